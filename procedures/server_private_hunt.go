package procedures

import (
	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
)

// beginHunt lets the call go on from the holder who is about to be invited.
func (c *privateCall) beginHunt(h *hunt) {
	if c.Hunt = h; h != nil {
		c.s.timers.bind(&h.Next, c, c.Serial, 2)
	}
}

// followsRedirect reports whether the call is the second request of a caller whom
// we have told to call one holder.
func (c *privateCall) followsRedirect() bool {
	return c.s.config.Resolution == ResolveByRedirect && c.Kind == PrivateCall && !c.ByID && c.caller.toClient()
}

// huntOn invites the next holder, or fails the call if that leaves no invitation open.
func (c *privateCall) huntOn() {
	s, h, r := c.s, c.Hunt, &c.Request
	if h.Unresolved && h.ringTime(&s.engine) > 0 {
		if h.stop(&s.engine); c.query == nil {
			controller, _ := s.controller(c.Target.Alias) // Failing that, the default one.
			c.query = s.askForHolders(c, controller, c.Target.Alias, r)
		}
		return
	}
	switch next := s.nextHolder(h, c.attempt(true)); {
	case next != "" && !s.reserveMedia(c.ID, c.Urgency, flows.Client(next)).Refuses():
		r.CallerAlias = s.shownAlias(r.Caller, r.CallerAlias, r.AliasAsserted)
		c.invite(flows.Client(next), c.Target.Alias)
	case c.pending == 0:
		c.fail(h.Failure)
	}
}

// nextHolder implements aliasVerifier. Alias control names only its first pick, so with
// no selector of our own the earliest comes next. Only an emergency has the benefit
// of a doubt whether they still hold the alias.
func (s *Server) nextHolder(h *hunt, a privateAttempt) flows.UserID {
	choose := s.config.Select
	if choose == nil {
		choose = alias.Earliest
	}
	return s.takeNext(h, a, choose, func(user flows.UserID) bool {
		holds, doubt := s.holds(user, a.calledAlias)
		return holds || !s.canVerify(a.calledAlias) || doubt.Refuses() && a.urgent
	})
}

// leaveFirstPair takes the call out of the emergency state that it shares with the
// first holder, now that another has answered.
func (c *privateCall) leaveFirstPair() {
	u := c.s.pairState(c.Request.Caller, c.Target.User)
	if u == nil {
		return
	}
	if u.Calls = remove(u.Calls, c.ID); c.RaisedState {
		c.s.dropUnusedPairState(c.Request.Caller, c.Target.User)
	}
}
