package procedures

import (
	"cmp"
	"errors"
	"slices"
)

type savedAliasServer struct {
	savedEngine
	Relays        []*relay        `json:"relays,omitempty"`
	Bridges       []*bridge       `json:"bridges,omitempty"`
	Subscriptions []*subscription `json:"subscriptions,omitempty"`
	Expiries      []*expiry       `json:"expiries,omitempty"`
	Backlog       *backlog        `json:"backlog,omitempty"`
}

// Snapshot saves the alias server's state. The holders are the store's to keep.
// See [Server.Snapshot].
func (a *AliasServer) Snapshot() ([]byte, error) {
	return seal(machineName("alias-server", a.self), a.saveAll())
}

func (a *AliasServer) saveAll() savedAliasServer {
	return savedAliasServer{a.save(), inOrder(a.relays), inOrder(a.bridges), inOrder(a.subscriptions), inOrder(a.expiries), a.backlog}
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
		return damaged(errors.New("a relayed call lacks a participant"))
	}
	if b := saved.Backlog; b != nil && (b.LogOffs == nil || b.Reviews == nil) {
		return damaged(errors.New("the backlog lacks a list"))
	}
	before := *a
	a.engineState, a.aliasServerState, a.bridges = newEngineState(), newAliasServerState(), map[serial]*bridge{}
	var all owners
	adoptAll(&all, saved.Relays, a.adoptRelay)
	adoptAll(&all, saved.Bridges, a.adoptBridge)
	adoptAll(&all, saved.Subscriptions, a.adoptSubscription)
	adoptAll(&all, saved.Expiries, a.adoptExpiry)
	if saved.Backlog != nil {
		a.adoptBacklog(saved.Backlog)
	}
	if err := a.link(&saved.savedEngine, &all); err != nil {
		*a = before
		return damaged(err)
	}
	for _, r := range saved.Relays {
		if r.Urgency != Normal && r.Originator.User == "" {
			r.Originator = r.originatorV1(cmp.Or(r.Cancellation.By, r.Request.Caller))
		}
	}
	return nil
}

func (r *relay) attach(l *leg) {
	if l.Relay {
		r.upstream = l
	} else {
		r.roster.attach(l)
	}
}

func (r *relay) whole() bool {
	return r.upstream != nil && !slices.ContainsFunc(r.Participants, func(p *participant) bool { return p.present() && p.leg == nil })
}
