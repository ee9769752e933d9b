package procedures

import (
	"slices"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
)

// A privateAttempt is a private or first-to-answer call as the called side judges it.
type privateAttempt struct {
	caller                   flows.UserID
	callerAlias, calledAlias flows.Alias
	// toHolders says that the callees are known to hold the called alias. Its
	// rules then replace their own list of callers (TS 22.280 R-5.9a-022).
	toHolders bool
	urgent    bool
}

// callable keeps those of users who may take the call (TS 24.379 11.1.1.3.2).
// If that leaves nobody, the cause is the first one's, or 403/145.
func (c *serverCore) callable(a privateAttempt, users []flows.UserID) ([]alias.Candidate, flows.Cause) {
	var (
		kept  []alias.Candidate
		first flows.Cause
	)
	for _, id := range users {
		if id == a.caller {
			continue // reading 17
		}
		user, cause := c.checkCallee(a, id)
		if !cause.Refuses() {
			kept = append(kept, alias.Candidate{User: id, Location: user.Location})
		} else if !first.Refuses() {
			first = cause
		}
	}
	switch {
	case len(kept) > 0:
		return kept, flows.Cause{}
	case first.Refuses():
		return nil, first
	}
	return nil, flows.WarningCalledPartyUnknown.Cause()
}

func (c *serverCore) checkCallee(a privateAttempt, id flows.UserID) (User, flows.Cause) {
	user, cause := c.calleeProfile(id, a.urgent)
	switch {
	case cause.Refuses():
		return user, cause
	case user.Deny.Has(RightReceivePrivateCall):
		return user, flows.WarningCalleeNotAuthorised.Cause()
	case !a.toHolders && !allows(user.CallableFrom, a.caller):
		return user, flows.WarningCallerNotAllowed.Cause()
	case !allows(user.aliasRule(a.calledAlias).CallableFrom, a.callerAlias):
		return user, flows.WarningCallerAliasNotAllowed.Cause()
	}
	return user, flows.Cause{}
}

// pick asks a selector for one of the candidates. It gives the first where the
// selector names someone else.
func pick(choose alias.Selector, caller alias.Candidate, candidates []alias.Candidate) flows.UserID {
	chosen := choose(caller, slices.Clone(candidates)).Canonical()
	if slices.ContainsFunc(candidates, func(c alias.Candidate) bool { return c.User == chosen }) {
		return chosen
	}
	return candidates[0].User
}
