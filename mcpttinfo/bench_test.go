package mcpttinfo_test

import (
	"encoding/xml"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/internal/xmlbody/bodytest"
	"github.com/mcptt/mcptt/mcpttinfo"
)

// typical has six values, as the INVITE of an emergency group call does.
const typical = `<?xml version="1.0" encoding="UTF-8"?>` + "\r\n" + `<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>` +
	`<session-type>prearranged</session-type>` +
	`<mcptt-request-uri type="Normal"><mcpttURI>sip:fire-north@example.org</mcpttURI></mcptt-request-uri>` +
	`<mcptt-calling-user-id type="Normal"><mcpttURI>sip:alice@example.org</mcpttURI></mcptt-calling-user-id>` +
	`<emergency-ind type="Normal"><mcpttBoolean>true</mcpttBoolean></emergency-ind>` +
	`<mcptt-client-id type="Normal"><mcpttString>urn:uuid:6f1c2a34-5b6d-4e7f-8a90-b1c2d3e4f506</mcpttString></mcptt-client-id>` +
	`<anyExt><functional-alias-URI type="Normal"><mcpttURI>sip:chief@example.org</mcpttURI></functional-alias-URI></anyExt>` +
	`</mcptt-Params></mcpttinfo>`

// plainInfo is the baseline: encoding/xml structs for just those values.
type plainInfo struct {
	XMLName     xml.Name     `xml:"urn:3gpp:ns:mcpttInfo:1.0 mcpttinfo"`
	SessionType string       `xml:"mcptt-Params>session-type"`
	RequestURI  plainContent `xml:"mcptt-Params>mcptt-request-uri"`
	Caller      plainContent `xml:"mcptt-Params>mcptt-calling-user-id"`
	Emergency   plainContent `xml:"mcptt-Params>emergency-ind"`
	ClientID    plainContent `xml:"mcptt-Params>mcptt-client-id"`
	Alias       plainContent `xml:"mcptt-Params>anyExt>functional-alias-URI"`
}

type plainContent struct {
	Type    string `xml:"type,attr"`
	URI     string `xml:"mcpttURI,omitempty"`
	String  string `xml:"mcpttString,omitempty"`
	Boolean bool   `xml:"mcpttBoolean,omitempty"`
}

func TestBaselineWritesTheSameBody(t *testing.T) {
	var plain plainInfo
	require.NoError(t, xml.Unmarshal([]byte(typical), &plain))
	theirs, err := xml.Marshal(&plain)
	require.NoError(t, err)
	ours, err := mustParse(t, string(theirs)).Marshal()
	require.NoError(t, err)
	assert.Equal(t, typical, string(ours))
}

func TestParseAllocations(t *testing.T) {
	data := []byte(typical)
	var err error
	assert.LessOrEqual(t, bodytest.Allocations(t, func() { _, err = mcpttinfo.Parse(data) }), 15)
	require.NoError(t, err)
}

func BenchmarkParse(b *testing.B) {
	data := []byte(typical)
	bodytest.Bench(b, "mcptt", func() error { _, err := mcpttinfo.Parse(data); return err })
	bodytest.BenchEtree(b, data)
	bodytest.Bench(b, "encoding-xml", func() error { return xml.Unmarshal(data, new(plainInfo)) })
}

func BenchmarkWrite(b *testing.B) {
	buf := []byte(typical)
	doc, err := mcpttinfo.Parse(buf)
	require.NoError(b, err)
	var plain plainInfo
	require.NoError(b, xml.Unmarshal(buf, &plain))
	bodytest.Bench(b, "mcptt-append", func() error { buf, err = doc.Append(buf[:0]); return err })
	bodytest.Bench(b, "mcptt-marshal", func() error { _, err := doc.Marshal(); return err })
	bodytest.Bench(b, "encoding-xml", func() error { _, err := xml.Marshal(&plain); return err })
}
