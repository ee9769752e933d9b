package procedures

import (
	"cmp"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/internal/elements"
)

// updated takes what a participant, or alias control for a holder, sends during the call.
func (c *groupCall) updated(l *leg, in *input) {
	switch {
	case in.class.part == partRequest:
		if cause := c.takeUpdate(l, in); cause.Refuses() {
			c.s.refuse(in, cause)
		}
	case l == c.relayLeg && (in.table == flows.TableGroupCallLeaveRequestFromClient || in.table == classes[l.Opening].response):
		c.takeReport(in)
	case in.moved:
		c.Floor.renegotiate(l.Member, l.Remote)
		c.s.connect(l)
	case in.class.part != partResponse: // A response to a change of state decides nothing.
		c.s.discard(in, ErrUnexpected)
	}
}

func (c *groupCall) takeUpdate(l *leg, in *input) flows.Cause {
	p := c.index[cmp.Or(in.sender(), l.Member)]
	if p == nil || cmp.Or(p.leg, c.relayLeg) != l || !c.stepParticipant(p, onUpdate) {
		return causeImpostor
	}
	if in.table == mediaUpdate {
		in.Member = p.User
	}
	user, cause := c.s.senderProfile(in)
	if cause.Refuses() {
		return cause
	}
	if cause = in.validity(); !cause.Refuses() && in.SDPOffer != "" {
		cause = c.s.narrowOffer(in)
	}
	switch {
	case cause.Refuses():
		return cause
	case !c.step(onUpdate):
		return causeNoSuchLeg
	case in.table == mediaUpdate:
		c.grant(p, l, in, &elements.Set{Member: p.User}, media.AnswerOptions{MaxFloorPriority: user.MaxFloorPriority}, 0)
		return flows.Cause{}
	case in.table == flows.TableModifyAdHocGroupCallParticipantsRequest:
		return c.modify(p, l, in, &user)
	case in.class.cancels != Normal:
		return c.cancel(p, l, in, &user)
	case in.class.changesState():
		return c.upgrade(p, l, in, &user)
	}
	return causeUnsupported
}

// aliasIn is the alias under which a participant makes a request: the one that
// they took for the call, if they still hold it (reading 18). Of a peer's user,
// the peer has just checked that.
func (c *groupCall) aliasIn(p *participant, l *leg, in *input) flows.Alias {
	if l.toPeer() && in.CallerAlias != p.Alias {
		p.Alias = ""
	}
	return c.shownAlias(p)
}

// upgrade makes the call an emergency or imminent peril call (TS 23.379
// 10.6.2.6.1.2 and 10.6.2.6.2.2).
func (c *groupCall) upgrade(p *participant, l *leg, in *input, user *User) flows.Cause {
	s, asked := c.s, in.urgency()
	if cause := c.checkStillMember(in, p.User); cause.Refuses() {
		return cause
	}
	granted, cause := s.checkPriority(in, user, priorityContext{deny: c.Policy.Deny})
	if cause.Refuses() {
		return cause
	}
	if cause = s.checkResourcePriority(in, c.Urgency); cause.Refuses() {
		return cause
	}
	c.aliasIn(p, l, in)
	p.Told = asked
	granted.CallerAlias, granted.AliasAsserted = p.Alias, p.AliasAsserted
	c.raise(p, asked, &granted)
	takesFloor := granted.RequestsFloor && c.Floor == nil && c.Talker == "" && c.State == established
	if takesFloor {
		c.giveFloor(p, granted.shownLocation())
	}

	set := elements.Set{Caller: p.User}
	c.Target.fill(&set)
	accepted := takesFloor || granted.RequestsFloor && c.Floor != nil
	c.grant(p, l, in, &set, media.AnswerOptions{FloorGranted: accepted, MaxFloorPriority: user.MaxFloorPriority}, c.partialGrant(&granted, asked))
	c.notifyPartialGrant(p, l, &granted, asked)
	if takesFloor {
		c.announceFloor()
	}
	c.Floor.upgrade(&granted)
	c.review()
	return flows.Cause{}
}

// cancel takes a participant's request to end the group's state.
func (c *groupCall) cancel(p *participant, l *leg, in *input, user *User) flows.Cause {
	g := c.recalledGroup()
	if c.Target.Alias != "" {
		g, _ = c.s.lookUpCalled(c.Target) // Without its profile, nobody is a listed caller.
	}
	granted, cause := authoriseInput(in, user, c.s.priorityContext(&g, p.User, priorityIn(in)))
	if cause.Refuses() {
		return cause
	}
	p.Told = Normal
	how := cancellationIn(in, p.User, c.aliasIn(p, l, in))
	c.grant(p, l, in, how.elements(c.Target), media.AnswerOptions{MaxFloorPriority: user.MaxFloorPriority}, granted.warning())
	if granted.AlertStands {
		l.notifyAlertStands(p.User)
	}
	c.s.cancelState(c.Target, how)
	return flows.Cause{}
}
