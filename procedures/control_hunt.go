package procedures

import (
	"slices"
	"time"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
)

// A hunt takes a private call to an alias from one holder to the next (reading 46).
// An open invitation stays open beside the next, and all share one ring time. A call
// that has no other holder to try has none, so the methods take a hunt that is nil.
type hunt struct {
	// Untried are in order of activation. Unresolved says that they have yet to be asked for.
	Untried    []flows.UserID `json:"untried,omitempty"`
	Unresolved bool           `json:"unresolved,omitempty"`
	// From is where the caller is, for the selector.
	From flows.Optional[flows.Location] `json:"from,omitzero"`
	// Until is zero if the ring timer does not run.
	Until time.Time `json:"until,omitzero"`
	// Next runs until the next holder is invited beside those who have not answered.
	Next timer `json:"next,omitzero"`
	// Failure is the latest refusal.
	Failure flows.Cause `json:"failure,omitzero"`
}

func (c *serverCore) newHunt(untried []flows.UserID, from flows.Optional[flows.Location]) *hunt {
	h := &hunt{Untried: untried, From: from}
	if c.Timers.Ring != Never {
		h.Until = c.now.Add(c.Timers.Ring).UTC()
	}
	return h
}

// huntAfter is the hunt that goes on from the first of the holders to be invited.
func (c *serverCore) huntAfter(first flows.UserID, holders []flows.UserID, caller alias.Candidate) *hunt {
	untried := func(user flows.UserID) bool { return user != first && user != caller.User }
	if !slices.ContainsFunc(holders, untried) {
		return nil
	}
	return c.newHunt(slices.DeleteFunc(slices.Clone(holders), func(user flows.UserID) bool { return !untried(user) }), caller.Location)
}

// ringTime is how long an invitation that is sent now may take.
func (h *hunt) ringTime(e *engine) time.Duration {
	if h == nil || h.Until.IsZero() {
		return e.Timers.Ring
	}
	return h.Until.Sub(e.now)
}

// invited gives the latest holder a short time, which leaves the next one some too.
func (h *hunt) invited(e *engine) {
	if h != nil && (len(h.Untried) > 0 || h.Unresolved) {
		e.start(&h.Next, min(e.Timers.Response, h.ringTime(e)/2))
	}
}

// rang leaves an ordinary call to the holder whom it has reached.
func (h *hunt) rang(e *engine, u Urgency) {
	if u == Normal {
		h.stop(e)
	}
}

func (h *hunt) stop(e *engine) {
	if h != nil {
		e.timers.stop(&h.Next)
	}
}

// refused takes a holder's refusal, after which so many invitations are open. It says
// whether to try the next holder now, and otherwise whether the call has failed.
func (h *hunt) refused(cause flows.Cause, u Urgency, open int) (next, failed bool) {
	switch {
	case h == nil:
		return false, open == 0
	case u == Normal && isDeliberate(cause):
		return false, true
	}
	h.Failure = cause
	return open == 0 || h.Next.running(), false
}

// isDeliberate reports whether a refusal comes from a holder who is there, and
// declines or is busy.
func isDeliberate(cause flows.Cause) bool {
	return cause.Warning == flows.WarningDeclined || cause.Status == flows.StatusDecline ||
		cause.Status == flows.StatusBusyHere || cause.Status == statusBusyEverywhere
}

// takeNext selects one of the untried who may be called and still holds the alias.
// It is empty if there is none, or no time left.
func (c *serverCore) takeNext(h *hunt, a privateAttempt, choose alias.Selector, holds func(flows.UserID) bool) flows.UserID {
	if h.stop(&c.engine); h.ringTime(&c.engine) <= 0 {
		return ""
	}
	candidates, _ := c.callable(a, h.Untried)
	for len(candidates) > 0 {
		next := pick(choose, alias.Candidate{User: a.caller, Location: h.From}, candidates)
		if h.Untried = remove(h.Untried, next); holds(next) {
			return next
		}
		candidates = slices.DeleteFunc(candidates, func(each alias.Candidate) bool { return each.User == next })
	}
	return ""
}
