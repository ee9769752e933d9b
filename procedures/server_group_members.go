package procedures

import (
	"cmp"
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// belongs reports whether the user is in the call, or has been and may come back.
// Like the next four, it takes a call that is nil.
func (c *groupCall) belongs(user flows.UserID) bool {
	if c == nil {
		return false
	}
	p := c.index[user]
	return p != nil && p.State != removed && !p.Lapsed
}

func (c *groupCall) belongsViaAlias(user flows.UserID) bool {
	return c.belongs(user) && c.index[user].ViaAlias
}

func (c *groupCall) hasLapsed(user flows.UserID) bool {
	return c != nil && c.index[user] != nil && c.index[user].Lapsed
}

// mayHaveLapsed reports whether alias control would keep the user in the call
// without telling us that they have lost the alias.
func (c *groupCall) mayHaveLapsed(user flows.UserID) bool {
	return c.belongsViaAlias(user) && c.index[user].Relayed && c.Policy.KeepOnAliasLoss
}

// concerned lists those whom the call tells of an emergency.
func (c *groupCall) concerned() []flows.UserID {
	if c == nil {
		return nil
	}
	return c.notRemoved()
}

// isToldByRelay reports whether alias control passes an alert on to a participant.
func (c *groupCall) isToldByRelay(user flows.UserID) bool {
	if c.index[user].ViaAlias {
		return true
	}
	held, _ := c.aliasesHeld(user)
	return len(held) > 0
}

// groups lists those whose affiliated users belong in the call.
func (c *groupCall) groups() []flows.GroupID {
	if c.Target.Group == "" || c.Transient {
		return nil
	}
	return append([]flows.GroupID{c.Target.Group}, c.Subgroups...)
}

// isAffiliatedUser reports whether a user is known to belong in the call under their own ID.
func (c *groupCall) isAffiliatedUser(user flows.UserID) bool {
	affiliated, _ := c.affiliationOf(user)
	return affiliated
}

func (c *groupCall) affiliationOf(user flows.UserID) (_ bool, doubt flows.Cause) {
	for _, group := range c.groups() {
		affiliated, cause := c.s.isAffiliated(group, user)
		if affiliated {
			return true, flows.Cause{}
		}
		doubt = cmp.Or(doubt, cause)
	}
	return false, doubt
}

// aliasesHeld asks the server, where isHolder asks what the call last heard.
func (c *groupCall) aliasesHeld(user flows.UserID) ([]flows.Alias, flows.Cause) {
	return c.s.heldAmong(user, newOrderedSet(c.Aliases))
}

// track has the call learn when a user whom it did not invite as a holder loses the
// aliases that let them in (reading 39). Over a relay leg, alias control reports it.
func (c *groupCall) track(user flows.UserID, aliases []flows.Alias) {
	for _, alias := range aliases {
		if c.State == ended {
			return
		}
		c.setHolders(alias, c.Holders[alias].with(user))
		if c.relayLeg == nil {
			c.s.follow(c, alias)
		}
	}
}

// holdersChanged applies reading 19: late entry first, then leaving.
func (c *groupCall) holdersChanged(a flows.Alias, holders orderedSet[flows.UserID]) {
	gained, lost := c.setHolders(a, holders)
	c.inviteHolders(gained)
	for _, user := range lost {
		if p := c.index[user]; p != nil && p.Alias == a {
			c.retractAssertion(p)
		}
		if c.State != ended && !c.isHolder(user) {
			c.WaitingHolders = remove(c.WaitingHolders, user)
			c.aliasLost(user)
		}
	}
	if len(lost) > 0 {
		c.inviteHolders(gained) // into the seats that have come free
	}
	if len(lost) > 0 && c.hasStartCriteria() && holders.IsZero() && slices.Contains(c.MustBeHeld, a) {
		c.release(because(reasonTooFewMembers))
	}
	c.review()
}

func (c *groupCall) inviteHolders(users []flows.UserID) {
	if c.holdsInvitationsBack() {
		c.WaitingHolders = append(c.WaitingHolders, users...)
		return
	}
	for _, user := range users {
		c.enter(user, true)
	}
}

// retractAssertion has a participant's alias verified wherever it is next shown.
func (c *groupCall) retractAssertion(p *participant) {
	if p.AliasAsserted = false; p == c.initiator() {
		c.Request.AliasAsserted = false
	}
	if o := c.s.groupState(c.Target).originator(p.User); o != nil {
		o.AliasAsserted = false
	}
}

// aliasLost takes word that a user holds none of the aliases that the call knew
// them by. The word may be old, so it yields to Holdings.
func (c *groupCall) aliasLost(user flows.UserID) {
	p := c.index[user]
	if held, _ := c.aliasesHeld(user); len(held) > 0 && c.s.config.Holdings != nil {
		if c.belongs(user) {
			c.track(user, held)
		}
		return
	}
	affiliated, doubt := c.affiliationOf(user)
	if p != nil && c.Target.Group != "" && !doubt.Refuses() {
		p.ViaAlias = !affiliated
	}
	switch {
	case affiliated:
		return
	case p == nil || !p.ViaAlias:
	case c.Policy.KeepOnAliasLoss && (p.State == joined || p.State == requesting):
		p.Lapsed = true
	default:
		c.takeOut(p, onRemove, flows.ReasonAliasLost)
	}
	c.reviewCriteria(user)
}

// affiliationChanged brings a member in late, or asks them to leave.
func (c *groupCall) affiliationChanged(user flows.UserID, affiliated bool) {
	p := c.index[user]
	if affiliated {
		if p != nil {
			p.ViaAlias, p.Lapsed = false, false
		}
		c.enter(user, false)
		return
	}
	if c.isAffiliatedUser(user) { // to another of the call's groups
		return
	}
	if held, _ := c.aliasesHeld(user); len(held) > 0 || c.isHolder(user) {
		if p != nil {
			p.ViaAlias = true
			c.track(user, held)
		}
		return
	}
	if c.Waiting = remove(c.Waiting, user); p != nil {
		c.takeOut(p, onRemove, reasonDeaffiliated)
	}
	c.reviewCriteria(user)
	c.review()
}
