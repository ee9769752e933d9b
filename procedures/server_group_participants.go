package procedures

import (
	"cmp"

	"github.com/mcptt/mcptt/flows"
)

func (c *groupCall) progressed(l *leg, in *input) {
	if l == c.relayLeg && (in.refuses() || in.class.part == partRelease) {
		c.takeReport(in)
	}
}

func (c *groupCall) accepted(l *leg, in *input) {
	if l == c.relayLeg {
		c.relayEstablished(in)
		return
	}
	c.welcome(c.index[l.Member], in, l.Local)
	c.review()
}

// welcome takes an invited user's acceptance.
func (c *groupCall) welcome(p *participant, in *input, offer flows.SDP) {
	if c.full() { // Joiners have taken the seats meanwhile.
		c.takeOut(p, onDrop, reasonTooMany)
		return
	}
	if !c.step(onJoin) || !c.stepParticipant(p, onAcceptance) {
		return
	}
	c.takeAlias(p, in.MemberAlias)
	if c.Floor == nil && c.State == inviting && c.Codec == "" && len(c.s.config.Media.Codecs) > 1 {
		c.Codec = chosenCodec(in.SDPAnswer, c.s.config.Media.Codecs)
	}
	c.s.emit(MediaToConnect{c.ID, p.User, p.Alias, offer, in.SDPAnswer})
	c.inform(p)
	c.settleFormat(in.SDPAnswer)
	c.offerAgainTo(p)
	c.tellFloor(p)
	c.Floor.enter(c.joinFloor(p, in.SDPAnswer, nil))
	c.attendanceChanged()
}

// takeAlias gives a responder the alias that they claim if it is active, and
// otherwise the one bound to the group, if any (reading 18).
func (c *groupCall) takeAlias(p *participant, claimed flows.Alias) {
	switch {
	case c.s.verified(p.User, claimed) != "":
		p.Alias = claimed
	case c.relayLeg == nil && c.Holders[claimed].has(p.User):
		p.Alias, p.AliasAsserted = claimed, true
	default:
		p.Alias = c.s.boundAlias(p.User, c.Target.Group)
	}
	if p.leg != nil {
		p.leg.MemberAlias = p.Alias
	}
}

// shownAlias is the participant's alias, while they are known to hold it.
func (c *groupCall) shownAlias(p *participant) flows.Alias {
	return c.s.shownAlias(p.User, p.Alias, p.AliasAsserted)
}

func (c *groupCall) refused(l *leg, cause flows.Cause, in *input) {
	if l == c.relayLeg {
		c.relayRefused(cause, in)
		return
	}
	if p := c.index[l.Member]; c.stepParticipant(p, refusalTrigger(cause)) {
		c.noteRefusal(p, cause)
	}
	c.review()
}

func (c *groupCall) released(l *leg, cause flows.Cause) {
	if l == c.relayLeg {
		c.relayLost()
		return
	}
	c.left(c.index[l.Member], cause.Reason)
}

// left takes a participant's own departure. One who remains alone is released
// (TS 24.379 6.3.8.1), unless the call is urgent and others may yet answer.
func (c *groupCall) left(p *participant, reason flows.Reason) {
	if p.State == requesting {
		c.release(because(cmp.Or(reason, reasonInitiatorLeft)))
		return
	}
	c.depart(p, p.departureTrigger(reason))
	if c.State == established && c.all[joined] < 2 && (c.Urgency == Normal || c.all[joined] == 0 || !c.expecting()) {
		c.release(because(reasonTooFew))
	}
	c.review()
}

// takeOut ends a user's part in the call from our side. The caller reviews the call.
func (c *groupCall) takeOut(p *participant, on trigger, reason flows.Reason) {
	if p.State == requesting {
		c.release(because(reason))
		return
	}
	c.dropLeg(p, reason)
	c.depart(p, on)
}

// dropLeg ends a participant's leg, be it ours or alias control's.
func (c *groupCall) dropLeg(p *participant, reason flows.Reason) {
	switch {
	case p.leg != nil:
		p.leg.remove(reason)
	case p.Relayed && p.State == joined:
		c.dropRelayed(p.User, reason)
	}
}

// depart takes a user whose leg has ended out of the call, and ends a call that
// depends on them.
func (c *groupCall) depart(p *participant, on trigger) {
	tookPart := p.State == joined
	if !c.stepParticipant(p, on) || !tookPart || !c.step(onLeave) {
		return
	}
	c.s.emit(MediaToDisconnect{c.ID, p.User})
	if c.Floor.leave(p.User); c.noteTalker(p.User, false) {
		c.restartHang()
	}
	if p == c.initiator() && (c.Policy.ReleaseWithInitiator && !c.EmergencyJoined || c.isBroadcast()) {
		c.release(because(reasonInitiatorLeft))
	} else if c.all[joined] > 1 {
		c.attendanceChanged()
	}
}

// isBroadcast reports whether the call ends with its initiator's talk burst.
func (c *groupCall) isBroadcast() bool {
	return c.Request.Broadcast && c.Urgency == Normal && !c.EmergencyJoined
}
