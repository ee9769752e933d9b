package procedures

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
)

type savedClient struct {
	savedEngine
	clientState
}

// Snapshot saves the client's state. See [Server.Snapshot].
func (c *Client) Snapshot() ([]byte, error) {
	return seal(machineName("client", c.self), savedClient{c.save(), c.clientState})
}

// Restore replaces the client's state with a snapshot of the same user's client.
func (c *Client) Restore(snapshot []byte) error {
	saved, err := unseal[savedClient](machineName("client", c.self), snapshot)
	if err != nil {
		return err
	}
	before := *c
	c.engineState, c.clientState = newEngineState(), saved.clientState
	all := owners{0: (*clientRole)(c)}
	if err = adoptAll(all, c.Live, func(call *clientCall) { call.c = c }); err == nil {
		err = c.link(&saved.savedEngine, all)
	}
	if err != nil {
		*c = before
	}
	return damaged(err)
}

func (call *clientCall) attach(l *leg) { call.leg = l }
func (call *clientCall) whole() bool   { return call.leg != nil }

type savedServer struct {
	savedEngine
	Private  []*privateCall                                 `json:"private_calls,omitempty"`
	Group    []*groupCall                                   `json:"group_calls,omitempty"`
	Bridges  []*bridge                                      `json:"bridges,omitempty"`
	States   []*urgentState                                 `json:"states,omitempty"`
	Watches  []*watch                                       `json:"watches,omitempty"`
	Errands  []*errand                                      `json:"errands,omitempty"`
	Bindings map[flows.UserID]map[flows.GroupID]flows.Alias `json:"bindings,omitempty"`
}

// Snapshot saves the server's state as versioned JSON that every later release
// can restore. Equal states give equal bytes. The configuration, the directory
// and the alias store are not part of it. It holds identities and SDP, which may
// include keys: guard it as you would the traffic.
func (s *Server) Snapshot() ([]byte, error) { return seal(machineName("server", s.self), s.saveAll()) }

func (s *Server) saveAll() savedServer {
	saved := savedServer{
		savedEngine: s.save(), Group: inOrder(s.groupCalls), Bridges: inOrder(s.bridges),
		States: inOrder(s.states), Watches: inOrder(s.watches), Errands: inOrder(s.errands), Bindings: s.bindings,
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
		adoptAll(all, saved.Errands, func(r *errand) { r.s, s.errands[r.Serial] = s, r }),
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

func (c *privateCall) whole() bool              { return c.caller != nil && (len(c.callees) > 0 || c.query != nil) }
func (c *privateCall) attachRequest(r *request) { c.query = r }

func (c *groupCall) attach(l *leg) {
	if l.Trunk {
		c.trunk = l
	} else {
		c.assembly.attach(l)
	}
}

func (c *groupCall) whole() bool {
	return (c.Talker == "" || c.index[c.Talker] != nil) && !slices.ContainsFunc(c.Members, func(m *member) bool {
		return m.present() && m.leg == nil && (!m.Relayed || c.trunk == nil)
	})
}

func (c *groupCall) attachRequest(r *request) { c.queries = append(c.queries, r) }

func (a *assembly) attach(l *leg) { a.member(l.Member, false).leg = l }

func (a *assembly) wellFormed() bool { return !slices.Contains(a.Members, nil) }

func (r *errand) attachRequest(*request) { r.open++ }

func (c *serverCore) adoptBridge(b *bridge) { b.core, c.bridges[b.Serial] = c, b }

func (b *bridge) attach(l *leg) {
	if l.Outgoing {
		b.down = l
	} else {
		b.up = l
	}
}

func (b *bridge) whole() bool { return b.up != nil && b.down != nil }

type savedAliasServer struct {
	savedEngine
	Relays        []*relay        `json:"relays,omitempty"`
	Bridges       []*bridge       `json:"bridges,omitempty"`
	Subscriptions []*subscription `json:"subscriptions,omitempty"`
	Expiries      []*expiry       `json:"expiries,omitempty"`
}

// Snapshot saves the alias server's state. The holders are the store's to keep.
// See [Server.Snapshot].
func (a *AliasServer) Snapshot() ([]byte, error) {
	return seal(machineName("alias-server", a.self), a.saveAll())
}

func (a *AliasServer) saveAll() savedAliasServer {
	return savedAliasServer{a.save(), inOrder(a.relays), inOrder(a.bridges), inOrder(a.subscriptions), inOrder(a.expiries)}
}

// Restore replaces the alias server's state with a snapshot of one with the same
// identity. If the store may have changed meanwhile, follow it with HoldersChanged.
func (a *AliasServer) Restore(snapshot []byte) error {
	saved, err := unseal[savedAliasServer](machineName("alias-server", a.self), snapshot)
	if err != nil {
		return err
	}
	return a.restore(&saved)
}

func (a *AliasServer) restore(saved *savedAliasServer) error {
	if slices.ContainsFunc(saved.Relays, func(r *relay) bool { return r == nil || !r.wellFormed() }) {
		return damaged(errors.New("a relayed call lacks a member"))
	}
	before := *a
	a.engineState, a.aliasServerState, a.bridges = newEngineState(), newAliasServerState(), map[serial]*bridge{}
	all := owners{}
	err := cmp.Or(
		adoptAll(all, saved.Relays, a.adoptRelay),
		adoptAll(all, saved.Bridges, a.adoptBridge),
		adoptAll(all, saved.Subscriptions, a.adoptSubscription),
		adoptAll(all, saved.Expiries, a.adoptExpiry),
	)
	if err = cmp.Or(err, a.link(&saved.savedEngine, all)); err != nil {
		*a = before
	}
	return damaged(err)
}

func (r *relay) attach(l *leg) {
	if l.Trunk {
		r.trunk = l
	} else {
		r.assembly.attach(l)
	}
}

func (r *relay) whole() bool {
	return r.trunk != nil && !slices.ContainsFunc(r.Members, func(m *member) bool { return m.present() && m.leg == nil })
}

type savedNode struct {
	Server      savedServer      `json:"server"`
	AliasServer savedAliasServer `json:"alias_server"`
	// Holders is the store that the node made for itself, if it made one.
	Holders *alias.MemoryStore `json:"holders,omitempty"`
}

// Snapshot saves the state of both roles and, for a node that was configured
// with Aliases and no Registry, their holders. See [Server.Snapshot].
func (n *Node) Snapshot() ([]byte, error) {
	return seal(machineName("node", n.Party()), savedNode{n.server.saveAll(), n.aliases.saveAll(), n.store})
}

// Restore replaces the state of both roles with a snapshot of a node with the same identity.
func (n *Node) Restore(snapshot []byte) error {
	saved, err := unseal[savedNode](machineName("node", n.Party()), snapshot)
	if err != nil {
		return err
	}
	if saved.Holders != nil && n.store == nil {
		return fmt.Errorf("%w: it has the holders of aliases, and this node keeps them in a Registry of the host's", ErrForeignSnapshot)
	}
	server, aliases := *n.server, *n.aliases
	if err = cmp.Or(n.server.restore(&saved.Server), n.aliases.restore(&saved.AliasServer)); err == nil && saved.Holders != nil {
		err = copyStore(n.store, saved.Holders)
	}
	if err != nil {
		*n.server, *n.aliases = server, aliases
	}
	return err
}

func copyStore(to, from *alias.MemoryStore) error {
	data, err := from.MarshalJSON()
	if err != nil {
		return err
	}
	return to.UnmarshalJSON(data)
}
