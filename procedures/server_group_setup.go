package procedures

import (
	"cmp"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// A list of missing members longer than longMissingList is sent at most once in
// missingInterval, so that a join does not cost work in the size of the group.
const (
	longMissingList = 100
	missingInterval = time.Second
)

// An acknowledgement is what a group call keeps in order to decide when its
// initiator is answered, and how (TS 24.379 6.3.3.3).
type acknowledgement struct {
	// Failure is the latest refusal, and RequiredFailure that of a required member.
	Failure         flows.Cause `json:"failure,omitzero"`
	RequiredFailure flows.Cause `json:"required_failure,omitzero"`
	// Ack is TNG1, and Overdue says that it has expired.
	Ack     timer `json:"ack,omitzero"`
	Overdue bool  `json:"overdue,omitempty"`
	// TellMissing says that the initiator is to be told who is missing, and
	// Missing when next.
	TellMissing bool  `json:"tell_missing,omitempty"`
	Missing     timer `json:"missing,omitzero"`
}

// reviewSetup decides when to answer the initiator (reading 20). An emergency
// may wait for its required members, and is never abandoned for want of them.
func (c *groupCall) reviewSetup() {
	policy, accepted := &c.Policy, c.all[joined]
	enough := accepted >= max(policy.MinimumAccepted, 1)
	undecided := !policy.Required.IsZero() && (c.required[invited] > 0 || c.inviteesUnknown())
	abandons := policy.Abandon && c.Urgency != Emergency && !c.EmergencyJoined
	switch {
	case c.Kind == ChatCall, !c.AcknowledgeCall && (enough || policy.AnswerAtOnce && c.expecting()):
		c.establish()
	case accepted > 0 && (c.EmergencyJoined || c.Urgency == Emergency && (c.Overdue || !c.expecting())):
		c.establish()
	case abandons && c.RequiredFailure.Refuses():
		c.fail(withStatus(causeAbandoned.Warning, c.RequiredFailure.Status))
	case abandons && c.Overdue && undecided && (enough || policy.MinimumAccepted == 0):
		c.fail(causeAbandoned)
	case enough && (!undecided || c.Overdue):
		c.establish()
	case c.expecting():
	case accepted > 0:
		c.fail(causeAbandoned) // The minimum cannot be met.
	case len(c.Aliases) > 0:
		c.fail(cmp.Or(c.Failure, flows.WarningCalledPartyUnknown.Cause())) // reading 17
	default:
		c.fail(cmp.Or(c.Failure, causeNobodyToInvite))
	}
}

// establish answers the initiator, and says who has the floor.
func (c *groupCall) establish() {
	if !c.step(onReady) {
		return
	}
	c.s.timers.stop(&c.Ack)
	incomplete := c.AcknowledgeCall && (c.required[joined] < len(c.requiredList) || c.inviteesUnknown() && (c.Overdue || c.EmergencyJoined))
	c.TellMissing = c.TellMissing && incomplete
	warning := c.partialGrant(&c.Request, c.Asked)
	switch {
	case warning != 0:
	case incomplete:
		warning = flows.WarningProceededWithoutRequired
	case c.Truncated:
		warning = flows.WarningTooManyParticipants
	}
	c.s.emit(CallEstablished{c.ID, c.Kind, c.Request.Caller, c.Target, c.Urgency, warning})
	c.answer(c.initiator(), &c.Request, c.Asked, warning)
	c.Failure, c.RequiredFailure, c.Truncated = flows.Cause{}, flows.Cause{}, false
	c.tellMissing()
	c.announceFloor()
	c.restartLimit()
	c.restartHang()
}

// noteRefusal keeps the cause of a failed invitation, to fail the set-up with.
func (c *groupCall) noteRefusal(p *participant, cause flows.Cause) {
	if c.State != inviting {
		return
	}
	if c.Failure = cause; p.Required && !c.RequiredFailure.Refuses() {
		c.RequiredFailure = cause
	}
}

// tellMissing sends the initiator of a call that proceeded without them the
// required members who are not in it.
func (c *groupCall) tellMissing() {
	initiator := c.initiator()
	if !c.TellMissing || initiator.State != joined || initiator.leg == nil {
		return
	}
	var set elements.Set
	initiator.leg.fill(&set)
	set.Caller, set.Addressee, set.Users = initiator.User, initiator.User, nil
	for _, p := range c.requiredList {
		if p.State != joined {
			set.Users = append(set.Users, p.User)
		}
	}
	initiator.leg.send(groupFamilies[classes[initiator.leg.Opening].family].notify, &set)
}

// attendanceChanged repeats that notification as members join and leave.
func (c *groupCall) attendanceChanged() {
	switch {
	case c.State != established || !c.TellMissing || c.Missing.running():
	case len(c.requiredList) > longMissingList:
		c.s.start(&c.Missing, missingInterval)
	default:
		c.tellMissing()
	}
}
