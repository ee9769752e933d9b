package procedures

import (
	"cmp"
	"errors"
	"maps"
	"slices"

	"github.com/mcptt/mcptt/flows"
)

type savedServer struct {
	savedEngine
	Private             []*privateCall                                 `json:"private_calls,omitempty"`
	Group               []*groupCall                                   `json:"group_calls,omitempty"`
	Bridges             []*bridge                                      `json:"bridges,omitempty"`
	States              []*urgentState                                 `json:"states,omitempty"`
	Subscriptions       []*aliasSubscription                           `json:"watches,omitempty"`
	Transactions        []*transaction                                 `json:"errands,omitempty"`
	Bindings            map[flows.UserID]map[flows.GroupID]flows.Alias `json:"bindings,omitempty"`
	PeerGroups          relation[flows.UserID, flows.GroupID]          `json:"peer_groups,omitempty"`
	Served              map[flows.UserID]*servedUser                   `json:"served,omitempty"`
	StatusSubscriptions []*statusSubscription                          `json:"status_subscriptions,omitempty"`
	PeerSubscriptions   []*peerSubscription                            `json:"peer_subscriptions,omitempty"`
	MissedLogOffs       *missedLogOffs                                 `json:"missed_log_offs,omitempty"`
}

// Snapshot saves the server's state as versioned JSON that every later release
// can restore. Equal states give equal bytes. The configuration, the directory
// and the alias store are not part of it. It holds identities and SDP, which may
// include keys: guard it as you would the traffic.
func (s *Server) Snapshot() ([]byte, error) { return seal(machineName("server", s.self), s.saveAll()) }

func (s *Server) saveAll() savedServer {
	saved := savedServer{
		savedEngine: s.save(), Group: inOrder(s.groupCalls), Bridges: inOrder(s.bridges),
		States: inOrder(s.states), Subscriptions: inOrder(s.subscriptions), Transactions: inOrder(s.transactions),
		Bindings: s.bindings, PeerGroups: s.peerGroups, Served: s.served,
		StatusSubscriptions: inOrder(s.statusSubscriptions), PeerSubscriptions: inOrder(s.atPeers), MissedLogOffs: s.missed,
	}
	for _, call := range inOrder(s.calls) {
		if c, ok := call.(*privateCall); ok {
			saved.Private = append(saved.Private, c)
		}
	}
	return saved
}

// Restore replaces the server's state with a snapshot of a server with the same
// identity. Timers keep their due times, so those that have passed fire at the
// next Advance.
func (s *Server) Restore(snapshot []byte) error {
	saved, err := unseal[savedServer](machineName("server", s.self), snapshot)
	if err != nil {
		return err
	}
	return s.restore(&saved)
}

func (s *Server) restore(saved *savedServer) error {
	if slices.ContainsFunc(saved.Group, func(c *groupCall) bool { return c == nil || len(c.Participants) == 0 || !c.wellFormed() }) {
		return damaged(errors.New("a group call lacks a participant"))
	}
	if slices.Contains(slices.Collect(maps.Values(saved.Served)), nil) {
		return damaged(errors.New("a served user is missing"))
	}
	if m := saved.MissedLogOffs; m != nil && len(m.Users) == 0 {
		return damaged(errors.New("a missed log-off has no user"))
	}
	before := *s
	s.engineState, s.serverState, s.bridges = newEngineState(), newServerState(), map[serial]*bridge{}
	s.ledger.given = before.ledger.given
	maps.Copy(s.bindings, saved.Bindings)
	maps.Copy(s.served, saved.Served)
	s.peerGroups = saved.PeerGroups
	var all owners
	adoptAll(&all, saved.Private, s.adoptPrivate)
	adoptAll(&all, saved.Group, s.adoptGroup)
	adoptAll(&all, saved.Bridges, s.adoptBridge)
	adoptAll(&all, saved.States, s.adoptState)
	adoptAll(&all, saved.Subscriptions, s.adoptSubscription)
	adoptAll(&all, saved.Transactions, s.adoptTransaction)
	adoptAll(&all, saved.StatusSubscriptions, s.adoptStatusSubscription)
	adoptAll(&all, saved.PeerSubscriptions, s.adoptPeerSubscription)
	if saved.MissedLogOffs != nil {
		s.adoptMissedLogOffs(saved.MissedLogOffs)
	}
	if err := cmp.Or(s.link(&saved.savedEngine, &all), s.restoreFloors()); err != nil {
		*s = before
		return damaged(err)
	}
	s.completeV1(saved)
	return nil
}

func (s *Server) restoreFloors() (err error) {
	for _, call := range inOrder(s.calls) {
		switch c := call.(type) {
		case *privateCall:
			if c.Floor != nil && c.State != established {
				return errors.New("a private call has a floor before its answer")
			}
			err = cmp.Or(err, c.Floor.restore(s, c, &c.callHeader, &privateFloorPolicy))
		case *groupCall:
			err = cmp.Or(err, c.Floor.restore(s, c, &c.callHeader, &c.Policy.Floor))
		}
	}
	return err
}

// completeV1 works out what a snapshot of the first release did not hold. It
// changes nothing in a later one.
func (s *Server) completeV1(saved *savedServer) {
	for _, u := range saved.States {
		if len(u.Originators) == 0 {
			u.completeV1(s.groupCalls[u.Target])
		}
	}
	for _, c := range saved.Group {
		c.RaisedStateV1, c.AffiliatedV1 = false, 0
	}
	for _, c := range saved.Private {
		if c.RaisedState {
			c.Asked = Emergency
		}
	}
	for _, sub := range saved.Subscriptions {
		if !sub.Refresh.running() && len(s.requests[sub.route]) == 0 && s.Timers.Refresh != Never {
			s.unscheduled = append(s.unscheduled, sub)
		}
	}
}

func (u *urgentState) completeV1(c *groupCall) {
	for _, user := range newOrderedSet(append([]flows.UserID{u.By}, u.CallersV1...)).list {
		o := originator{User: user}
		if c != nil {
			o = c.originatorV1(user)
		}
		u.Originators = append(u.Originators, o)
	}
	if u.CallersV1 = nil; c != nil {
		u.Unheard = c.RaisedStateV1
		c.EmergencyJoined = len(u.Originators) > 1 || u.By != c.initiator().User
	}
}

func (u *urgentState) attachRequest(r *request) { u.query = r }

func (c *privateCall) attach(l *leg) {
	if !l.Outgoing {
		c.caller = l
		return
	}
	if c.callees = append(c.callees, l); l.State == inviting {
		c.pending++
	}
}

func (c *privateCall) whole() bool {
	awaitsAnswer := c.query != nil && c.query.Table == mediaUpdate
	return c.caller != nil && (len(c.callees) > 0 || c.query != nil && !awaitsAnswer) && awaitsAnswer == (c.Offered != nil)
}

func (c *privateCall) attachRequest(r *request) { c.query = r }

func (c *groupCall) attach(l *leg) {
	if l.Relay {
		c.relayLeg = l
	} else {
		c.roster.attach(l)
	}
}

func (c *groupCall) whole() bool {
	return (c.Talker == "" || c.index[c.Talker] != nil) && (c.Urgency == Normal || c.s.groupState(c.Target) != nil) &&
		!slices.ContainsFunc(c.Participants, func(p *participant) bool {
			return p.present() && p.leg == nil && (!p.Relayed || c.relayLeg == nil)
		})
}

func (c *groupCall) attachRequest(r *request) { c.queries = append(c.queries, r) }

func (t *transaction) attachRequest(*request) { t.open++ }
