package procedures

import (
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// updateGroup holds the call to its group's document as that now stands.
func (c *groupCall) updateGroup(g *Group) {
	groups := []Group{*g}
	if c.Kind == GroupBroadcastCall && !c.readSubgroups(&groups, g.Subgroups) {
		return
	}
	c.setPolicy(g.Policy)
	c.startCriteria = startCriteria{g.MinimumAffiliated, g.MustBeAffiliated, newOrderedSet(g.MustBeHeld).list}
	added, narrowed := c.setGroups(groups)
	affiliated, staying := c.membersByID(groups)
	c.inviteNewMembers(affiliated.list, added)
	c.WaitingHolders = slices.DeleteFunc(c.WaitingHolders, func(user flows.UserID) bool { return !c.isHolder(user) })
	c.Waiting = slices.DeleteFunc(c.Waiting, func(user flows.UserID) bool { return !staying.has(user) })
	c.keepOnly(reasonNotMember, func(p *participant) bool {
		if affiliated.has(p.User) && !p.Relayed {
			p.ViaAlias, p.Lapsed = false, false
		}
		return c.stillBelongs(p, staying.has(p.User), narrowed)
	})
	if c.State != ended {
		c.inviteWaitingIfAny()
	}
	c.review()
}

// readSubgroups adds the groups that a group-broadcast call now reaches, and reports
// whether it could read them all. It pre-empts no further call.
func (c *groupCall) readSubgroups(groups *[]Group, ids []flows.GroupID) bool {
	for _, id := range newOrderedSet(ids).list {
		busy := c.s.groupCalls[Target{Group: id}] != nil && !slices.Contains(c.Subgroups, id)
		if busy || slices.ContainsFunc(*groups, func(g Group) bool { return g.ID == id }) {
			continue
		}
		switch g, cause := c.s.group(id); {
		case cause.Status >= flows.StatusServerError:
			return false
		case !cause.Refuses():
			if *groups = append(*groups, g); !c.readSubgroups(groups, g.Subgroups) {
				return false
			}
		}
	}
	return true
}

// setPolicy takes a changed policy, but for the terms of a set-up that has begun and
// the way in which the floor is shared. A changed duration counts from its next start.
func (c *groupCall) setPolicy(p GroupPolicy) {
	p.Required, p.MinimumAccepted, p.AckTimeout = c.Policy.Required, c.Policy.MinimumAccepted, c.Policy.AckTimeout
	p.Floor.Policy = c.Policy.Floor.Policy
	c.Policy = p
	if p.Deny.Has(RightConferenceState) {
		for _, sub := range c.s.subscriptionsTo.get(conferenceOf(c.ID)) {
			sub.terminate(causeNotAuthorised.Reason)
		}
	}
}

// setGroups has the call follow the subgroups and the member aliases of these groups.
// It returns the aliases that are new, and whether any has gone.
func (c *groupCall) setGroups(groups []Group) (added []flows.Alias, narrowed bool) {
	s, before := c.s, newOrderedSet(c.Aliases)
	for _, id := range c.Subgroups {
		s.followers.remove(Target{Group: id}, c)
	}
	c.Subgroups, c.Aliases = nil, nil
	for i := range groups {
		if c.Aliases = append(c.Aliases, groups[i].Members.aliases.list...); i > 0 {
			c.Subgroups = append(c.Subgroups, groups[i].ID)
			s.followers.add(Target{Group: groups[i].ID}, c)
		}
	}
	after := newOrderedSet(c.Aliases)
	c.Aliases = after.list
	for _, a := range before.without(after) {
		c.forgetAlias(a)
		narrowed, c.Narrowed = true, true
	}
	return after.without(before), narrowed
}

func (c *groupCall) forgetAlias(a flows.Alias) {
	if i := slices.IndexFunc(c.queries, func(r *request) bool { return r.About.Alias == a }); i >= 0 {
		c.queries[i].abandon()
		c.queries = slices.Delete(c.queries, i, i+1)
	}
	delete(c.Holders, a)
	c.Followed = remove(c.Followed, a)
	if c.s.followers.remove(Target{Alias: a}, c); c.s.subscriptions[a] != nil {
		c.s.subscriptions[a].endIfUnused()
	}
}

// inviteNewMembers applies late entry. Alias control does so for its own aliases in
// a call that it relays.
func (c *groupCall) inviteNewMembers(affiliated []flows.UserID, added []flows.Alias) {
	if c.Kind == ChatCall && c.Urgency == Normal {
		return
	}
	for _, a := range added {
		if controller, cause := c.s.controller(a); !cause.Refuses() && (c.relayLeg == nil || controller != c.relayLeg.Peer) {
			c.queries = append(c.queries, c.s.askForHolders(c, controller, a, &c.Request))
		}
	}
	for _, user := range affiliated {
		switch p := c.index[user]; {
		case p != nil && p.State != removed:
		case c.holdsInvitationsBack():
			c.Waiting = append(c.Waiting, user)
		default:
			c.enter(user, false)
		}
	}
}

// inviteWaitingIfAny invites those who were held back for an alias that has gone.
func (c *groupCall) inviteWaitingIfAny() {
	if len(c.Waiting)+len(c.WaitingHolders) > 0 {
		c.inviteWaiting()
	}
}

// membersByID lists the users who are affiliated to one of the groups, and those who may
// stay as members. The second has more where the affiliations are in doubt, or an
// urgent call may have gone without them.
func (c *groupCall) membersByID(groups []Group) (affiliated, staying orderedSet[flows.UserID]) {
	var known, presumed []flows.UserID
	for i := range groups {
		users, doubt := c.s.affiliatedUsers(&groups[i], false)
		if known = append(known, users...); doubt.Refuses() || c.Urgency != Normal {
			presumed = append(presumed, groups[i].Members.users.list...)
		}
	}
	return newOrderedSet(known), newOrderedSet(slices.Concat(known, presumed))
}

// stillBelongs judges a participant of a call whose groups have changed. narrowed says
// that they have lost a member alias.
func (c *groupCall) stillBelongs(p *participant, byID, narrowed bool) bool {
	switch {
	case p.Relayed:
		return !narrowed || !c.holdsNoAlias(p.User)
	case byID && (!p.ViaAlias || !narrowed):
		return true
	case p.Lapsed:
		return !narrowed && c.Policy.KeepOnAliasLoss
	}
	return p.ViaAlias && !narrowed || c.staysAsHolder(p)
}

// holdsNoAlias reports whether Holdings is sure that a user holds none of the call's aliases.
func (c *groupCall) holdsNoAlias(user flows.UserID) bool {
	held, doubt := c.aliasesHeld(user)
	return len(held) == 0 && !doubt.Refuses() && (c.s.config.Holdings != nil || len(c.Aliases) == 0)
}

// staysAsHolder reports whether a participant holds one of the call's aliases, on
// which their place depends from then on (reading 39).
func (c *groupCall) staysAsHolder(p *participant) bool {
	held, _ := c.aliasesHeld(p.User)
	if len(held) == 0 && !c.isHolder(p.User) {
		return false
	}
	p.ViaAlias = true
	c.track(p.User, held)
	return true
}

// keepOnly puts out those who do not belong, and applies the floor's lists to the
// rest. The caller reviews the call.
func (c *groupCall) keepOnly(reason flows.Reason, belongs func(*participant) bool) {
	for _, p := range c.Participants {
		switch {
		case c.State == ended || p.State == removed:
		case belongs(p):
			c.Floor.updateRights(p.User)
		default:
			c.takeOut(p, onRemove, reason)
			c.reviewCriteria(p.User)
		}
	}
}

// updateCallers holds a call to an alias to its profile as that now stands (reading 36).
func (c *groupCall) updateCallers(g *calledGroup) {
	c.setPolicy(g.Policy)
	c.keepOnly(causeCallerNotListed.Reason, func(p *participant) bool {
		if p.ViaAlias || g.callers.IsZero() {
			return !p.Lapsed || c.Policy.KeepOnAliasLoss
		}
		listed, doubt := c.s.isAmong(p.User, g.callers)
		return listed || doubt.Refuses() || c.staysAsHolder(p)
	})
	c.review()
}

// checkStillMember keeps a participant from raising anything while a change that
// may have removed them waits to be applied. It refuses only what is certain.
func (c *groupCall) checkStillMember(in *input, user flows.UserID) flows.Cause {
	if len(c.s.updates) == 0 {
		return flows.Cause{}
	}
	g, cause := c.s.lookUpCalled(c.Target)
	if !cause.Refuses() && g.Host == "" && c.Target.Group != "" {
		_, cause = c.s.checkMembership(in, &g, user)
	}
	if cause.Status >= flows.StatusServerError {
		return flows.Cause{}
	}
	return cause
}
