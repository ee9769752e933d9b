package procedures

import (
	"cmp"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/internal/elements"
)

// A relay is alias control's part in a forwarded group call (10.6.2.x.2 steps 5
// to 8). It invites the holders and reports on each over the trunk; call
// control makes every decision about the call. Its state is that of the trunk.
type relay struct {
	assembly
	KeepOnAliasLoss bool `json:"keep_on_alias_loss,omitempty"`

	a     *AliasServer
	trunk *leg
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
	r.trunk = a.offer(r, r.ID, in)
	r.trunk.Trunk = true
	for i, holders := range each {
		r.expect(len(holders))
		r.holdersChanged(aliases[i], newOrderedSet(holders))
	}
	if r.all[invited] == 0 {
		r.released(r.trunk, cmp.Or(fault, flows.WarningCalledPartyUnknown.Cause())) // reading 17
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
		if r.trunk.owner != nil && !kept {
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
	r.trunk.fill(&set)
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
	if r.trunk.State == offered {
		report = r.trunk.accept(set, flows.Cause{})
		for _, each := range when(r.AcknowledgeCall, r.Members) {
			if each.Presence != dismissed {
				report.Relay.Invited = append(report.Relay.Invited, each.User)
			}
		}
	} else {
		set.Result = flows.Success
		report = r.trunk.send(traits[r.trunk.Opening].response, set)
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
	if r.trunk.State == offered && r.all[invited] == 0 {
		r.trunk.refuseWith(r.about(m), cause)
		r.released(r.trunk, cause)
		return
	}
	report := r.e.deny(r.trunk.route, traits[r.trunk.Opening].response, r.about(m), cause)
	report.Call, report.Relay.Pending = r.ID, r.all[invited]
}

func (r *relay) reportLeft(m *member, reason flows.Reason) {
	report := r.trunk.send(flows.TableGroupCallLeaveRequestFromClient, r.about(m))
	report.Cause, report.Relay.Pending = because(reason), r.all[invited]
}

func (r *relay) released(l *leg, cause flows.Cause) {
	if l != r.trunk {
		m := r.index[l.Member]
		m.OptedOut = cause.Reason != reasonLoggedOff
		r.move(m, absent)
		r.reportLeft(m, cause.Reason)
		return
	}
	r.trunk.close(cause)
	r.closeAll(cause)
	delete(r.a.relays, r.Serial)
	for _, id := range r.Aliases {
		r.a.relaysOf.remove(id, r)
	}
}

func (r *relay) updated(l *leg, in *input) {
	switch {
	case l == r.trunk:
		r.fromCallControl(in)
	case in.trait.part == partResponse: // To a change of state; it decides nothing.
	case in.trait.part != partRequest:
		r.a.discard(in, ErrUnexpected)
	case !in.trait.changesState():
		r.a.refuse(in, causeUnsupported)
	case in.validity().Refuses():
		r.a.refuse(in, in.validity())
	default:
		r.Target.fill(&in.Set)
		r.trunk.update(in.table, &in.Set, in.urgency()).Defects = in.message.Defects
	}
}

func (r *relay) fromCallControl(in *input) {
	switch {
	case in.table == flows.TableGroupCallLeaveRequestToClient:
		if m := r.index[in.Member]; m != nil && m.present() {
			r.dismiss(m, in.releaseCause().Reason)
		}
	case in.trait.part == partResponse || in.table == flows.TablePriorityNotice:
		r.passToHolder(in)
	case in.trait.part == partRequest && in.trait.changesState() && !in.validity().Refuses():
		j := subjectOf(in)
		r.Request.Alert = r.Request.Alert && in.trait.urgency == Emergency
		r.changeUrgency(in.trait.urgency, stateChange{j.User, j.As, j.Alert, j.TimedOut}, false)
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
