package procedures

import (
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// updateAlias carries out AliasUpdated. An alias needs no profile, so only alias
// control can say whether it has been deleted.
func (s *Server) updateAlias(id flows.Alias) {
	t := Target{Alias: id}
	g, cause := s.lookUpCalled(t)
	if cause.Refuses() {
		return
	}
	if c := s.groupCalls[t]; c != nil {
		c.updateCallers(&g)
	}
	for _, c := range callsWhere(s, func(c *privateCall) bool { return c.Target.Alias == id }) {
		if cause := s.checkCallers(id, c.Request.Caller, c.Urgency != Normal); cause.Status == flows.StatusForbidden {
			c.release(cause)
		}
	}
	if controller, cause := s.controller(id); !cause.Refuses() {
		s.newTransaction(confirming, route{}, standalone{Table: flows.TableSubscribeFunctionalAliasRequest, Target: t}).askOnce(controller)
	}
}

// askOnce subscribes to the holders for one notification. Unlike a resolution
// request, that tells an alias with no holder from none at all.
func (t *transaction) askOnce(controller flows.Party) {
	t.open++
	r, _ := t.s.ask(t, controller, &flows.SubscribeFunctionalAliasRequest{Alias: t.Request.Target.Alias, Subscription: flows.SubscribeOnce}, t.s.Timers.Response)
	r.Expect = flows.TableNotifyFunctionalAliasRequest
}

// confirm takes the outcome of askOnce.
func (t *transaction) confirm(in *input, cause flows.Cause) {
	switch _, cause = t.s.holdersIn(in, cause); {
	case cause.Warning == flows.WarningCalledPartyUnknown:
		t.s.forgetAlias(t.Request.Target.Alias)
	case cause.Refuses() && cause.Status != flows.StatusForbidden:
		t.s.updateLater(t.Request.Target)
		t.s.verifyHolders(t.Request.Target.Alias)
	}
}

// verifyHolders has Holdings stand in for our own alias control, which has not answered.
func (s *Server) verifyHolders(id flows.Alias) {
	if controller, cause := s.controller(id); cause.Refuses() || s.config.Holdings == nil || !controller.ID.Equal(flows.Address(s.config.AliasServer)) {
		return
	}
	for _, c := range s.followers.get(Target{Alias: id}) {
		holders := slices.DeleteFunc(slices.Clone(c.Holders[id].list), func(user flows.UserID) bool {
			holds, doubt := s.holds(user, id)
			return !holds && !doubt.Refuses()
		})
		if c.State != ended {
			c.holdersChanged(id, newOrderedSet(holders))
		}
	}
}

// forgetAlias ends all that there is of a deleted alias, and takes it from those who
// present it on another server's word.
func (s *Server) forgetAlias(id flows.Alias) {
	s.closeTarget(Target{Alias: id}, s.lastNotified(id).list, reasonAliasDeleted)
	s.unbind(func(_ flows.UserID, _ flows.GroupID, a flows.Alias) bool { return a == id })
	for _, c := range inOrder(s.groupCalls) {
		for _, p := range c.Participants {
			if p.Alias == id {
				p.Alias, p.AliasAsserted = "", false
				c.attendanceOf(p.User)
			}
		}
		c.Request.forgetAlias(id)
	}
	for _, c := range callsWhere(s, func(c *privateCall) bool { return c.Target.Alias == id || c.Request.CallerAlias == id }) {
		if c.Request.forgetAlias(id); c.Target.Alias == id {
			c.Holders = nil
		}
	}
	for _, u := range s.states {
		for i := range u.Originators {
			if o := &u.Originators[i]; o.Alias == id {
				o.Alias, o.AliasAsserted = "", false
			}
		}
	}
	if sub := s.subscriptions[id]; sub != nil {
		sub.setHolders(orderedSet[flows.UserID]{})
	}
}
