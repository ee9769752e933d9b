package procedures

import (
	"github.com/mcptt/mcptt/flows"
)

// A participantState says where a user stands in a group call. Snapshots hold its names.
type participantState uint8

const (
	absent     participantState = iota // belongs in the call, and may be invited
	requesting                         // has asked for the call, and awaits the answer
	invited                            // has yet to answer
	joined                             // takes part
	optedOut                           // has declined or left, and is not invited again
	removed                            // no longer belongs in the call
	participantStates
)

var participantStateNames = names[participantState]{"participant state", []string{
	"absent", "asking", "invited", "joined", "opted-out", "dismissed",
}}

func (s participantState) String() string { return participantStateNames.of(s) }

func (s participantState) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

func (s *participantState) UnmarshalText(text []byte) error {
	return participantStateNames.parse(text, s)
}

// participantTransitions is one user's part in a group call, at either server.
var participantTransitions = transitionTable[participantState]{"Participant of a group call", absent, []transition[participantState]{
	{absent, onRequest, requesting},
	{absent, onInvite, invited},
	{absent, onRelayInvite, invited},
	{absent, onRemove, removed},

	{requesting, onRequest, requesting},
	{requesting, onAccept, joined},

	{invited, onAcceptance, joined},
	{invited, onDecline, optedOut},
	{invited, onDrop, absent},
	{invited, onRequest, requesting},
	{invited, onRemove, removed},

	{joined, onUpdate, joined},
	{joined, onLeave, optedOut},
	{joined, onDrop, absent},
	{joined, onRequest, requesting},
	{joined, onRemove, removed},

	{optedOut, onRequest, requesting},
	{optedOut, onRecall, absent},
	{optedOut, onRelayInvite, invited},
	{optedOut, onRemove, removed},

	{removed, onRequest, requesting},
	{removed, onInvite, invited},
	{removed, onRelayInvite, invited},
}}

// A participant is a user whom a group call has had to do with.
type participant struct {
	User  flows.UserID     `json:"user"`
	State participantState `json:"presence"`
	// Alias is the one that they present in this call. AliasAsserted says that
	// the server has only another server's word for it.
	Alias         flows.Alias `json:"alias,omitempty"`
	AliasAsserted bool        `json:"alias_asserted,omitempty"`
	// ViaAlias says that they belong in the call only as the holder of an alias
	// (reading 39), and Lapsed that they have lost it and may stay until they leave.
	ViaAlias bool `json:"reached,omitempty"`
	Lapsed   bool `json:"lapsed,omitempty"`
	// Relayed says that their leg is with alias control.
	Relayed  bool `json:"relayed,omitempty"`
	Required bool `json:"required,omitempty"`
	briefing
	// OptedOutV1 is how the first release stored the state optedOut.
	OptedOutV1 bool `json:"opted_out,omitempty"`

	leg *leg
}

// A briefing is what the far end of a leg knows of the call's urgency.
type briefing struct {
	Told Urgency `json:"told,omitzero"`
	// Outdated says that it has yet to hear of the latest originator.
	Outdated bool `json:"outdated,omitempty"`
}

// lags reports whether a notice is due in a call of this urgency.
func (b briefing) lags(u Urgency) bool { return b.Told != u || b.Outdated && u != Normal }

// present reports whether the user has, or is about to have, a part in the call.
func (p *participant) present() bool {
	return p.State == requesting || p.State == invited || p.State == joined
}

// away reports whether the user belongs in the call and is not in it.
func (p *participant) away() bool { return p.State == absent || p.State == optedOut }

// refusalTrigger tells a user's own refusal from silence and being busy.
func refusalTrigger(cause flows.Cause) trigger {
	if cause.Warning == flows.WarningDeclined || cause.Status == flows.StatusDecline || cause.Status == flows.StatusForbidden {
		return onDecline
	}
	return onDrop
}

// optOutTrigger takes the user out of the call as if they had chosen that.
func (p *participant) optOutTrigger() trigger {
	if p.State == invited {
		return onDecline
	}
	return onLeave
}

// departureTrigger is what the end of a participant's leg amounts to.
func (p *participant) departureTrigger(reason flows.Reason) trigger {
	switch {
	case p.Lapsed:
		return onRemove
	case reason == reasonLoggedOff, reason == reasonSessionExpired:
		return onDrop
	}
	return onLeave
}
