package procedures

import (
	"cmp"
	"slices"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
)

// addressedAliases are the aliases that a forwarded request is for.
func addressedAliases(in *input) []flows.Alias {
	if in.CalledAlias != "" {
		return []flows.Alias{in.CalledAlias}
	}
	return newOrderedSet(in.message.Relay.Resolve).list
}

// pickCallee chooses the holder who gets a private call (reading 16). It returns the
// caller as the selector saw them.
func (a *AliasServer) pickCallee(in *input, holders []flows.UserID) (_ flows.UserID, caller alias.Candidate, _ flows.Cause) {
	candidates, cause := a.callable(privateAttempt{in.Caller, in.CallerAlias, in.CalledAlias, true, in.urgent()}, holders)
	if cause.Refuses() {
		return "", caller, cause
	}
	caller = alias.Candidate{User: in.Caller, Location: in.Location}
	if caller.Location.IsZero() && len(candidates) > 1 {
		user, _ := a.profile(in.Caller)
		caller.Location = user.Location
	}
	return pick(a.choose, caller, candidates), caller, flows.Cause{}
}

// nextHolder implements aliasVerifier. If the store is down, an emergency goes by
// who held the alias when the call began.
func (a *AliasServer) nextHolder(h *hunt, attempt privateAttempt) flows.UserID {
	if len(h.Untried) == 0 {
		return ""
	}
	holders, cause := a.holders(attempt.calledAlias)
	return a.takeNext(h, attempt, a.choose, func(user flows.UserID) bool {
		return slices.Contains(holders, user) || cause == causeHostFailed && attempt.urgent
	})
}

// forwardPrivate is steps 6 and 7 of 10.7.2.x.2.
func (a *AliasServer) forwardPrivate(in *input) {
	holders, cause := a.holders(in.CalledAlias)
	var callee flows.UserID
	var caller alias.Candidate
	if !cause.Refuses() {
		callee, caller, cause = a.pickCallee(in, holders)
	}
	if cause.Refuses() {
		a.refuse(in, cause)
		return
	}
	in.Callee, in.ImplicitFloorRequest = callee, false
	in.SDPOffer = a.offerTo(callee, media.WithImplicitFloorRequest(in.SDPOffer, false))
	if in.Emergency {
		in.Alert = flows.Some(in.alerts())
	}
	if !in.alerts() { // It was for choosing the holder.
		in.Location, in.details.LocationReport = flows.Optional[flows.Location]{}, ""
	}
	if b := a.bridge(in, flows.Client(callee), privateRequestTable(flows.Client(callee), in.urgency()), false); b != nil {
		b.beginHunt(a.huntAfter(callee, holders, caller), in)
	}
}

// resolve names the holders (TS 24.379 9A.2.2.3.x). Call control checks who
// may be called, so one whom the caller may not call is listed, but not picked.
func (a *AliasServer) resolve(in *input) {
	holders, cause := a.holders(in.CalledAlias)
	if cause.Refuses() {
		a.refuse(in, cause)
		return
	}
	if in.Users = remove(holders, in.Caller); len(in.Users) > 0 {
		picked, _, _ := a.pickCallee(in, in.Users)
		in.Callee = cmp.Or(picked, in.Users[0])
	}
	a.grant(in.route, in.table, &in.Set)
}

func (a *AliasServer) answerUsageQuery(in *input) {
	each, fault := a.holdersOfAll(in.Aliases)
	if fault.Refuses() {
		a.refuse(in, fault)
		return
	}
	for i, holders := range each {
		in.HoldersByAlias = append(in.HoldersByAlias, flows.AliasHolders{Alias: in.Aliases[i], Users: holders})
	}
	a.grant(in.route, in.table, &in.Set)
}

// announce passes an alert or a cancel on to the holders (10.6.2.x.1). If the
// store is down, it goes to those whom the call on its target knows.
func (a *AliasServer) announce(in *input) {
	aliases, j := addressedAliases(in), standaloneIn(in)
	each, fault := a.holdersOfAll(aliases)
	for i, id := range aliases {
		for _, r := range a.relaysOf[id] {
			if r.Target == j.Target {
				r.Originator.noteAlert(&j)
			}
			if fault.Refuses() && each[i] == nil {
				each[i] = r.Holders[id].list
			}
		}
	}
	told := a.announceTo(&j, newOrderedSet(slices.Concat(each...)).list)
	a.conclude(in.route, &j, told > 0, fault)
}
