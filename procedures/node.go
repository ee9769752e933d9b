package procedures

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
)

// A Node is call control and alias control as one Machine. Messages between the
// two never leave it; one from outside goes to the role that its To names.
type Node struct {
	server  *Server
	aliases *AliasServer
	store   *alias.MemoryStore // nil if the host gave a registry
}

// NewNode returns both server roles, or what is wrong with the configuration.
func NewNode(config NodeConfig) (*Node, error) {
	n := &Node{}
	registry, err := n.registry(&config)
	if err != nil {
		return nil, fmt.Errorf("node configuration: %w", err)
	}
	holdings := &ownHoldings{}
	if config.Holdings == nil {
		config.Holdings = holdings
	}
	if n.server, err = NewServer(config.ServerConfig); err != nil {
		return nil, err
	}
	n.aliases, err = NewAliasServer(AliasServerConfig{
		ID: config.AliasServer, Peers: append(slices.Clone(config.Peers), cmp.Or(config.ID, DefaultServer)),
		Registry: registry, Directory: config.Directory, Select: config.Select, SDPLimits: config.Media.Limits,
		Settings: config.Settings,
	})
	if err != nil {
		return nil, err
	}
	n.aliases.answerMode, n.aliases.ports, n.aliases.maxFloorPriority = n.server.answerMode, n.server.ports, n.server.maxFloorPriority
	holdings.a = n.aliases
	n.aliases.beside, n.server.beside = n.server.self, n.aliases.self
	return n, nil
}

func (n *Node) registry(c *NodeConfig) (*alias.Registry, error) {
	switch {
	case c.Registry == nil:
		n.store = alias.NewMemoryStore()
		return alias.NewRegistry(alias.Config{Definitions: alias.Define(c.Aliases...), Store: n.store})
	case len(c.Aliases) > 0:
		return nil, errors.New("both Aliases and Registry are set")
	}
	return c.Registry, nil
}

// Server is the node's call control, to look into. Give all input to the node.
func (n *Node) Server() *Server { return n.server }

// AliasServer is the node's alias control, to look into.
func (n *Node) AliasServer() *AliasServer { return n.aliases }

// Party is the node's call control, to which clients send their requests.
func (n *Node) Party() flows.Party { return n.server.self }

// Handle implements Machine.
func (n *Node) Handle(ctx context.Context, now time.Time, m flows.Message) Output {
	n.aliases.storeFault = nil
	if m.To.Role == flows.RoleAliasServer {
		return n.settle(ctx, now, n.aliases.Handle(ctx, now, m))
	}
	return n.settle(ctx, now, n.server.Handle(ctx, now, m))
}

// Do implements Machine. It takes the commands of both roles.
func (n *Node) Do(ctx context.Context, now time.Time, command Command) (Output, error) {
	n.aliases.storeFault = nil
	first, err := n.server.Do(ctx, now, command)
	second, other := n.aliases.Do(ctx, now, command)
	if errors.Is(err, ErrWrongMachine) {
		err = other
	}
	return n.settle(ctx, now, first.with(second)), err
}

// Advance implements Machine.
func (n *Node) Advance(ctx context.Context, now time.Time) Output {
	n.aliases.storeFault = nil
	out := n.settle(ctx, now, n.aliases.Advance(ctx, now))
	return out.with(n.settle(ctx, now, n.server.Advance(ctx, now)))
}

// Deadline implements Machine.
func (n *Node) Deadline() (time.Time, bool) {
	first, ok := n.server.Deadline()
	if second, has := n.aliases.Deadline(); has && (!ok || second.Before(first)) {
		return second, true
	}
	return first, ok
}

// Stats adds up what the two roles hold. A forwarded call counts in both.
func (n *Node) Stats() Stats {
	a, b := n.server.Stats(), n.aliases.Stats()
	return Stats{
		Calls: a.Calls + b.Calls, Legs: a.Legs + b.Legs, Requests: a.Requests + b.Requests,
		Subscriptions: a.Subscriptions + b.Subscriptions, Remembered: a.Remembered + b.Remembered, States: a.States,
	}
}

// settle delivers the messages between the roles, and what follows from them.
func (n *Node) settle(ctx context.Context, now time.Time, out Output) Output {
	kept, next := 0, 0
	for seen := 0; next < len(out.Messages) || seen < len(out.Events); {
		if next == len(out.Messages) {
			if e, ok := out.Events[seen].(MediaToConnect); ok && n.server.ownsMedia() {
				out.Events[seen] = n.asOffered(e)
			}
			out = out.with(n.share(ctx, now, out.Events[seen]))
			seen++
			continue
		}
		switch m := out.Messages[next]; m.To {
		case n.server.self:
			out = out.with(n.server.Handle(ctx, now, m))
		case n.aliases.self:
			out = out.with(n.aliases.Handle(ctx, now, m))
		default:
			out.Messages[kept] = m
			kept++
		}
		next++
	}
	out.Messages = slices.Delete(out.Messages, kept, len(out.Messages))
	return out
}

// share tells each role of the other's events that concern it.
func (n *Node) share(ctx context.Context, now time.Time, event Event) (out Output) {
	switch e := event.(type) {
	case AliasChanged:
		out = n.server.aliasesChangedAt(ctx, now, e.User)
	case SettingsChanged:
		if e.LoggedOff {
			out, _ = n.aliases.Do(ctx, now, LoggedOff{e.User}) // It never refuses that.
		}
	}
	return out
}

// asOffered gives the media of a holder whom alias control has invited the
// description that was sent on the holder's own leg.
func (n *Node) asOffered(e MediaToConnect) MediaToConnect {
	if l := n.aliases.legIn(e.Call, e.User); l != nil && l.Media != nil && n.server.legIn(e.Call, e.User) == nil {
		e.Local = l.Local
	}
	return e
}
