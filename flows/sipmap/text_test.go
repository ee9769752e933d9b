package sipmap_test

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/flows/sipmap/siptext"
	"github.com/mcptt/mcptt/internal/xmlbody/bodytest"
)

// shape is what no text may change: the names of the headers and the types of the parts.
func shape(t *testing.T, m flows.Message) (names []string, ok bool) {
	encoded, err := sipmap.Encode(m)
	if err != nil {
		return nil, false
	}
	read := overWire(t, encoded)
	for _, h := range read.Headers {
		names = append(names, h.Name)
	}
	body, err := sipmap.ReadBody(read, sipmap.Limits{})
	require.NoError(t, err, marshal(t, encoded))
	for _, p := range body.Parts {
		if names = append(names, p.Type); p.Type != "application/sdp" {
			assert.NotContains(t, string(p.Data), "<evil")
		}
	}
	return names, true
}

func TestTextStaysText(t *testing.T) {
	const hostile = `\"><evil/>\r\nEvil: yes\r\n\r\n--mcptt-part\r\nContent-Type: evil/evil\r\n\r\n`
	identity := regexp.MustCompile(`("sip:[^"]*)"`)
	valid, _ := fixtures(t)
	tried := 0
	for _, f := range valid {
		tame := f.Message
		tame.Cause.Reason = "tame"
		var wild flows.Message
		require.NoError(t, wild.UnmarshalJSON(identity.ReplaceAll(must(tame.MarshalJSON()), []byte(`${1}`+hostile+`"`))))
		wild.Cause.Reason, wild.Leg, wild.Call = "\"\r\nEvil: <evil/>", "a\r\nEvil: yes", "b>\r\nEvil: yes"
		want, _ := shape(t, tame)
		if got, ok := shape(t, wild); ok {
			// What the published form cannot hold moves to the extension, in an mcptt-info part.
			assert.Subset(t, append(want, "Content-Type", "Reason", "application/vnd.3gpp.mcptt-info+xml"), got, f.Name)
			tried++
		}
	}
	assert.Greater(t, tried, len(valid)*9/10)
}

// Each shape of body that the fixtures and the running machines write.
func TestEveryBodyFitsItsSchema(t *testing.T) {
	tag, seen := regexp.MustCompile(`<[\w:-]+`), map[[32]byte]bool{}
	noSchema := []string{"application/sdp", "application/simple-filter+xml", "application/poc-settings+xml", "application/conference-info+xml"}
	check := func(m *sipmap.Message) {
		for _, p := range must(sipmap.ReadBody(m, sipmap.Limits{})).Parts {
			key := sha256.Sum256(bytes.Join(tag.FindAll(p.Data, -1), nil))
			if seen[key] || slices.Contains(noSchema, p.Type) {
				continue
			}
			seen[key] = true
			departures := []string{"tuple', attribute 'id'"} // reading 34
			if m.Status == flows.StatusMultipleChoices {
				departures = append(departures, "mcptt-request-uri': This element is not expected") // reading 14
			}
			bodytest.Validate(t, p.Data, departures...)
		}
	}
	valid, _ := fixtures(t)
	for _, f := range valid {
		check(must(sipmap.Encode(f.Message)))
	}
	for seed := range uint64(20) {
		n := newNetwork(t, seed)
		n.observe = func(p packet) { check(p.message) }
		n.run()
	}
	assert.Greater(t, len(seen), 100)
}

func TestTheDefaultsHoldTwentyThousandMembers(t *testing.T) {
	call := &flows.AdHocGroupCallRequestFromClient{Caller: alice, SDPOffer: offer}
	for i := range 20_000 {
		call.Users = append(call.Users, flows.UserID(fmt.Sprintf("sip:member-number-%d@mcptt.a-large-organisation.example", i)))
	}
	got := must(sipmap.Decode(overWire(t, must(sipmap.Encode(flows.Message{Flow: call}))), sipmap.Limits{}))
	assert.Empty(t, cmp.Diff(call, got[0].Flow))
}

func TestReadingStopsAtTheLimit(t *testing.T) {
	endless := io.MultiReader(strings.NewReader(strings.Repeat("x", 1001)), iotest.ErrReader(errors.New("read too far")))
	_, _, err := siptext.Read(endless, sipmap.Limits{MaxSize: 1000})
	assert.Equal(t, &sipmap.LimitError{Limit: "MaxSize", Max: 1000}, err)
}

func TestABodyAloneIsToldByItsContent(t *testing.T) {
	_, whole, _ := strings.Cut(foreign("INVITE", 1, "", "", sdpPart, list(bob)), "\n\n")
	_, alone, _ := strings.Cut(info(private), "\n")
	for text, want := range map[string]int{whole: 2, "\ufeff\n" + alone: 1, "\ufeff" + string(offer): 1} {
		assert.Len(t, must(sipmap.ParseBody([]byte(text), sipmap.Limits{})).Parts, want)
	}
	_, err := sipmap.ParseBody([]byte(foreign("BYE", 1, "", "")), sipmap.Limits{})
	assert.ErrorIs(t, err, sipmap.ErrNotBody)
}
