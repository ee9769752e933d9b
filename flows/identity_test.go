package flows_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mcptt/mcptt/flows"
)

var spellings = map[flows.UserID]flows.UserID{
	"sip:ines@example.org":             "sip:ines@example.org",
	"SIP:Ines@Example.ORG":             "sip:Ines@example.org",
	"SIPS:MCPTT.example.org:5061":      "sips:mcptt.example.org:5061",
	"sip:%69nes%2Dk@example.org":       "sip:ines-k@example.org",
	"sip:a%3bb%40c%2541@example.org":   "sip:a%3Bb%40c%2541@example.org",
	"sip:zoë@example.org":              "sip:zo%C3%AB@example.org",
	"sip:ines@[2001:DB8::1]:5060;x=Ab": "sip:ines@[2001:db8::1]:5060;x=Ab",
	"sip:+1-555;a=B@X;user=phone":      "sip:+1-555;a=B@x;user=phone",
	"TEL:+1-(555)-01.00;ext=1-2":       "tel:+15550100;ext=1-2",
	"tel:(555)0100":                    "tel:5550100",
	"tel:%31-2":                        "tel:12",
	"URN:uuid:AB":                      "urn:uuid:AB",
}

func TestSpellingsOfOneURI(t *testing.T) {
	for spelt, canonical := range spellings {
		assert.NoError(t, spelt.Validate())
		assert.Equal(t, canonical, spelt.Canonical())
		assert.True(t, spelt.Equal(canonical), spelt)
		assert.Zero(t, testing.AllocsPerRun(2, func() { _ = canonical.Canonical().Equal(spelt) }), canonical)
	}
	for _, other := range []flows.UserID{"sip:Ines@example.org", "sips:ines@example.org", "sip:ines@example.org:5060", "sip:ines%40example.org", ""} {
		assert.False(t, ines.Equal(other), other)
	}
}

var notURIs = map[flows.UserID]string{
	"":                   "is empty",
	"Ines":               "has no scheme",
	"ines@example.org":   "has no scheme",
	"1:ines":             "has no scheme",
	"sip:":               "has nothing after the scheme",
	"sip:@example.org":   "has no user",
	"sip:ines@":          "has no host",
	"sip:ines@a@b":       "malformed host",
	"sip:ines@x:70000":   "malformed port",
	"sip:ines@[::1":      "malformed IPv6 address",
	"sip:in es@x":        "holds a space",
	"sip:ines@x\u00a0":   "holds a space",
	"sip:ines@x\r\nA: b": "control character",
	"sip:ines\u0085@x":   "control character",
	"sip:ines\u202e@x":   "must be escaped",
	"<sip:ines@x>":       "must be escaped",
	"sip:100%@x":         "hexadecimal",
	"sip:\xe9@x":         "UTF-8",
}

func TestWhatIsNoURI(t *testing.T) {
	for id, fault := range notURIs {
		assert.ErrorContains(t, id.Validate(), fault, "%q", id)
		assert.Equal(t, id, id.Canonical(), "it is left for validation to report")
	}
}

func FuzzCanonical(f *testing.F) {
	for id := range spellings {
		f.Add(string(id))
	}
	for id := range notURIs {
		f.Add(string(id))
	}
	f.Add("tel:--")
	f.Fuzz(func(t *testing.T, text string) {
		id := flows.UserID(text)
		canonical := id.Canonical()
		assert.Equal(t, canonical, canonical.Canonical())
		assert.True(t, id.Equal(canonical))
		assert.Equal(t, id.Validate() == nil, canonical.Validate() == nil, "%q", canonical)
	})
}

func TestParty(t *testing.T) {
	assert.Equal(t, ines, client.User())
	assert.Empty(t, server.User())
	assert.Equal(t, client, flows.Client("sip:ines@EXAMPLE.org").Canonical())
	assert.Equal(t, "alias-server sip:mcptt.example.org", aliasServer.String())
}
