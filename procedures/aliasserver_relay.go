package procedures

import (
	"cmp"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/internal/elements"
)

// A relay is alias control's part in a forwarded group call (10.6.2.x.2 steps 5
// to 8). It invites the holders and reports on each over the relay leg; call
// control makes every decision about the call. Its state is that of that leg.
type relay struct {
	roster
	// Originator is call control's latest word on who raised the call's urgency.
	Originator      originator `json:"originator,omitzero"`
	KeepOnAliasLoss bool       `json:"keep_on_alias_loss,omitempty"`

	a        *AliasServer
	upstream *leg // the relay leg
	// aliasInDoubt is set afresh before the originator is named.
	aliasInDoubt bool
}

func (a *AliasServer) startRelay(in *input) {
	aliases := addressedAliases(in)
	each, fault := a.holdersOfAll(aliases)
	r := &relay{KeepOnAliasLoss: a.policyOf(in.target()).KeepOnAliasLoss}
	r.callHeader = newCallHeader(&a.engine, GroupCall, in.target(), in.urgency())
	r.ID = cmp.Or(in.message.Call, r.ID)
	r.Request, r.Aliases, r.AcknowledgeCall = requestIn(in), aliases, in.AcknowledgementRequired
	r.Request.Offer = media.WithImplicitFloorRequest(in.SDPOffer, false)
	if r.Urgency != Normal {
		r.Originator = originatorOf(&r.Request)
	}
	a.adoptRelay(r)
	r.upstream = a.offer(r, r.ID, in)
	r.upstream.Relay, r.OwnMedia = true, in.route.Peer == a.beside && a.ownsMedia()
	for _, holders := range each {
		if cause := r.reserveMedia(remove(slices.Clone(holders), r.Request.Caller)...); cause.Refuses() {
			r.end(cause)
			return
		}
	}
	for i, holders := range each {
		r.expect(len(holders))
		gained, _ := r.setHolders(aliases[i], newOrderedSet(holders))
		r.inviteHolders(gained)
	}
	if r.all[invited] == 0 {
		r.end(cmp.Or(fault, flows.WarningCalledPartyUnknown.Cause())) // reading 17
	}
}

// policyOf is the policy of a group or an alias, if our directory has one.
func (a *AliasServer) policyOf(t Target) GroupPolicy {
	if t.Group != "" {
		group, _ := a.group(t.Group)
		return group.Policy
	}
	profile, _ := a.aliasProfile(t.Alias)
	return profile.Policy
}

func (a *AliasServer) adoptRelay(r *relay) {
	r.a, a.relays[r.Serial] = a, r
	r.adopt(&a.serverCore, r)
	for _, id := range r.Aliases {
		a.relaysOf.add(id, r)
	}
}

// originator implements rosterOwner.
func (r *relay) originator() originator {
	o := originator{User: r.Request.Caller, Alias: r.Request.CallerAlias, particulars: particulars{ClientID: r.Request.ClientID}}
	if r.Urgency != Normal {
		o = r.Originator
	}
	if r.aliasInDoubt {
		o.Alias = ""
	}
	return o
}

// attendanceOf implements rosterOwner. Call control learns of it by our reports.
func (*relay) attendanceOf(flows.UserID) {}

// verifyOriginator withholds an alias that call control verified some time ago,
// unless we know that it is still held.
func (r *relay) verifyOriginator() {
	r.aliasInDoubt = false
	o := r.originator()
	r.aliasInDoubt = r.a.verified(o.User, o.Alias) == ""
}

// inviteHolders invites the caller too, if they have been out of the call (reading 17).
func (r *relay) inviteHolders(users []flows.UserID) {
	for _, user := range users {
		if user != r.Request.Caller || r.index[user] != nil {
			r.invite(r.participant(user, false))
		}
	}
}

// holdersChanged applies reading 19. The new holders are invited first, so that
// the report of a loss counts their invitations as pending.
func (r *relay) holdersChanged(id flows.Alias, holders orderedSet[flows.UserID]) {
	gained, lost := r.setHolders(id, holders)
	if len(gained) > 0 {
		r.verifyOriginator()
		r.inviteHolders(gained)
	}
	for _, user := range lost {
		callsAlias := user == r.Request.Caller && r.Target.Alias != ""
		if r.upstream.owner != nil && !r.isHolder(user) && !callsAlias {
			r.aliasLost(r.participant(user, false))
		}
	}
}

// aliasLost reports on a former holder whether or not we have a leg with them:
// they may have one with call control (reading 39).
func (r *relay) aliasLost(p *participant) {
	if r.KeepOnAliasLoss && p.State == joined {
		p.Lapsed = true
		return
	}
	r.takeOut(p, onRemove, flows.ReasonAliasLost, flows.ReasonAliasLost)
}

// takeOut ends a participant's leg, if they have one, and reports that. They are
// told one reason, and call control acts on the other.
func (r *relay) takeOut(p *participant, on trigger, told, reason flows.Reason) {
	was, l := p.State, p.leg
	if !r.stepParticipant(p, on) {
		return
	}
	if l != nil {
		l.remove(told)
	}
	if was == invited {
		r.reportRefusal(p, asRefusal(because(reason)))
	} else {
		r.reportLeft(p, reason)
	}
}

// about is the elements of a report on a participant.
func (r *relay) about(p *participant) *elements.Set {
	var set elements.Set
	r.upstream.fill(&set)
	set.Member, set.MemberAlias = p.User, p.Alias
	return &set
}

func (r *relay) progressed(*leg, *input) {}

func (r *relay) accepted(l *leg, in *input) {
	p := r.index[l.Member]
	if !r.stepParticipant(p, onAcceptance) {
		return
	}
	if in.MemberAlias.Validate() == nil {
		p.Alias = in.MemberAlias // Call control verifies it.
	}
	set, report := r.about(p), flows.Relay{Pending: r.all[invited]}
	set.SDPAnswer, set.Acknowledged, set.Result = in.SDPAnswer, in.Acknowledged, flows.Success
	if r.upstream.State == offered {
		if r.AcknowledgeCall {
			report.Invited = r.notRemoved()
		}
		r.upstream.accept(set, flows.Cause{}, report)
	} else {
		r.reportAnswer(set)
	}
	if p.lags(r.Urgency) {
		r.verifyOriginator()
		r.inform(p)
	}
	r.offerAgainTo(p)
}

// reportAnswer reports a holder's acceptance, or their answer to a later offer.
func (r *relay) reportAnswer(set *elements.Set) {
	m := r.upstream.send(classes[r.upstream.Opening].response, set)
	m.Sequence, m.Relay.Pending = r.upstream.nextSequence(), r.all[invited]
}

func (r *relay) refused(l *leg, cause flows.Cause, _ *input) {
	if p := r.index[l.Member]; r.stepParticipant(p, refusalTrigger(cause)) {
		r.reportRefusal(p, cause)
	}
}

func (r *relay) reportRefusal(p *participant, cause flows.Cause) {
	if r.upstream.State == offered && r.all[invited] == 0 {
		r.upstream.refuseWith(r.about(p), cause)
		r.end(cause)
		return
	}
	report := r.e.deny(r.upstream.route, classes[r.upstream.Opening].response, r.about(p), cause)
	report.Call, report.Relay.Pending = r.ID, r.all[invited]
}

func (r *relay) reportLeft(p *participant, reason flows.Reason) {
	report := r.upstream.send(flows.TableGroupCallLeaveRequestFromClient, r.about(p))
	report.Cause, report.Relay.Pending = because(reason), r.all[invited]
}

func (r *relay) released(l *leg, cause flows.Cause) {
	if l == r.upstream {
		r.end(cause)
		return
	}
	p := r.index[l.Member]
	if !r.stepParticipant(p, p.departureTrigger(cause.Reason)) {
		return
	}
	if r.reportLeft(p, cause.Reason); p.State == removed {
		r.reportLeft(p, flows.ReasonAliasLost)
	}
}

func (r *relay) end(cause flows.Cause) {
	r.upstream.close(cause)
	r.closeAll(cause)
	delete(r.a.relays, r.Serial)
	for _, id := range r.Aliases {
		r.a.relaysOf.remove(id, r)
	}
}
