package procedures

import (
	"cmp"
	"errors"
	"slices"

	"github.com/mcptt/mcptt/flows"
)

type savedServer struct {
	savedEngine
	Private      []*privateCall                                 `json:"private_calls,omitempty"`
	Group        []*groupCall                                   `json:"group_calls,omitempty"`
	Bridges      []*bridge                                      `json:"bridges,omitempty"`
	States       []*urgentState                                 `json:"states,omitempty"`
	Watches      []*watch                                       `json:"watches,omitempty"`
	Transactions []*transaction                                 `json:"errands,omitempty"`
	Bindings     map[flows.UserID]map[flows.GroupID]flows.Alias `json:"bindings,omitempty"`
}

// Snapshot saves the server's state as versioned JSON that every later release
// can restore. Equal states give equal bytes. The configuration, the directory
// and the alias store are not part of it. It holds identities and SDP, which may
// include keys: guard it as you would the traffic.
func (s *Server) Snapshot() ([]byte, error) { return seal(machineName("server", s.self), s.saveAll()) }

func (s *Server) saveAll() savedServer {
	saved := savedServer{
		savedEngine: s.save(), Group: inOrder(s.groupCalls), Bridges: inOrder(s.bridges),
		States: inOrder(s.states), Watches: inOrder(s.watches), Transactions: inOrder(s.transactions), Bindings: s.bindings,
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
	if slices.ContainsFunc(saved.Group, func(c *groupCall) bool { return c == nil || len(c.Members) == 0 || !c.wellFormed() }) {
		return damaged(errors.New("a group call lacks a member"))
	}
	before := *s
	s.engineState, s.serverState, s.bridges = newEngineState(), newServerState(), map[serial]*bridge{}
	for user, bound := range saved.Bindings {
		s.bindings[user] = bound
	}
	all := owners{}
	err := cmp.Or(
		adoptAll(all, saved.Private, s.adoptPrivate),
		adoptAll(all, saved.Group, s.adoptGroup),
		adoptAll(all, saved.Bridges, s.adoptBridge),
		adoptAll(all, saved.States, s.adoptState),
		adoptAll(all, saved.Watches, func(w *watch) { w.s, s.watches[w.Alias] = s, w }),
		adoptAll(all, saved.Transactions, func(r *transaction) { r.s, s.transactions[r.Serial] = s, r }),
	)
	if err = cmp.Or(err, s.link(&saved.savedEngine, all)); err != nil {
		*s = before
	}
	return damaged(err)
}

func (c *privateCall) attach(l *leg) {
	if !l.Outgoing {
		c.caller = l
		return
	}
	if c.callees = append(c.callees, l); l.State == inviting {
		c.pending++
	}
}

func (c *privateCall) whole() bool { return c.caller != nil && (len(c.callees) > 0 || c.query != nil) }

func (c *privateCall) attachRequest(r *request) { c.query = r }

func (c *groupCall) attach(l *leg) {
	if l.Relay {
		c.relayLeg = l
	} else {
		c.roster.attach(l)
	}
}

func (c *groupCall) whole() bool {
	return (c.Talker == "" || c.index[c.Talker] != nil) && !slices.ContainsFunc(c.Members, func(m *member) bool {
		return m.present() && m.leg == nil && (!m.Relayed || c.relayLeg == nil)
	})
}

func (c *groupCall) attachRequest(r *request) { c.queries = append(c.queries, r) }

func (r *transaction) attachRequest(*request) { r.open++ }
