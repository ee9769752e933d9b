package procedures

import (
	"fmt"
	"slices"

	"github.com/mcptt/mcptt/flows"
)

func (c *groupCall) queryAliases() {
	for _, a := range c.Aliases {
		controller, cause := c.s.controller(a)
		if cause.Refuses() {
			c.Failure = cause
			continue
		}
		c.queries = append(c.queries, c.s.askForHolders(c, controller, a, &c.Request))
	}
}

// answered takes the holders of one alias. The call goes on without an alias
// that cannot be resolved; an urgent one with those who last held it.
func (c *groupCall) answered(r *request, in *input, cause flows.Cause) {
	a := r.About.Alias
	c.queries = remove(c.queries, r)
	users, cause := c.s.holdersIn(in, cause)
	if cause.Refuses() {
		c.Failure = cause
	}
	if cause.Status >= flows.StatusServerError && c.Urgency != Normal {
		users = c.s.lastNotified(a).list
	}
	// The answer leaves out the initiator, so only a notification takes a holder away.
	holders := newOrderedSet(slices.Concat(users, c.Holders[a].list))
	c.setHolders(a, holders)
	c.WaitingHolders = append(c.WaitingHolders, holders.list...)
	c.inviteWaiting()
	if c.review(); c.State != ended {
		c.s.follow(c, a)
	}
}

// holdsInvitationsBack reports whether everybody must be known before anybody is
// invited, and some are not yet.
func (c *groupCall) holdsInvitationsBack() bool {
	return len(c.queries) > 0 && (c.hasStartCriteria() || c.Policy.MaxParticipants > 0)
}

// inviteWaiting invites those who have been found: the required first, and up
// to the participant limit.
func (c *groupCall) inviteWaiting() {
	if c.holdsInvitationsBack() {
		return
	}
	found, byID := slices.Concat(c.Waiting, c.WaitingHolders), len(c.Waiting)
	c.Waiting, c.WaitingHolders = nil, nil
	if c.State == inviting && c.Kind != ChatCall && !c.meetsStartCriteria(found) {
		c.fail(causeAbandoned)
		return
	}
	if c.State == inviting && c.Policy.MaxParticipants == 0 {
		if cause := c.reserveMedia(found...); cause.Refuses() {
			c.fail(cause)
			return
		}
	}
	c.expect(len(found))
	if !c.Policy.Required.IsZero() {
		for i, user := range found {
			if c.isRequired(user) {
				c.enter(user, i >= byID)
			}
		}
	}
	for i, user := range found {
		c.enter(user, i >= byID)
	}
}

func (c *groupCall) isRequired(user flows.UserID) bool {
	required := c.Policy.Required
	return required.users.has(user) ||
		slices.ContainsFunc(required.aliases.list, func(a flows.Alias) bool { return c.Holders[a].has(user) })
}

// enter invites a user, at set-up or late, unless they are present, have opted
// out, or would exceed the limit or the ports. A chat group invites only while it is urgent.
func (c *groupCall) enter(user flows.UserID, viaAlias bool) {
	if !c.invitable(user) || c.Kind == ChatCall && c.Urgency == Normal || c.State == ended {
		return
	}
	limit := c.Policy.MaxParticipants
	full := limit > 0 && c.seatsTaken() >= limit || c.reserveMedia(user).Refuses()
	p := c.participant(user, c.State == inviting && !full && c.isRequired(user))
	if p.ViaAlias = viaAlias; full {
		c.Truncated = true
		return
	}
	c.noteHeard()
	c.invite(p)
}

// inviteMember carries out InviteMember.
func (c *groupCall) inviteMember(user flows.UserID) error {
	switch {
	case user.Validate() != nil:
	case c.isAffiliatedUser(user):
		c.enter(user, false)
		return nil
	case c.belongs(user) || c.isHolder(user):
		c.enter(user, c.belongsViaAlias(user) || !c.belongs(user))
		return nil
	}
	return fmt.Errorf("%w: %s does not belong in the call", ErrInvalidCommand, user)
}

// inviteChatMembers invites the affiliated members of a chat group who are not
// in its urgent call (TS 24.379 10.1.2.4.1.1 steps 14 and 15). If the urgency has
// just risen, that includes those who had left.
func (c *groupCall) inviteChatMembers(risen bool) {
	for _, p := range c.Participants {
		if risen && c.stepParticipant(p, onRecall) {
			c.enter(p.User, p.ViaAlias)
		}
	}
	if group, cause := c.s.group(c.Target.Group); !cause.Refuses() {
		c.Waiting, _ = c.s.affiliatedUsers(&group, true)
		c.Aliases = group.Members.aliases.list
	}
	if len(c.queries) == 0 {
		c.queryAliases()
	}
	c.inviteWaiting()
}

// withdrawInvitations ends those that a chat group's emergency has left open.
func (c *groupCall) withdrawInvitations() {
	for _, p := range c.Participants {
		if l := p.leg; p.State == invited && c.stepParticipant(p, onDrop) {
			l.close(because(reasonEmergencyOver))
		}
	}
}
