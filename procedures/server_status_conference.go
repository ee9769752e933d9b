package procedures

import (
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// fullConference is the largest call whose every notification lists all who are in
// it. Beyond that only the changes follow the first (RFC 4575 4.6), since the work
// would grow with the cube of the call's size.
const fullConference = 32

// isBridged reports whether a user is in a call that we pass on.
func (s *Server) isBridged(user flows.UserID, call flows.CallID) bool {
	for l := s.legsOf[user]; l != nil; l = l.next {
		if l.Call == call && l.State == established {
			return true
		}
	}
	return false
}

func (c *groupCall) hasJoined(user flows.UserID) bool {
	return c.index[user] != nil && c.index[user].State == joined
}

// attendanceOf implements rosterOwner.
func (c *groupCall) attendanceOf(user flows.UserID) {
	if len(c.s.statusSubscriptions) == 0 {
		return
	}
	for _, sub := range c.s.subscriptionsTo[conferenceOf(c.ID)] {
		sub.movers = append(sub.movers, user)
		sub.markStale()
	}
}

// observedCallsOf lists the calls that a user is in, and whose conference has subscribers.
func (s *Server) observedCallsOf(user flows.UserID) (calls []*groupCall) {
	if len(s.statusSubscriptions) == 0 {
		return nil
	}
	for _, c := range s.groupCalls {
		if c.hasJoined(user) && len(s.subscriptionsTo[conferenceOf(c.ID)]) > 0 {
			calls = append(calls, c)
		}
	}
	slices.SortFunc(calls, bySerial)
	return calls
}

// reviewConference tells a subscriber who is in the call (TS 24.379 6.3.3.4), for
// as long as they are themselves. rolls keeps the lists that it has made for others.
func (sub *statusSubscription) reviewConference(rolls *map[flows.CallID][]flows.UserAliases) {
	s, movers := sub.s, sub.movers
	sub.movers = nil
	c, ours := s.calls[sub.Call].(*groupCall)
	switch {
	case sub.Upstream != (route{}) && !sub.Last && s.isBridged(sub.Subscriber, sub.Call): // The peer notifies.
	case !ours || !c.hasJoined(sub.Subscriber):
		s.atPeers[sub.Upstream].accept(sub)
		sub.terminate(reasonNoSuchCall)
	case sub.Due || c.all[joined] <= fullConference:
		if *rolls == nil {
			*rolls = map[flows.CallID][]flows.UserAliases{}
		}
		if (*rolls)[c.ID] == nil {
			(*rolls)[c.ID], _ = c.roll(c.info().Participants)
		}
		n := sub.notification()
		n.AliasesByUser = (*rolls)[c.ID]
		sub.notify(n)
	case len(movers) > 0:
		n := sub.notification()
		n.AliasesByUser, n.Remove = c.roll(newOrderedSet(movers).list)
		n.Partial = true
		sub.notify(n)
	}
}

// roll parts users into those who are in the call, with their aliases, and the rest.
func (c *groupCall) roll(users []flows.UserID) (present []flows.UserAliases, gone []flows.UserID) {
	for _, user := range users {
		if !c.hasJoined(user) {
			gone = append(gone, user)
			continue
		}
		entry := flows.UserAliases{User: user}
		if a := c.shownAlias(c.index[user]); a != "" {
			entry.Aliases = []flows.Alias{a}
		}
		present = append(present, entry)
	}
	return present, gone
}
