package flows

// A Message is the envelope in which a flow travels one hop.
type Message struct {
	// From is the sender as the host authenticated it, whatever the flow claims.
	From Party
	// To is the receiver.
	To Party
	// Leg ties a request to its responses and to all that follows in the same
	// dialog. The party that opens a leg names it.
	Leg LegID
	// Sequence tells a later request on an established leg, such as an upgrade,
	// from a duplicate of the one that opened it. It rises with each such request
	// from one sender. Alias control also numbers the acceptances that it reports,
	// and its notifications of holders. Status notifications are numbered too, as are
	// the later requests of a status subscription. On every other message it is zero.
	Sequence uint32
	// Call names the call that the leg belongs to, as far as the sender knows.
	// Two callers can end in one call, so a server's response may name another
	// call than the request did.
	Call CallID
	// Flow is the content: a pointer to one of this package's table structs.
	Flow Flow
	// Cause explains a refusal, a warning or a release. It is zero otherwise.
	Cause Cause

	// Service is the public service identity that a request was addressed to.
	Service ServiceID
	// ResourcePriority is the priority asked of the network (RFC 8101).
	ResourcePriority ResourcePriority
	// Defects are what a decoder found wrong and the flow cannot show. The
	// server acts on them in the order that TS 24.379 gives its checks.
	Defects Defects
	// Relay is set between call control and alias control only.
	Relay Relay
	// Details is nil unless there are any. Messages may share them, so copy
	// them before any change.
	Details *Details
	// SessionTimer is set on a request that opens or refreshes a call leg, and on
	// its acceptance, where the leg has a timer. With a subscription to a status, or
	// the acceptance of that or of settings, it gives their lifetime if they have one.
	SessionTimer SessionTimer
}

// Relay is what call control and alias control tell one another about a group
// call or an alert that alias control passes on to the holders of aliases.
type Relay struct {
	// Resolve, on a request for a group, names the member aliases to reach.
	Resolve []Alias `json:"resolve,omitempty"`
	// Invited, on the first acceptance of an acknowledged call, lists everyone
	// whom alias control has invited.
	Invited []UserID `json:"invited,omitempty"`
	// Pending, on a report from alias control, counts the invitations that are
	// still unanswered. A failure with none pending, before any acceptance, is
	// the final response to the request.
	Pending int `json:"pending,omitzero"`
}

// IsZero reports whether the relay says nothing.
func (r Relay) IsZero() bool { return len(r.Resolve) == 0 && len(r.Invited) == 0 && r.Pending == 0 }
