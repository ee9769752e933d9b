package procedures

import (
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// startCriteria are what a group call needs in order to start, and to go on
// (TS 24.379 10.1.1.4.2, 6.3.8.1).
type startCriteria struct {
	MinimumAffiliated int            `json:"minimum_affiliated,omitempty"`
	MustBeAffiliated  []flows.UserID `json:"must_be_affiliated,omitempty"`
	MustBeHeld        []flows.Alias  `json:"must_be_held,omitempty"`
}

func (s *startCriteria) noStartCriteria() bool {
	return s.MinimumAffiliated+len(s.MustBeAffiliated)+len(s.MustBeHeld) == 0
}

// hasStartCriteria reports whether any apply. An emergency does without them.
func (c *groupCall) hasStartCriteria() bool {
	return c.Urgency != Emergency && !c.EmergencyJoined && !c.noStartCriteria()
}

// meetsStartCriteria judges those who were found, and the initiator.
func (c *groupCall) meetsStartCriteria(found []flows.UserID) bool {
	if !c.hasStartCriteria() {
		return true
	}
	affiliated := newOrderedSet(found).with(c.Request.Caller)
	return len(affiliated.list) >= c.MinimumAffiliated &&
		!slices.ContainsFunc(c.MustBeAffiliated, func(user flows.UserID) bool { return !affiliated.has(user.Canonical()) }) &&
		!slices.ContainsFunc(c.MustBeHeld, c.isVacant)
}

// isVacant reports whether nobody holds an alias. Alias control does not name the initiator.
func (c *groupCall) isVacant(a flows.Alias) bool {
	return c.Holders[a].IsZero() && c.s.verified(c.Request.Caller, a) == ""
}

// reviewCriteria releases a call that cannot do without a user who no longer belongs in it.
func (c *groupCall) reviewCriteria(gone flows.UserID) {
	if c.hasStartCriteria() && (slices.ContainsFunc(c.MustBeAffiliated, gone.Equal) || c.tooFewAffiliated()) {
		c.release(because(reasonTooFewMembers))
	}
}

// tooFewAffiliated counts afresh. A call goes on while it cannot be counted.
func (c *groupCall) tooFewAffiliated() bool {
	if c.MinimumAffiliated == 0 || len(c.queries) > 0 || len(c.Holders) < len(c.Aliases) {
		return false
	}
	var all []flows.UserID
	for _, id := range c.groups() {
		group, cause := c.s.group(id)
		if cause.Refuses() {
			return false
		}
		users, _ := c.s.affiliatedUsers(&group, true)
		all = append(all, users...)
	}
	for _, a := range c.Aliases {
		all = append(all, c.Holders[a].list...)
	}
	return len(newOrderedSet(all).list) < c.MinimumAffiliated
}
