package sim

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// A Deployment is the configuration that a scenario describes, with full URIs,
// for a host that runs the servers itself.
type Deployment struct {
	// Server has its Directory and Matcher, and lists the scenario's peers. Its
	// Holdings are left to the host.
	Server procedures.ServerConfig
	// Directory holds the users, the groups, the aliases' profiles and who is
	// affiliated.
	Directory *procedures.MemoryDirectory
	Users     []flows.UserID
	Groups    []flows.GroupID
	// Passwords and Tokens have an entry for each user who was given one.
	Passwords   map[flows.UserID]string
	Tokens      map[flows.UserID]string
	Definitions []alias.Definition
	// Holders are who holds each alias at the start, in order of activation.
	Holders []flows.AliasHolders
}

// Deployment builds the scenario's configuration. It needs no steps.
func (s *Scenario) Deployment() (*Deployment, error) {
	p, err := newPlan(s)
	if err != nil {
		return nil, fmt.Errorf("sim: %w", err)
	}
	d := &Deployment{Server: p.serverConfig(0), Passwords: map[flows.UserID]string{}, Tokens: map[flows.UserID]string{}}
	if d.Directory, err = p.newDirectory(); err != nil {
		return nil, fmt.Errorf("sim: %w", err)
	}
	d.Server.Directory, d.Server.Affiliations = d.Directory, d.Directory
	if p.matches != nil {
		d.Server.Matcher = &host{hostState: hostState{Matches: p.matches}}
	}
	for i := range p.users {
		u := &p.users[i]
		if d.Users = append(d.Users, u.ID); u.Password != "" {
			d.Passwords[u.ID] = u.Password
		}
		if u.Token != "" {
			d.Tokens[u.ID] = u.Token
		}
		if profile := u.Profile; u.Client.Server != d.Server.ID {
			profile.Server = cmp.Or(profile.Server, u.Client.Server)
			d.Directory.PutUser(profile)
		}
	}
	for i := range p.groups {
		d.Groups = append(d.Groups, p.groups[i].ID)
	}
	for _, a := range p.aliases {
		if d.Definitions = append(d.Definitions, a.Rules); len(a.Holders) > 0 {
			d.Holders = append(d.Holders, flows.AliasHolders{Alias: a.ID, Users: a.Holders})
		}
	}
	return d, nil
}

// NewRegistry returns a registry of the aliases on a store, or in memory if the
// store is nil. An alias that has no holders there gets its initial ones; the
// others are left as they are, so that a server can join a store in use.
func (d *Deployment) NewRegistry(ctx context.Context, now time.Time, store alias.Store) (*alias.Registry, error) {
	registry, err := alias.NewRegistry(alias.Config{Definitions: alias.Define(d.Definitions...), Store: store})
	if err != nil {
		return nil, err
	}
	for _, initial := range d.Holders {
		held, err := registry.Holders(ctx, now, initial.Alias)
		if err == nil && len(held) == 0 {
			err = activate(ctx, now, registry, initial)
		}
		if err != nil {
			return nil, fmt.Errorf("sim: %w", err)
		}
	}
	return registry, nil
}

func activate(ctx context.Context, now time.Time, registry *alias.Registry, initial flows.AliasHolders) error {
	for _, user := range initial.Users {
		change, err := registry.Activate(ctx, now, alias.Request{User: user, Alias: initial.Alias})
		if err == nil {
			err = change.Refusal
		}
		if err != nil {
			return fmt.Errorf("%s cannot hold %s: %w", user, initial.Alias, err)
		}
	}
	return nil
}

func (p *plan) newDirectory() (*procedures.MemoryDirectory, error) {
	directory := procedures.NewMemoryDirectory()
	for i := range p.users {
		directory.PutUser(p.users[i].Profile)
	}
	for i := range p.aliases {
		directory.PutAlias(p.aliases[i].Profile)
	}
	for i := range p.groups {
		g := &p.groups[i]
		directory.PutGroup(g.Document)
		unaffiliated := procedures.NewMembers(g.Unaffiliated...)
		for _, user := range slices.DeleteFunc(g.Document.Members.Users(), unaffiliated.HasUser) {
			if err := directory.SetAffiliated(context.Background(), g.ID, user, true); err != nil {
				return nil, place{sectionGroups, i}.wrap(err)
			}
		}
	}
	return directory, nil
}

// peersOf adds every other call control server to a party's own list of peers.
func (p *plan) peersOf(party int, own []flows.ServerID) []flows.ServerID {
	peers := slices.Clone(own)
	for i := range p.servers {
		if i != party {
			peers = append(peers, p.servers[i].ID)
		}
	}
	return peers
}

func (p *plan) serverConfig(party int) procedures.ServerConfig {
	config := p.servers[party]
	config.Peers = p.peersOf(party, config.Peers)
	return config
}
