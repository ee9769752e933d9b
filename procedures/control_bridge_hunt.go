package procedures

import (
	"cmp"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// A passedRequest is what a bridge keeps of a private call's request, to invite further holders.
type passedRequest struct {
	Request  callRequest            `json:"request"`
	Details  flows.Details          `json:"details,omitzero"`
	Priority flows.ResourcePriority `json:"priority,omitempty"`
}

// beginHunt lets the bridge go on from the holder whom it has just invited.
func (b *bridge) beginHunt(h *hunt, in *input) {
	if h != nil {
		b.Hunt, b.Passed = h, &passedRequest{requestIn(in), in.passedDetails(), in.message.ResourcePriority}
		b.core.timers.bind(&h.Next, b, b.Serial, 0)
		h.invited(&b.core.engine)
	}
}

// attempt is the private call to an alias that the bridge passes on.
func (b *bridge) attempt() privateAttempt {
	return privateAttempt{b.up.Caller, b.up.CallerAlias, b.up.CalledAlias, true, b.Urgency != Normal}
}

func (b *bridge) expire(*timer) { b.inviteNext() }

// inviteNext invites the next holder, if there is one. The caller's alias was verified
// some time ago, and is shown only if we know that it is still held.
func (b *bridge) inviteNext() {
	c, r := b.core, &b.Passed.Request
	callee := c.verifier.nextHolder(b.Hunt, b.attempt())
	if callee == "" {
		return
	}
	set := elements.Set{Callee: callee, CalledAlias: b.up.CalledAlias, Location: r.Location}
	r.fill(&set, b.Urgency)
	set.CallerAlias, set.SDPOffer = c.verifier.verified(r.Caller, r.CallerAlias), c.offerTo(callee, r.Offer)
	to := flows.Client(callee)
	flow := c.build(privateRequestTable(to, b.Urgency), &set)
	l, m := c.invite(b, invitation{to, b.up.Call, flow, b.Urgency, b.Hunt.ringTime(&c.engine), b.Passed.Details}, &set)
	m.ResourcePriority = cmp.Or(b.Passed.Priority, m.ResourcePriority)
	b.attach(l)
	b.Hunt.invited(&c.engine)
}

// huntsOn takes the refusal on a leg, and reports whether the call goes on with other holders.
func (b *bridge) huntsOn(l *leg, cause flows.Cause) bool {
	next, failed := b.Hunt.refused(cause, b.Urgency, len(b.earlier))
	if next {
		b.inviteNext()
	}
	if failed || len(b.earlier) == 0 {
		return false
	}
	open := remove(append(b.earlier, b.down), l)
	b.earlier, b.down = open[:len(open)-1], open[len(open)-1]
	return true
}

// endHunt keeps one leg, and withdraws the other invitations.
func (b *bridge) endHunt(kept *leg, cause flows.Cause) {
	if b.Hunt == nil {
		return
	}
	for _, l := range append(b.earlier, b.down) {
		if l != kept {
			l.close(cause)
		}
	}
	b.Hunt.stop(&b.core.engine)
	b.Hunt, b.Passed, b.earlier, b.down = nil, nil, nil, kept
}

// applyPrivacy keeps the caller's location from further holders, if they no longer share it.
func (p *passedRequest) applyPrivacy(user *User) {
	if p != nil && p.Request.Caller == user.ID && user.Deny.Has(RightShareLocation) {
		none := flows.Optional[flows.Location]{}
		p.Request.Location, p.Details.Location, p.Details.LocationReport = none, none, ""
	}
}
