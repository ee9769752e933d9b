package mcpttinfo_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/internal/xmlbody/bodytest"
	"github.com/mcptt/mcptt/mcpttinfo"
)

const (
	rootTag   = `<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0" xmlns:v="urn:example:vendor" xmlns:xenc="http://www.w3.org/2001/04/xmlenc#">`
	encrypted = `<xenc:EncryptedData><xenc:CipherData><xenc:CipherValue>c2VhbGVk</xenc:CipherValue></xenc:CipherData></xenc:EncryptedData>`
)

func inRoot(content string) string   { return rootTag + content + "</mcpttinfo>" }
func inParams(content string) string { return inRoot("<mcptt-Params>" + content + "</mcptt-Params>") }

func mustParse(t *testing.T, body string) *mcpttinfo.Document {
	t.Helper()
	doc, err := mcpttinfo.Parse([]byte(body))
	require.NoError(t, err)
	return doc
}

var forgiven = []struct {
	body, element, finding string
	want                   map[string]any
}{
	{inParams(`<mcptt-request-uri> sip:a@x </mcptt-request-uri>`), "mcptt-request-uri", "without its mcpttURI", map[string]any{"mcptt-request-uri": "sip:a@x"}},
	{inParams(`<originated-by><mcpttString>sip:a@x</mcpttString></originated-by>`), "originated-by", "wrongly wrapped", map[string]any{"originated-by": "sip:a@x"}},
	{inParams(`<originated-by><v:hint/><mcpttURI>sip:a@x</mcpttURI></originated-by>`), "originated-by", "dropped", map[string]any{"originated-by": "sip:a@x"}},
	{inParams(`<originated-by type="Plain"><mcpttURI>sip:a@x</mcpttURI></originated-by>`), "originated-by", "read as Normal", map[string]any{"originated-by": "sip:a@x"}},
	{`<mcpttinfo><mcptt-Params><mc-org>Fire</mc-org></mcptt-Params></mcpttinfo>`, "mcpttinfo", "no namespace", map[string]any{"mc-org": "Fire"}},
	{inRoot(`<mcptt-Params xmlns=""><mc-org>Fire</mc-org></mcptt-Params>`), "mcptt-Params", "no namespace", map[string]any{"mc-org": "Fire"}},
	{inParams(`<mc-org>Fire</mc-org><session-type>chat</session-type>`), "session-type", "order", map[string]any{"mc-org": "Fire", "session-type": "chat"}},
	{inParams(`<broadcast-ind>1</broadcast-ind><broadcast-ind>true</broadcast-ind>`), "broadcast-ind", "more than once", map[string]any{"broadcast-ind": true}},
	{inParams(strings.Repeat(`<mcptt-request-uri>sip:a@x</mcptt-request-uri>`, 2)), "mcptt-request-uri", "more than once", map[string]any{"mcptt-request-uri": "sip:a@x"}},
	{inParams(`<broadcast-ind>False</broadcast-ind>`), "broadcast-ind", "capitals", map[string]any{"broadcast-ind": false}},
	{inParams(`<used-priority>0</used-priority>`), "used-priority", "belongs in anyExt", map[string]any{"used-priority": 0}},
	{inParams(`<anyExt><functional-alias-uri>sip:a@x</functional-alias-uri></anyExt>`), "functional-alias-uri", "read as", map[string]any{"functional-alias-URI": "sip:a@x"}},
	{inParams(`<colour>red</colour>`), "colour", "kept in anyExt", map[string]any{"colour": "red"}},
	{inParams(`<broadcast-ind>maybe</broadcast-ind>`), "broadcast-ind", "kept unread", map[string]any{"broadcast-ind": "maybe"}},
	{inParams(`stray`), "mcptt-Params", "dropped", map[string]any{}},
}

func TestForgivenFormsAreWrittenValid(t *testing.T) {
	for _, test := range forgiven {
		t.Run(test.element+" "+test.finding, func(t *testing.T) {
			doc := mustParse(t, test.body)
			assert.Equal(t, test.want, doc.Values())
			bodytest.Found(t, doc.Findings, test.element, test.finding)
			bodytest.Validate(t, bodytest.RoundTrip(t, doc, mcpttinfo.Parse))
		})
	}
}

func TestValueOutsideAClosedListIsKeptUnread(t *testing.T) {
	doc := mustParse(t, inParams(`<anyExt><release-reason>tea-break</release-reason></anyExt>`))
	assert.Empty(t, doc.ReleaseReason)
	bodytest.Found(t, doc.Findings, "release-reason", "tea-break")
	assert.Contains(t, string(bodytest.RoundTrip(t, doc, mcpttinfo.Parse)), "<release-reason>tea-break<")
}

func TestIdentitiesThatDisagreeAreRefused(t *testing.T) {
	_, err := mcpttinfo.Parse([]byte(inParams(`<originated-by>sip:a@x</originated-by><originated-by>sip:b@x</originated-by>`)))
	bodytest.Fault(t, err, mcpttinfo.ErrValue, "originated-by")
}

func TestIndicatorsAreNeverLostInSilence(t *testing.T) {
	for name, field := range map[string]func(*mcpttinfo.Document) mcpttinfo.Bool{
		"emergency-ind":       func(d *mcpttinfo.Document) mcpttinfo.Bool { return d.Emergency },
		"alert-ind":           func(d *mcpttinfo.Document) mcpttinfo.Bool { return d.Alert },
		"imminentperil-ind":   func(d *mcpttinfo.Document) mcpttinfo.Bool { return d.ImminentPeril },
		"alert-ind-rcvd":      func(d *mcpttinfo.Document) mcpttinfo.Bool { return d.AlertReceived },
		"emergency-ind-rcvd":  func(d *mcpttinfo.Document) mcpttinfo.Bool { return d.EmergencyReceived },
		"adhoc-emergency-ind": func(d *mcpttinfo.Document) mcpttinfo.Bool { return d.AdHocEmergency },
		"adhoc-alert-ind":     func(d *mcpttinfo.Document) mcpttinfo.Bool { return d.AdHocAlert },
	} {
		with := func(content string) string { return "<" + name + ">" + content + "</" + name + ">" }
		on, sealed := with("true"), "<"+name+` type="Encrypted">`+encrypted+"</"+name+">"
		t.Run(name, func(t *testing.T) {
			for body, want := range map[string]mcpttinfo.Bool{
				inParams(""):        mcpttinfo.Absent,
				inParams(with("0")): mcpttinfo.False,
				inParams(on + on):   mcpttinfo.True,
				inParams(with("<mcpttBoolean>\n TRUE </mcpttBoolean>")):  mcpttinfo.True,
				inParams(with("tr<!-- -->u<![CDATA[e]]>")):               mcpttinfo.True,
				inParams("<anyExt><anyExt>" + on + "</anyExt></anyExt>"): mcpttinfo.True,
				inRoot(on):                            mcpttinfo.True,
				inRoot("<anyExt>" + on + "</anyExt>"): mcpttinfo.True,
				inRoot("<mcptt-Params/><mcptt-Params>" + on + "</mcptt-Params>"): mcpttinfo.True,
				inParams(sealed):          mcpttinfo.Encrypted,
				inParams(with(encrypted)): mcpttinfo.Encrypted,
			} {
				doc := mustParse(t, body)
				assert.Equal(t, want, field(doc), body)
				bodytest.RoundTrip(t, doc, mcpttinfo.Parse)
			}
			for _, content := range []string{
				with(""), with("yes"), with("<v:flag>true</v:flag>"), with("<mcpttBoolean/>"),
				with("false<mcpttBoolean>true</mcpttBoolean>"),
				with("<mcpttBoolean>false</mcpttBoolean><mcpttBoolean>true</mcpttBoolean>"),
				on + with("false"), with("false") + "<anyExt>" + on + "</anyExt>",
				on + sealed, sealed + on,
				"<flags>" + on + "</flags>", "<mc-org>" + on + "</mc-org>",
			} {
				_, err := mcpttinfo.Parse([]byte(inParams("\n" + content)))
				assert.Equal(t, 2, bodytest.Fault(t, err, mcpttinfo.ErrValue, name), content)
			}
			var noise strings.Builder
			for i := range 200 {
				fmt.Fprintf(&noise, "<unknown%d/>", i)
			}
			for _, content := range []string{"<v:" + name + ">true</v:" + name + ">", "<v:ext>" + on + "</v:ext>"} {
				doc := mustParse(t, inParams(noise.String()+content))
				assert.Equal(t, mcpttinfo.Absent, field(doc))
				bodytest.Found(t, doc.Findings, name, "not read as an indicator")
			}
		})
	}
}

func TestEncryptedElementOfUnknownNameIsReported(t *testing.T) {
	bodytest.Found(t, mustParse(t, inParams(encrypted)).Findings, "EncryptedData", "may be indicators")
}

var withUnknown = inRoot(`<mcptt-Params v:site="7">` +
	`<mcptt-request-uri type="Encrypted">` + encrypted + `</mcptt-request-uri>` +
	`<mcptt-calling-user-id v:checked="yes"><mcpttURI>sip:a@x</mcpttURI></mcptt-calling-user-id>` +
	`<mcptt-called-party-id><v:id>9</v:id></mcptt-called-party-id>` +
	`<emergency-ind type="Encrypted">` + encrypted + `</emergency-ind>` +
	`<v:mc-org>not ours</v:mc-org>` +
	`<anyExt><non-acknowledged-user><mcpttURI>sip:b@x</mcpttURI></non-acknowledged-user>` +
	`<non-acknowledged-user type="Encrypted">` + encrypted + `</non-acknowledged-user><v:note> as it is </v:note></anyExt>` +
	`</mcptt-Params><v:trailer/><anyExt><v:last/></anyExt>`)

func TestUnknownAndEncryptedContentSurvives(t *testing.T) {
	doc := mustParse(t, withUnknown)
	assert.Empty(t, doc.Findings)
	assert.Equal(t, map[string]any{"mcptt-calling-user-id": "sip:a@x", "non-acknowledged-user": "sip:b@x"}, doc.Values())
	assert.Len(t, doc.Encrypted, 4)
	assert.Equal(t, []mcpttinfo.Element{{Space: "urn:example:vendor", Prefix: "v", Name: "note", Text: " as it is "}}, doc.Unknown.AnyExt)
	body := bodytest.RoundTrip(t, doc, mcpttinfo.Parse)
	for _, kept := range []string{`v:site="7"`, `v:checked="yes"`, ">9</v:id>", "not ours", "c2VhbGVk", "<v:trailer", "<v:last"} {
		assert.Contains(t, string(body), kept)
	}
	bodytest.Validate(t, body)
}

func TestCorpus(t *testing.T) {
	names := map[string]string{
		"session-type": "session-type", "request-uri": "mcptt-request-uri", "calling-user-id": "mcptt-calling-user-id",
		"called-party-id": "mcptt-called-party-id", "calling-group-id": "mcptt-calling-group-id", "client-id": "mcptt-client-id",
		"emergency-ind": "emergency-ind", "alert-ind": "alert-ind", "imminentperil-ind": "imminentperil-ind",
		"adhoc-emergency-ind": "adhoc-emergency-ind", "functional-alias": "functional-alias-URI",
		"called-functional-alias": "called-functional-alias-URI",
	}
	bodytest.Corpus(t, "mcpttinfo", mcpttinfo.Parse, func(t *testing.T, doc *mcpttinfo.Document, want map[string]any) {
		values := doc.Values()
		for key, name := range names {
			assert.Equal(t, want[key], values[name], name)
		}
		for _, name := range want["unwrapped"].([]any) {
			bodytest.Found(t, doc.Findings, name.(string), "wrapper")
		}
		bodytest.Validate(t, bodytest.RoundTrip(t, doc, mcpttinfo.Parse))
	})
}

func TestJumbledDocumentsRoundTrip(t *testing.T) {
	bodytest.Jumbled(t, mcpttinfo.Parse, inParams, bodytest.Vocabulary{
		Elements: `mcptt-Params anyExt emergency-ind adhoc-alert-ind mcptt-request-uri mc-org originated-by MKFC-GKTPs used-priority
	release-reason mcpttURI mcpttBoolean xenc:EncryptedData forwarding-other-list entry uri-entry PrivateCallKMSURI
	selected-user-profile-index user-profile-index v:x other`,
		Attrs: `type="Normal" type="Encrypted" v:a="xenc:b" xmlns=""`,
		Texts: `true 0 sip:a@x v:name`,
	})
}

func FuzzParse(f *testing.F) {
	full, err := everyElement().Marshal()
	require.NoError(f, err)
	seeds := []string{typical, withUnknown, string(full)}
	for _, test := range forgiven {
		seeds = append(seeds, test.body)
	}
	bodytest.Fuzz(f, mcpttinfo.ParseWithLimits, seeds...)
}
