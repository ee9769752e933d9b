package procedures

import (
	"cmp"
	"errors"
	"slices"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
)

// apply judges again whatever depends on a name that the host has changed.
func (a *AliasServer) apply(of Target) {
	switch {
	case of.Group != "":
		a.updateGroup(of.Group)
	case of.Alias == "":
		a.updateUser(of.User)
	case of.User == "":
		a.updateAlias(of.Alias)
	default:
		a.revoke(of.Alias, of.User)
	}
}

// updateGroup has a forwarded call follow the group's member aliases, if our
// directory has them. The end of a deleted group's call is call control's to decide.
func (a *AliasServer) updateGroup(id flows.GroupID) {
	for _, r := range inOrder(a.relays) {
		if r.Target.Group != id {
			continue
		}
		if group, cause := a.group(id); !cause.Refuses() && (group.Host == "" || !group.Members.IsZero()) {
			r.KeepOnAliasLoss = group.Policy.KeepOnAliasLoss
			r.setAliases(group.Members.aliases)
		}
	}
}

// setAliases invites the holders of the aliases that are new, and then puts out
// those who hold none that is left.
func (r *relay) setAliases(members orderedSet[flows.Alias]) {
	a, before := r.a, newOrderedSet(r.Aliases)
	dropped := before.without(members)
	r.Aliases = slices.DeleteFunc(slices.Clone(r.Aliases), func(id flows.Alias) bool { return !members.has(id) })
	for _, id := range dropped {
		a.relaysOf.remove(id, r)
		delete(r.Holders, id)
	}
	for _, id := range members.without(before) {
		if holders, cause := a.holders(id); !cause.Refuses() {
			r.Aliases = append(r.Aliases, id)
			a.relaysOf.add(id, r)
			r.holdersChanged(id, newOrderedSet(holders))
		}
	}
	for _, p := range r.Participants {
		if r.upstream.owner != nil && !r.isHolder(p.User) && (len(dropped) > 0 || p.Lapsed && !r.KeepOnAliasLoss) {
			r.takeOut(p, onRemove, reasonNotMember, flows.ReasonAliasLost)
		}
	}
}

func (a *AliasServer) updateUser(id flows.UserID) {
	user, cause := a.profile(id)
	if cause.Warning == flows.WarningUserUnknown {
		a.logOff(id)
	}
	if cause.Refuses() {
		return
	}
	for _, r := range inOrder(a.relays) {
		r.Request.applyPrivacy(&user)
		if r.Originator.applyPrivacy(&user); r.index[id] != nil {
			a.offerPriority(r.index[id].leg, r.Urgency)
		}
	}
	for _, b := range a.bridges {
		b.Passed.applyPrivacy(&user)
	}
	for _, l := range a.clientLegs(id) {
		if b, ok := l.owner.(*bridge); ok && l.State == inviting && b.Urgency == Normal {
			if _, cause := a.checkCallee(b.attempt(), id); cause.Status == flows.StatusForbidden {
				l.abort(cause)
			}
		}
	}
}

func (a *AliasServer) updateAlias(id flows.Alias) {
	profile, cause := a.aliasProfile(id)
	if profile.Controller != "" && !profile.Controller.Equal(flows.ServerID(a.self.ID)) {
		return // Our store may be that server's too.
	}
	for _, r := range a.relaysOf.get(id) {
		if r.Target.Alias == id && !cause.Refuses() {
			r.KeepOnAliasLoss = profile.Policy.KeepOnAliasLoss
			r.setAliases(newOrderedSet(r.Aliases))
		}
	}
	change, err := a.registry.Review(a.ctx, a.now, id)
	if err != nil {
		a.storeFailed("reviewing the holders of "+string(id), err)
		a.noteUnconfirmed(err, "", flows.OperationDeactivation)
		return
	}
	a.reportRevoked(change, change.Revoked...)
}

// takeRevocation carries out RevokeAlias.
func (a *AliasServer) takeRevocation(c RevokeAlias) error {
	err := invalid(cmp.Or(c.Alias.Validate(), c.User.Validate()))
	if err == nil {
		a.update(Target{Alias: c.Alias.Canonical(), User: c.User.Canonical()})
	}
	return err
}

func (a *AliasServer) revoke(id flows.Alias, user flows.UserID) {
	switch change, err := a.registry.Deactivate(a.ctx, a.now, alias.Request{User: user, Alias: id}); {
	case err != nil:
		a.storeFailed("revoking "+string(id), err)
		if write := (*alias.UnconfirmedError)(nil); errors.As(err, &write) {
			write.Change.Revoked = []flows.UserID{user}
		}
		a.noteUnconfirmed(err, "", flows.OperationDeactivation)
	case change.Refusal == nil:
		a.reportRevoked(change, user)
	}
}

// reportRevoked tells of a de-activation by the server as it does of an expiry. A
// revoke notification would have to name a user who takes over (TS 23.280 10.13.2.10).
func (a *AliasServer) reportRevoked(change alias.Change, users ...flows.UserID) {
	change.Expired = slices.Concat(change.Expired, users)
	a.report(change, "", flows.OperationDeactivation)
}
