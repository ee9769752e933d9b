package procedures

import (
	"cmp"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/internal/elements"
)

// A relay is alias control's part in a forwarded group call (10.6.2.x.2 steps 5
// to 8). It invites the holders and reports on each over the relay leg; call
// control makes every decision about the call. Its state is that of the relay leg.
type relay struct {
	roster
	KeepOnAliasLoss bool `json:"keep_on_alias_loss,omitempty"`

	a        *AliasServer
	relayLeg *leg
}

func (a *AliasServer) startRelay(in *input) {
	aliases := addressedAliases(in)
	each, fault := a.holdersOfAll(aliases)
	r := &relay{KeepOnAliasLoss: a.policyOf(in.target()).KeepOnAliasLoss}
	r.callHeader = a.newCall(GroupCall, in.target(), in.urgency())
	r.ID = cmp.Or(in.message.Call, r.ID)
	r.Request, r.Aliases, r.AcknowledgeCall = requestIn(in, &User{}, 0), aliases, in.AcknowledgementRequired
	r.Request.Offer, r.Change.By = media.WithImplicitFloorRequest(in.SDPOffer, false), in.Caller
	a.adoptRelay(r)
	r.relayLeg = a.offer(r, r.ID, in)
	r.relayLeg.Relay = true
	for i, holders := range each {
		r.expect(len(holders))
		r.holdersChanged(aliases[i], newOrderedSet(holders))
	}
	if r.all[invited] == 0 {
		r.released(r.relayLeg, cmp.Or(fault, flows.WarningCalledPartyUnknown.Cause())) // reading 17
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
	r.adopt(&a.engine, r)
	for _, id := range r.Aliases {
		a.relaysOf.add(id, r)
	}
}

// holdersChanged applies reading 19. The new holders are invited first, so that
// the report of a loss counts their invitations as pending.
func (r *relay) holdersChanged(id flows.Alias, holders orderedSet[flows.UserID]) {
	gained, lost := r.setHolders(id, holders)
	for _, user := range gained {
		if user != r.Request.Caller && r.invitable(user) {
			m := r.member(user, false)
			m.Reached = true
			r.invite(m)
		}
	}
	for _, m := range lost {
		kept := r.KeepOnAliasLoss && m.Presence == joined
		if r.relayLeg.owner != nil && !kept {
			r.dismiss(m, flows.ReasonAliasLost)
		}
	}
}

func (r *relay) dismiss(m *member, reason flows.Reason) {
	was := m.Presence
	if m.leg != nil {
		m.leg.remove(reason)
	}
	switch r.move(m, dismissed); was {
	case joined:
		r.reportLeft(m, reason)
	case invited:
		r.reportRefusal(m, asRefusal(because(reason)))
	}
}

// about is the elements of a report on a member.
func (r *relay) about(m *member) *elements.Set {
	var set elements.Set
	r.relayLeg.fill(&set)
	set.Member, set.MemberAlias = m.User, m.Alias
	return &set
}

func (r *relay) progressed(*leg, *input) {}

func (r *relay) accepted(l *leg, in *input) {
	m := r.index[l.Member]
	r.move(m, joined)
	m.Alias = when(in.MemberAlias.Validate() == nil, in.MemberAlias)
	set := r.about(m)
	set.SDPAnswer, set.Acknowledged = in.SDPAnswer, in.Acknowledged
	var report *flows.Message
	if r.relayLeg.State == offered {
		report = r.relayLeg.accept(set, flows.Cause{})
		for _, each := range when(r.AcknowledgeCall, r.Members) {
			if each.Presence != dismissed {
				report.Relay.Invited = append(report.Relay.Invited, each.User)
			}
		}
	} else {
		set.Result = flows.Success
		report = r.relayLeg.send(classes[r.relayLeg.Opening].response, set)
	}
	report.Relay.Pending = r.all[invited]
	r.inform(m, false)
}

func (r *relay) refused(l *leg, cause flows.Cause, _ *input) {
	m := r.index[l.Member]
	r.turnedDown(m, cause)
	r.reportRefusal(m, cause)
}

func (r *relay) reportRefusal(m *member, cause flows.Cause) {
	if r.relayLeg.State == offered && r.all[invited] == 0 {
		r.relayLeg.refuseWith(r.about(m), cause)
		r.released(r.relayLeg, cause)
		return
	}
	report := r.e.deny(r.relayLeg.route, classes[r.relayLeg.Opening].response, r.about(m), cause)
	report.Call, report.Relay.Pending = r.ID, r.all[invited]
}

func (r *relay) reportLeft(m *member, reason flows.Reason) {
	report := r.relayLeg.send(flows.TableGroupCallLeaveRequestFromClient, r.about(m))
	report.Cause, report.Relay.Pending = because(reason), r.all[invited]
}

func (r *relay) released(l *leg, cause flows.Cause) {
	if l != r.relayLeg {
		m := r.index[l.Member]
		m.OptedOut = cause.Reason != reasonLoggedOff
		r.move(m, absent)
		r.reportLeft(m, cause.Reason)
		return
	}
	r.relayLeg.close(cause)
	r.closeAll(cause)
	delete(r.a.relays, r.Serial)
	for _, id := range r.Aliases {
		r.a.relaysOf.remove(id, r)
	}
}

func (r *relay) updated(l *leg, in *input) {
	switch {
	case l == r.relayLeg:
		r.fromCallControl(in)
	case in.class.part == partResponse: // To a change of state; it decides nothing.
	case in.class.part != partRequest:
		r.a.discard(in, ErrUnexpected)
	case !in.class.changesState():
		r.a.refuse(in, causeUnsupported)
	case in.validity().Refuses():
		r.a.refuse(in, in.validity())
	default:
		r.Target.fill(&in.Set)
		r.relayLeg.update(in.table, &in.Set, in.urgency()).Defects = in.message.Defects
	}
}

func (r *relay) fromCallControl(in *input) {
	switch {
	case in.table == flows.TableGroupCallLeaveRequestToClient:
		if m := r.index[in.Member]; m != nil && m.present() {
			r.dismiss(m, in.releaseCause().Reason)
		}
	case in.class.part == partResponse || in.table == flows.TablePriorityNotice:
		r.passToHolder(in)
	case in.class.part == partRequest && in.class.changesState() && !in.validity().Refuses():
		j := standaloneIn(in)
		r.Request.Alert = r.Request.Alert && in.class.urgency == Emergency
		r.changeUrgency(in.class.urgency, stateChange{j.User, j.As, j.Alert, j.TimedOut}, false)
	default:
		r.a.discard(in, ErrUnexpected)
	}
}

// passToHolder relays what call control says to one holder's request. That
// holder then knows the call's urgency, and need not be told with the others.
func (r *relay) passToHolder(in *input) {
	m := r.index[cmp.Or(in.Addressee, in.Caller)]
	if m == nil || m.Presence != joined {
		return
	}
	if asked, ok := grantedUrgency[in.table]; ok && !in.refuses() {
		m.Told = when(asked != Normal, max(m.Told, asked))
	}
	m.leg.pass(in.table, in)
}
