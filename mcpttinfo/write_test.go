package mcpttinfo_test

import (
	"encoding/xml"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/internal/xmlbody/bodytest"
	"github.com/mcptt/mcptt/mcpttinfo"
)

// everyElement sets each typed field, the strings to values of their own.
func everyElement() *mcpttinfo.Document {
	zero, entry := 0, mcpttinfo.Entry{URI: "sip:a@example.org", DisplayName: "A & B"}
	byType := make(map[reflect.Type]reflect.Value)
	for _, v := range []any{
		mcpttinfo.True, &zero, []string{"sip:a@example.org"}, time.Date(2030, 1, 2, 3, 4, 5, 6e6, time.UTC),
		mcpttinfo.SessionAdHoc, mcpttinfo.FloorTaken, mcpttinfo.ReleaseNotSelected, mcpttinfo.RequestAliasStatus,
		mcpttinfo.ResponseForward, mcpttinfo.OutcomeFail, mcpttinfo.AmbientLocal, mcpttinfo.UrgencyHigh, mcpttinfo.ForwardingMigrated,
		&mcpttinfo.Element{Space: mcpttinfo.Namespace, Name: "MKFC-GKTPs"}, &mcpttinfo.KMSURI{Entry: entry},
		&mcpttinfo.IDList{Entries: []mcpttinfo.Entry{entry, entry}}, &mcpttinfo.UserProfile{Index: 2},
	} {
		byType[reflect.TypeOf(v)] = reflect.ValueOf(v)
	}
	doc := new(mcpttinfo.Document)
	fields := reflect.ValueOf(doc).Elem()
	for i := range fields.NumField() {
		if v, found := byType[fields.Field(i).Type()]; found {
			fields.Field(i).Set(v)
		} else if fields.Field(i).Kind() == reflect.String {
			fields.Field(i).SetString("sip:" + fields.Type().Field(i).Name + "@example.org")
		}
	}
	return doc
}

func TestEveryElementRoundTrips(t *testing.T) {
	body := bodytest.RoundTrip(t, everyElement(), mcpttinfo.Parse)
	assert.Empty(t, mustParse(t, string(body)).Findings)
	bodytest.Validate(t, body)
	bodytest.AppendsInPlace(t, everyElement())
	bodytest.Validate(t, bodytest.RoundTrip(t, new(mcpttinfo.Document), mcpttinfo.Parse))
}

// anyExt is validated laxly, so xmllint would not notice a misspelt or missing name.
func TestNamesAreThoseOfTheSchema(t *testing.T) {
	dir := os.Getenv("MCPTT_REFERENCE_DIR")
	if dir == "" {
		t.Skip("MCPTT_REFERENCE_DIR is not set")
	}
	schema, err := os.ReadFile(filepath.Join(dir, "spec", "xsd", "mcpttinfo-24379-k00.xsd"))
	require.NoError(t, err)
	body, err := everyElement().Marshal()
	require.NoError(t, err)
	names := func(pattern string, data []byte) map[string]bool {
		set := make(map[string]bool)
		for _, match := range regexp.MustCompile(pattern).FindAllSubmatch(data, -1) {
			set[string(match[1])] = true
		}
		return set
	}
	assert.Equal(t, names(`<xs:element name="([^"]+)"`, schema), names(`<(\w[\w-]*)`, body))
}

func TestRepeatedElements(t *testing.T) {
	users := []string{"sip:a@example.org", "sip:b@example.org"}
	doc := &mcpttinfo.Document{RequestURIs: users, NonAcknowledgedUsers: users}
	body := bodytest.RoundTrip(t, doc, mcpttinfo.Parse)
	assert.Empty(t, mustParse(t, string(body)).Findings)
	assert.Equal(t, users[0], doc.RequestURI())
	assert.Equal(t, map[string]any{"mcptt-request-uri": users, "non-acknowledged-user": users}, doc.Values())
	bodytest.Validate(t, body, "mcptt-request-uri': This element is not expected") // reading 14
}

func TestWriterRefusals(t *testing.T) {
	negative := -1
	own := func(name string) []mcpttinfo.Element {
		return []mcpttinfo.Element{{Space: mcpttinfo.Namespace, Name: name}}
	}
	for element, doc := range map[string]*mcpttinfo.Document{
		"mcptt-calling-user-id": {CallingUserID: "sip:a\x00@x"},
		"mc-org":                {Organisation: "\xff"},
		"release-reason":        {ReleaseReason: "tea-break"},
		"used-priority":         {UsedPriority: &negative},
		"time-of-request":       {TimeOfRequest: time.Date(10000, 1, 1, 0, 0, 0, 0, time.UTC)},
		"broadcast-ind":         {Broadcast: 9},
		"emergency-ind":         {Emergency: mcpttinfo.Encrypted},
		"alert-ind":             {Alert: mcpttinfo.True, Encrypted: own("alert-ind")},
		"imminentperil-ind":     {Unknown: mcpttinfo.Unknown{AnyExt: own("imminentperil-ind")}},
		"colour":                {Encrypted: own("colour")},
	} {
		_, err := doc.Marshal()
		bodytest.Fault(t, err, mcpttinfo.ErrValue, element)
	}
}

func TestUnderEncodingXML(t *testing.T) {
	doc := mustParse(t, withUnknown)
	alone, err := xml.Marshal(doc)
	require.NoError(t, err)
	bodytest.Same(t, doc, mustParse(t, string(alone)))
	bodytest.Validate(t, alone)

	type record struct {
		XMLName  xml.Name            `xml:"urn:example:log record"`
		Standard mcpttinfo.Document  `xml:"mcpttinfo"`
		Renamed  *mcpttinfo.Document `xml:"answer"`
		Untagged []mcpttinfo.Document
		Missing  *mcpttinfo.Document
	}
	want := record{XMLName: xml.Name{Space: "urn:example:log", Local: "record"}, Standard: *doc, Renamed: everyElement(), Untagged: []mcpttinfo.Document{*doc, {}}}
	data, err := xml.Marshal(want)
	require.NoError(t, err)
	var got record
	require.NoError(t, xml.Unmarshal(data, &got))
	bodytest.Same(t, &want, &got)
}
