package flows

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/mcptt/mcptt/internal/tables"
)

// Validate is ValidateFor([Extended]).
func (m Message) Validate() error { return m.ValidateFor(Extended) }

// ValidateFor returns nil, or the [Violations] of the envelope and of its flow
// under a profile. It checks what the flow alone cannot: that the table may
// travel this hop, and the rules that depend on direction. Defects are not
// violations. It does not allocate for a valid message.
func (m Message) ValidateFor(p Profile) error {
	var in inspection
	if m.Flow == nil {
		in = in.ofNil()
	} else {
		in = m.Flow.inspect()
	}
	fromKnown := in.party(place{key: "from", phrase: "sender"}, m.From)
	if toKnown := in.party(place{key: "to", phrase: "receiver"}, m.To); fromKnown && toKnown {
		in.hop(m.From.Role, m.To.Role)
	}
	in.token("leg", string(m.Leg))
	in.token("call", string(m.Call))
	in.token("resource_priority", string(m.ResourcePriority))
	in.cause(m.Cause)
	if m.Service != "" {
		in.uri(place{key: "service", phrase: "service identity"}, string(m.Service))
	}
	if unknown := m.Defects.unknown(); unknown != 0 {
		in.report(RuleValue, fmt.Sprintf("defects %v are unknown", unknown), "defects")
	}
	if !m.Relay.IsZero() {
		in.relay(m.Relay)
	}
	if m.Details != nil {
		in.details(m.Details)
	}
	if int(m.SessionTimer.Refresher) >= len(refresherNames) {
		in.report(RuleValue, "the refresher must be requester or responder", "session_timer")
	}
	return in.verdict(p)
}

func (in *inspection) party(at place, p Party) (roleKnown bool) {
	if p == (Party{}) {
		in.report(RuleMandatory, at.phrase+" must be present", at.key)
		return false
	}
	in.uri(at, string(p.ID))
	if p.Role == 0 || int(p.Role) >= len(roleNames) {
		in.report(RuleValue, at.phrase+" must have a role: "+tables.Enumerate(roleNames[1:], "or"), at.key)
		return false
	}
	return true
}

func (in *inspection) hop(from, to Role) {
	switch {
	case from == RoleClient && to == RoleClient:
		in.report(RuleHop, "no flow may travel between clients", "from", "to")
		return
	case from == RoleClient:
		in.shape.Hop = tables.FromClient
	case to == RoleClient:
		in.shape.Hop = tables.ToClient
	default:
		in.shape.Hop = tables.BetweenServers
	}
	if in.table == nil {
		return
	}
	if open := in.table.OpenHops(); open&in.shape.Hop == 0 {
		in.report(RuleHop, fmt.Sprintf("it may travel %v, not %v", open, in.shape.Hop), "from", "to")
	}
}

// token checks opaque text that may end up in a header.
func (in *inspection) token(key, text string) {
	if !utf8.ValidString(text) || strings.ContainsFunc(text, func(r rune) bool { return r != '\t' && unicode.IsControl(r) }) {
		in.report(RuleValue, fmt.Sprintf("%s %s must be UTF-8 with no control character", strings.ReplaceAll(key, "_", " "), quote(text)), key)
	}
}

func (in *inspection) cause(c Cause) {
	if c.Status != 0 && (c.Status < 100 || c.Status > 699) {
		in.report(RuleValue, fmt.Sprintf("status must lie between 100 and 699; it is %d", c.Status), "cause")
	}
	if c.Warning != 0 && (c.Warning < 100 || c.Warning > 999) {
		in.report(RuleValue, fmt.Sprintf("warning must have three digits; it is %d", c.Warning), "cause")
	}
	if in.table != nil && in.table.Refusal && !c.Refuses() {
		in.report(RuleRequired, "cause must have a status of 400 or more", "cause")
	}
}

func (in *inspection) relay(r Relay) {
	if in.shape.Hop&(tables.FromClient|tables.ToClient) != 0 {
		in.report(RuleForbidden, "relay must be absent on a hop "+in.shape.Hop.String(), "relay")
	}
	inspectEntries(in, place{key: "relay", phrase: "aliases to resolve"}, r.Resolve)
	inspectEntries(in, place{key: "relay", phrase: "invited users"}, r.Invited)
	if r.Pending < 0 {
		in.report(RuleValue, fmt.Sprintf("pending invitations must not be negative; they are %d", r.Pending), "relay")
	}
}

func (in *inspection) details(d *Details) {
	const key = "details"
	if d.Addressee != "" {
		in.uri(place{key: key, phrase: "addressee"}, string(d.Addressee))
	}
	if d.AlertOwner != "" {
		in.uri(place{key: key, phrase: "alert owner"}, string(d.AlertOwner))
	}
	in.token(key, string(d.Session))
	in.token(key, string(d.ClientID))
	if !slices.Contains([]SessionType{"", SessionChat, SessionAdHoc, SessionFirstToAnswer}, d.SessionType) {
		in.report(RuleValue, fmt.Sprintf("session type %s is unknown", quote(string(d.SessionType))), key)
	}
	if d.Commencement != "" && !slices.Contains(tables.Commencement.Values(), string(d.Commencement)) {
		in.report(RuleValue, fmt.Sprintf("commencement mode %s is unknown", quote(string(d.Commencement))), key)
	}
	if priority, _ := d.RequestedPriority.Get(); priority < 0 {
		in.report(RuleValue, fmt.Sprintf("requested priority must not be negative; it is %d", priority), key)
	}
	if at, _ := d.Location.Get(); !(math.Abs(at.Latitude) <= 90 && math.Abs(at.Longitude) <= 180) {
		in.report(RuleValue, fmt.Sprintf("location %v, %v is not on the Earth", at.Latitude, at.Longitude), key)
	}
}
