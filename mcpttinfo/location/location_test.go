package location_test

import (
	"encoding/xml"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/internal/xmlbody/bodytest"
	"github.com/mcptt/mcptt/mcpttinfo/location"
)

func inRoot(content string) string {
	return `<location-info xmlns="urn:3gpp:ns:mcpttLocationInfo:1.0" xmlns:e="http://www.w3.org/2001/04/xmlenc#">` + content + `</location-info>`
}

func inLocation(content string) string {
	return inRoot(`<Report ReportType="Emergency"><CurrentLocation>` + content + `</CurrentLocation></Report>`)
}

func point(element, longitude, latitude string) string {
	return inLocation("<" + element + "><longitude>" + longitude + "</longitude><latitude>" + latitude + "</latitude></" + element + ">")
}

func mustParse(t *testing.T, body string) *location.Document {
	t.Helper()
	doc, err := location.Parse([]byte(body))
	require.NoError(t, err)
	return doc
}

func TestFromDegrees(t *testing.T) {
	for degrees, want := range map[[2]float64]location.Coordinate{
		{0, 0}:      {},
		{45, 90}:    {Latitude: 0x400000, Longitude: 0x400000},
		{-45, -90}:  {Latitude: 0xC00000, Longitude: 0xC00000},
		{90, 180}:   {Latitude: 0x7FFFFF, Longitude: 0x800000},
		{-90, -180}: {Latitude: 0xFFFFFF, Longitude: 0x800000},
		// The latitude has a sign and a magnitude; the longitude is in two's complement.
		{-0.00002, -0.00002}: {Latitude: 0x800001, Longitude: 0xFFFFFF},
	} {
		got, err := location.FromDegrees(degrees[0], degrees[1])
		require.NoError(t, err)
		assert.Equal(t, want, *got, degrees)
	}
	for _, degrees := range [][2]float64{{90.1, 0}, {0, -180.1}, {math.NaN(), 0}, {0, math.Inf(1)}} {
		_, err := location.FromDegrees(degrees[0], degrees[1])
		assert.ErrorIs(t, err, location.ErrValue)
	}
}

func TestDegreesGiveTheSameCodesBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		want := &location.Coordinate{Latitude: random.Uint32N(1 << 24), Longitude: random.Uint32N(1 << 24)}
		got, err := location.FromDegrees(want.Degrees())
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
}

var cell = "234015" + strings.Repeat("01", 14)

func fullReport() *location.Document {
	rest := location.Unknown{
		Attrs:    []location.Attr{{Space: "urn:example:vendor", Name: "source", Value: "gnss"}},
		Elements: []location.Element{{Space: "urn:example:vendor", Name: "floor", Text: "3"}},
		AnyExt:   []location.Element{{Space: "urn:example:vendor", Name: "speed", Text: "9"}},
	}
	return &location.Document{Report: &location.Report{ID: "7", Emergency: true, TriggerIDs: []string{"a", "b"}, Unknown: rest, Location: location.Location{
		ServingCell: cell, NeighbourCells: []string{cell, cell}, FunctionalAlias: "sip:driver@x", Unknown: rest,
		Coordinate: &location.Coordinate{Latitude: 1, Longitude: 2, Unknown: rest},
		Timestamp:  time.Date(2030, 1, 2, 3, 4, 5, 0, time.UTC),
		Kept:       []location.Element{{Space: location.Namespace, Name: "MbmsSaId"}},
	}}}
}

var configuration = inRoot(`<Configuration ConfigScope="Full"><TriggeringCriteria><GeographicalAreaChange/></TriggeringCriteria></Configuration>`)

func TestEachKindRoundTrips(t *testing.T) {
	for _, doc := range []*location.Document{fullReport(), {Report: &location.Report{}}, {Request: &location.Request{ID: "7"}}, mustParse(t, configuration)} {
		body := bodytest.RoundTrip(t, doc, location.Parse)
		assert.Empty(t, mustParse(t, string(body)).Findings)
		bodytest.Validate(t, body)

		data, err := xml.Marshal(doc)
		require.NoError(t, err)
		var again location.Document
		require.NoError(t, xml.Unmarshal(data, &again))
		bodytest.Same(t, doc, &again)
	}
	bodytest.AppendsInPlace(t, &location.Document{Report: &location.Report{Location: location.Location{ServingCell: cell, Coordinate: &location.Coordinate{}}}})
}

var coordinates = map[string]*location.Coordinate{
	point("PointCoordinate", "-90", "45"):                                       {Longitude: 0xC00000, Latitude: 0x400000},
	point("CurrentCoordinate", "90.0", "-45.0"):                                 {Longitude: 0x400000, Latitude: 0xC00000},
	point("CurrentCoordinate", "4194304", "0"):                                  {Longitude: 0x400000},
	point("CurrentCoordinate", "90", "45"):                                      nil, // degrees or codes?
	point("PointCoordinate", "200", "0"):                                        nil,
	point("CurrentCoordinate", "<threebytes>16777216</threebytes>", "0"):        nil,
	inLocation("<CurrentCoordinate><latitude>0</latitude></CurrentCoordinate>"): nil,
}

func TestCoordinatesOutsideTheSchema(t *testing.T) {
	for body, want := range coordinates {
		doc := mustParse(t, body)
		assert.Equal(t, want, doc.Report.Location.Coordinate, body)
		assert.Equal(t, want == nil, len(doc.Report.Location.Kept)+len(doc.Report.Location.Unknown.AnyExt) == 1, body)
		assert.NotEmpty(t, doc.Findings, body)
		bodytest.RoundTrip(t, doc, location.Parse)
	}
}

var encrypted = point("CurrentCoordinate",
	"<e:EncryptedData><e:CipherData><e:CipherValue>c2VhbGVk</e:CipherValue></e:CipherData></e:EncryptedData>", "<threebytes>5</threebytes>")

func TestEncryptedCoordinateIsNoPosition(t *testing.T) {
	doc := mustParse(t, encrypted)
	assert.Nil(t, doc.Report.Location.Coordinate)
	assert.True(t, doc.Report.Location.Encrypted())
	assert.False(t, fullReport().Report.Location.Encrypted())
	assert.Empty(t, doc.Findings)
	bodytest.Validate(t, bodytest.RoundTrip(t, doc, location.Parse))
}

func TestReportTypeIsNeverLostInSilence(t *testing.T) {
	assert.True(t, mustParse(t, inRoot(`<Report ReportType="emergency"/>`)).Report.Emergency)
	bodytest.Found(t, mustParse(t, inRoot(`<Report/>`)).Findings, "Report", "no ReportType")
	for _, content := range []string{`<Report ReportType="Urgent"/>`, `<Report ReportType="Emergency"/><Report ReportType="NonEmergency"/>`} {
		_, err := location.Parse([]byte(inRoot(content)))
		bodytest.Fault(t, err, location.ErrValue, "Report")
	}
}

func TestWriterRefusals(t *testing.T) {
	for element, l := range map[string]location.Location{
		"CurrentServingEcgi": {ServingCell: "234015"},
		"latitude":           {Coordinate: &location.Coordinate{Latitude: 1 << 24}},
		"CurrentCoordinate":  {Coordinate: &location.Coordinate{}, Kept: []location.Element{{Space: location.Namespace, Name: "CurrentCoordinate"}}},
		"CurrentLocation":    {Kept: []location.Element{{Name: "other"}}},
	} {
		_, err := (&location.Document{Report: &location.Report{Location: l}}).Marshal()
		bodytest.Fault(t, err, location.ErrValue, element)
	}
	_, err := (&location.Document{Report: &location.Report{}, Request: &location.Request{}}).Marshal()
	bodytest.Fault(t, err, location.ErrValue, "location-info")
}

func TestCorpus(t *testing.T) {
	bodytest.Corpus(t, "location", location.Parse, func(t *testing.T, doc *location.Document, _ struct{}) {
		body := bodytest.RoundTrip(t, doc, location.Parse)
		if doc.Configuration != nil || doc.Report != nil && doc.Report.Location.Encrypted() {
			return // kept content is written as its sender wrote it
		}
		assert.True(t, doc.Request != nil || doc.Report.Location.Coordinate != nil)
		bodytest.Validate(t, body)
	})
}

func TestJumbledDocumentsRoundTrip(t *testing.T) {
	bodytest.Jumbled(t, location.Parse, inLocation, bodytest.Vocabulary{
		Elements: `CurrentCoordinate PointCoordinate longitude latitude threebytes CurrentServingEcgi NeighbouringEcgi Ecgi MbmsSaId
	anyExt locTimestamp FunctionalAlias e:EncryptedData other`,
		Attrs: `type="Normal" type="Encrypted" e:a="b" xmlns=""`,
		Texts: `0 1.5 200 2030-01-01T00:00:00Z ` + cell,
	})
}

func FuzzParse(f *testing.F) {
	full, err := fullReport().Marshal()
	require.NoError(f, err)
	seeds := []string{string(full), configuration, encrypted, inRoot(`<Request RequestId="7"/>`), point("PointCoordinate", "-1.5", "52")}
	bodytest.Fuzz(f, location.ParseWithLimits, seeds...)
}
