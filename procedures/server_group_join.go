package procedures

import (
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/internal/elements"
)

// join adds a caller to the call that is going on (reading 21; TS 24.379
// 10.1.1.4.2 step 8). It changes nothing if it refuses.
func (c *groupCall) join(in *input, a *admission) flows.Cause {
	p := c.index[a.user.ID]
	seated := p != nil && (p.State == joined || p.State == requesting)
	if cause := c.s.checkNotBarred(in, a.user.ID, a.group.MayNotJoin, flows.WarningJoinNotAuthorised); cause.Refuses() {
		return cause
	}
	if !seated && a.urgency != Emergency && c.full() {
		return withStatus(flows.WarningTooManyParticipants, flows.StatusBusyHere)
	}
	if cause := c.s.reserveMedia(c.ID, max(c.Urgency, a.urgency), in.route.Peer); cause.Refuses() {
		return cause
	}
	if cause := c.s.affiliateImplicitly(in, a); cause.Refuses() {
		return cause
	}
	if seated && c.shownAlias(p) != "" { // One alias for the whole call (reading 18).
		a.request.CallerAlias, a.request.AliasAsserted = p.Alias, p.AliasAsserted
	}
	if p = c.participant(a.user.ID, false); !c.step(onJoin) || !c.takeRequest(p, in, a) {
		return causeBusy
	}
	c.track(p.User, a.membership.aliases)
	c.raise(p, a.urgency, &a.request)
	p.Outdated = c.Urgency != Normal && c.originator().User != p.User
	if p == c.initiator() && c.State == inviting { // The new request waits in place of the first.
		c.Request.AlertRefused = a.request.AlertRefused
	} else {
		c.answerJoiner(p, in, a)
	}
	c.review()
	return flows.Cause{}
}

func (c *groupCall) answerJoiner(p *participant, in *input, a *admission) {
	takesFloor := a.request.RequestsFloor && c.Floor == nil && c.Talker == "" && !c.isBroadcast()
	if takesFloor {
		c.giveFloor(p, a.request.shownLocation())
	}
	warning := c.partialGrant(&a.request, a.urgency)
	if warning == 0 && a.kind != ChatCall && in.table != flows.TableGroupCallRejoinRequest {
		warning = flows.WarningSessionExists
	}
	c.answer(p, &a.request, a.urgency, warning)
	if takesFloor {
		c.announceFloor()
	} else {
		c.tellFloor(p)
	}
	c.attendanceChanged()
}

func (c *groupCall) full() bool {
	return c.Policy.MaxParticipants > 0 && c.all[requesting]+c.all[joined] >= c.Policy.MaxParticipants
}

// takeRequest gives a participant the leg on which they have asked for the call,
// in place of any that they had.
func (c *groupCall) takeRequest(p *participant, in *input, a *admission) bool {
	before := *p
	if !c.stepParticipant(p, onRequest) {
		return false
	}
	c.dropLeg(&before, reasonReplaced)
	*p = participant{
		User: p.User, State: p.State, Required: p.Required, ViaAlias: a.membership.viaAlias,
		Alias: a.request.CallerAlias, AliasAsserted: a.request.AliasAsserted,
		briefing: briefing{Told: a.urgency}, leg: c.s.offer(c, c.ID, in),
	}
	p.leg.MemberAlias = p.Alias
	if p.leg.name("", c.Target.Group); c.Transient {
		p.leg.Group = c.Target.Group
	}
	if p == c.initiator() && c.State == inviting {
		c.Asked = a.urgency
		c.s.start(&p.leg.Timer, c.s.Timers.outlasting(c.s.Timers.Ring, callControlHops))
	}
	return true
}

// answer accepts the request of the initiator or of a joiner.
func (c *groupCall) answer(p *participant, r *callRequest, asked Urgency, warning flows.Warning) {
	if !c.stepParticipant(p, onAccept) {
		return
	}
	var set elements.Set
	p.leg.fill(&set)
	entry := c.joinFloor(p, p.leg.Remote, r)
	set.SDPAnswer = c.Floor.answer(p.User, p.leg.Remote, c.answerOffer(p.leg.Remote, media.AnswerOptions{
		FloorGranted: c.Talker == p.User && c.State == established, MaxFloorPriority: r.MaxFloorPriority,
	}), acceptedIf(entry.accepted, acceptedAtSetUp))
	if p.leg.Opening == flows.TableGroupCallRejoinRequest {
		setUrgency(&set, c.Urgency, false)
		p.Told = c.Urgency
	}
	if asked == Emergency && p == c.initiator() {
		set.MemberAliases = c.responderAliases()
	}
	p.leg.accept(&set, warned(warning), flows.Relay{})
	c.s.connect(p.leg)
	c.notifyPartialGrant(p, p.leg, r, asked)
	if c.inform(p); c.Kind == ChatCall {
		c.settleFormat(set.SDPAnswer)
	}
	c.Floor.enter(entry)
}

// responderAliases are shown to the caller of an emergency call (change request D, step 9).
func (c *groupCall) responderAliases() []flows.Alias {
	var aliases []flows.Alias
	for _, p := range c.Participants[1:] {
		if p.State == joined && c.shownAlias(p) != "" {
			aliases = append(aliases, p.Alias)
		}
	}
	return newOrderedSet(aliases).list
}
