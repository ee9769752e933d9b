package procedures

import (
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// notePublishing holds the user's own notifications back while the requests of
// one publication come in, so that the first that follows is the verdict on all.
func (s *Server) notePublishing(in *input, topic flows.Topic) {
	if !in.details.Published {
		return
	}
	for _, sub := range s.subscriptionsTo[statusKey{topic: topic, user: in.route.Peer.User()}] {
		if sub.Peer == in.route.Peer {
			sub.Held = true
		}
	}
}

// takePublication gives up whatever the user has and the publication does not list
// (TS 24.379 9.2.2.2.3 steps 14 and 15, 9A.2.2.2.3). Its acceptance is no verdict,
// and waits for no other server (step 8).
func (s *Server) takePublication(in *input) {
	switch user, cause := s.checkSender(in); {
	case cause.Refuses():
		s.refuse(in, cause)
	case in.Topic == flows.TopicAliases:
		s.grant(in.route, in.table, &in.Set)
		s.dropAliasesBut(user.ID, in.Aliases)
	default:
		s.grant(in.route, in.table, &in.Set)
		s.leaveGroupsBut(user.ID, newOrderedSet(in.Groups))
	}
	key := statusKey{topic: in.Topic, user: in.route.Peer.User()}
	for _, sub := range s.subscriptionsTo[key] {
		sub.Held = false
		sub.Offered = slices.DeleteFunc(sub.Offered, func(a flows.Alias) bool { return !slices.Contains(in.Aliases, a) })
	}
	s.verdictDue(key, in.route.Peer)
}

// dropAliasesBut de-activates every alias that the user may hold, but for those to keep.
func (s *Server) dropAliasesBut(user flows.UserID, keep []flows.Alias) {
	held, _ := s.heldBy(user) // The host has been told.
	for _, t := range s.unsettled.get(aliasesOf(user)) {
		switch {
		case t.Request.Table == flows.TableFunctionalAliasDeactivationRequest:
			held = newOrderedSet(held).without(newOrderedSet(t.Request.Aliases))
		case t.Kind == managing:
			held = slices.Concat(held, t.Request.Aliases)
		}
	}
	s.deactivate(user, newOrderedSet(held).without(newOrderedSet(keep)))
	s.discoverAliases(standalone{Table: flows.TableStatusPublication, User: user, Aliases: keep})
}

// deactivate gives aliases up on the user's behalf.
func (s *Server) deactivate(user flows.UserID, aliases []flows.Alias) {
	if len(aliases) > 0 {
		t := s.newTransaction(managing, route{}, standalone{Table: flows.TableFunctionalAliasDeactivationRequest, User: user, Aliases: aliases})
		t.askControllers(*t.Request.elements())
		t.finishIfDone()
	}
}
