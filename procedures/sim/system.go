package sim

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// What a machine may offer beyond procedures.Machine.
type (
	callLister  interface{ Calls() []procedures.CallInfo }
	stateLister interface {
		UrgentStates() []procedures.UrgentState
	}
	counter interface{ Stats() procedures.Stats }
	saver   interface {
		Snapshot() ([]byte, error)
		Restore([]byte) error
	}
)

// A system is the machines of a plan and their host. It has no clock and no
// network: a run and the explorer each bring their own.
type system struct {
	*plan
	ctx   context.Context
	host  *host
	nodes []node // one for each party
	// exploring keeps ended legs for ever and renews no subscription, which
	// spares the explorer timers that never come to an end.
	exploring bool
}

// A node is one party's machine, with what the simulator keeps about it.
type node struct {
	machine procedures.Machine
	memory
}

// memory is all that the simulator keeps about a party. It depends only on that
// party's inputs, and is saved with its snapshot.
type memory struct {
	// Calls are a client's calls, oldest first, as its events have told of them.
	Calls []userCall `json:",omitempty"`
	// SentLegs are the legs of Send steps, which the client must not hear of.
	SentLegs []flows.LegID `json:",omitempty"`
	// Strayed says that a client was commanded to step outside its profile, and
	// may have to do so again to see that request through.
	Strayed bool `json:",omitempty"`
	// Responses counts, for each leg that a client has opened to a server, the
	// final responses that the server may still send.
	Responses map[string]int `json:",omitempty"`
	// Talkers are those whom a server without floor control has granted the floor.
	Talkers map[flows.CallID]flows.UserID `json:",omitempty"`
	// Admitted are those whom a server was rightly asked to let into a call to an
	// alias or, under no alias, to a list. They are sorted.
	Admitted map[flows.Alias][]flows.UserID `json:",omitempty"`
	// Holders are those whom an alias server has let hold an alias with a limit, sorted.
	Holders map[flows.Alias][]flows.UserID `json:",omitempty"`
}

func newSystem(ctx context.Context, s *Scenario, exploring bool) (*system, error) {
	p, err := newPlan(s)
	if err != nil {
		return nil, err
	}
	return p.newSystem(ctx, exploring)
}

func (p *plan) newSystem(ctx context.Context, exploring bool) (sys *system, err error) {
	sys = &system{plan: p, ctx: ctx, nodes: make([]node, len(p.parties)), exploring: exploring}
	if sys.host, err = newHost(ctx, p); err != nil {
		return nil, err
	}
	for i := range sys.nodes {
		if sys.nodes[i].machine, err = sys.newMachine(i); err != nil {
			return nil, err
		}
	}
	for i := range p.aliases {
		if a := &p.aliases[i]; p.controller(a) != nobody {
			for _, user := range a.Holders {
				sys.setHolder(&sys.nodes[p.controller(a)], a.ID, user, true)
			}
		}
	}
	return sys, nil
}

func (sys *system) newMachine(party int) (procedures.Machine, error) {
	roles := sys.scenario.Roles
	adjust := func(s *procedures.Settings) {
		if sys.exploring {
			s.Timers.Linger, s.Timers.Refresh = procedures.Never, procedures.Never
			s.FloorTimers.C7 = cmp.Or(s.FloorTimers.C7, exploredIdles)
		}
		if sys.exploring || s.Timers.Session == 0 { // SIP would propose one, and a run is the same with and without SIP.
			s.Timers.Session = procedures.Never
		}
	}
	switch sys.parties[party].Role {
	case flows.RoleServer:
		config := sys.serverConfig(party)
		adjust(&config.Settings)
		config.Directory, config.Affiliations = hostDirectory{sys.host, config.ID, sys.servers[0].ID}, sys.host
		if config.Holdings = nil; !sys.scenario.NoHoldings {
			config.Holdings = sys.host
		}
		config.Ports = portsFor(party, config.Settings, config.Media, config.Ports)
		if config.Matcher = nil; sys.matches != nil {
			config.Matcher = sys.host
		}
		return build(place{sectionServers, party - 1}, config, roles.Server, procedures.NewServer)
	case flows.RoleAliasServer:
		i := party - len(sys.servers)
		config := sys.aliasServers[i]
		adjust(&config.Settings)
		config.Peers = sys.peersOf(party, config.Peers)
		config.Directory, config.Registry = hostDirectory{host: sys.host}, sys.host.registries[i]
		return build(place{sectionAliasServers, i}, config, roles.AliasServer, procedures.NewAliasServer)
	}
	config := sys.user(party).Client
	adjust(&config.Settings)
	config.Ports = portsFor(party, config.Settings, config.Media, config.Ports)
	return build(place{sectionUsers, party - sys.firstUser()}, config, roles.Client, procedures.NewClient)
}

// build makes the replacement for a machine or, failing that, the library's own.
func build[Config any, M procedures.Machine](at place, config Config,
	replace func(Config) (procedures.Machine, error), library func(Config) (M, error),
) (procedures.Machine, error) {
	if replace != nil {
		if m, err := replace(config); m != nil || err != nil {
			return m, at.wrap(err)
		}
	}
	m, err := library(config)
	return m, at.wrap(err)
}

func (p *plan) user(party int) *User { return &p.users[party-p.firstUser()] }

// saver returns a party's machine if it can be saved and restored.
func (sys *system) saver(party int) (saver, error) {
	m, ok := sys.nodes[party].machine.(saver)
	if !ok {
		return nil, fmt.Errorf("the machine of %s, a %T, lacks Snapshot and Restore", sys.parties[party].Name, sys.nodes[party].machine)
	}
	return m, nil
}

// deadline returns when a party's next timer fires.
func (sys *system) deadline(party int) (time.Duration, bool) {
	due, running := sys.nodes[party].machine.Deadline()
	return due.Sub(epoch), running
}

// state returns the servers' view.
func (sys *system) state(now time.Duration) State {
	state := State{Holders: map[Name][]Name{}}
	for i := range sys.servers {
		if server, ok := sys.nodes[i].machine.(callLister); ok {
			for _, call := range server.Calls() {
				if call.Established {
					state.Calls = append(state.Calls, namesOf(sys.names, call.Participants))
				}
			}
		}
		if server, ok := sys.nodes[i].machine.(stateLister); ok {
			state.Emergencies = append(state.Emergencies, sys.emergencies(server.UrgentStates())...)
		}
	}
	for i := range sys.aliases {
		state.Holders[nameOf(sys.names, sys.aliases[i].ID)] = sys.holders(&sys.aliases[i], epoch.Add(now))
	}
	return state
}

func (sys *system) emergencies(states []procedures.UrgentState) (names []Name) {
	for _, s := range states {
		switch {
		case s.Urgency != procedures.Emergency || s.Target.User != "":
		case s.Target.Group != "":
			names = append(names, nameOf(sys.names, s.Target.Group))
		default:
			names = append(names, nameOf(sys.names, s.Target.Alias))
		}
	}
	return names
}

// holders reads the store itself, which never fails.
func (sys *system) holders(a *Alias, now time.Time) []Name {
	names := []Name{}
	if party := sys.controller(a); party != nobody {
		record, _ := sys.host.Stores[party-len(sys.servers)].Get(sys.ctx, a.ID)
		for _, h := range record.Holders {
			if h.Expires.IsZero() || h.Expires.After(now) {
				names = append(names, nameOf(sys.names, h.User))
			}
		}
	}
	return names
}

func namesOf[T ~string](n *names, uris []T) []Name {
	list := make([]Name, len(uris))
	for i, uri := range uris {
		list[i] = nameOf(n, uri)
	}
	return list
}
