package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"time"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/rtprelay"
	"github.com/mcptt/mcptt/procedures/sim"
	"github.com/mcptt/mcptt/procedures/sipgoadapter"
)

const (
	// releasePatience is how long a stop waits for its releases to be confirmed.
	releasePatience = 2 * time.Second
	returnInterval  = 200 * time.Millisecond
)

// A machine is what all three roles have in common.
type machine interface {
	procedures.Machine
	Party() flows.Party
	Stats() procedures.Stats
	Snapshot() ([]byte, error)
	Restore([]byte) error
}

type server struct {
	options
	log        *slog.Logger
	deployment *sim.Deployment
	holders    *holders
	machine    machine
	// calls is nil in the alias role.
	calls   *procedures.Server
	gate    *gate
	adapter *sipgoadapter.Adapter
	address net.Addr
	// relay is nil without --media, and journal without --state.
	relay   *rtprelay.Relay
	journal *journal
	counts  *counts
	// workers stop what runs in the background. closers then free the rest, the last first.
	workers, closers []func()
}

func (s *server) onStop(stop func())     { s.workers = append(s.workers, stop) }
func (s *server) onClose(release func()) { s.closers = append(s.closers, release) }

func start(ctx context.Context, o options, log *slog.Logger) (*server, error) {
	s := &server{options: o, log: log, counts: newCounts()}
	config, err := s.prepare(ctx)
	if err == nil {
		err = s.serve(config)
	}
	if err != nil {
		_ = s.halt() // It is the first error that matters.
		s.close()
		return nil, err
	}
	purpose := "for signalling only"
	if s.relay != nil {
		purpose = "with speech"
	}
	log.Info("listening by TCP and UDP, "+purpose, "address", s.address, "role", o.role, "max_calls", s.deployment.Server.MaxCalls)
	return s, nil
}

// prepare builds all that the adapter is to serve, as it was before a restart.
func (s *server) prepare(ctx context.Context) (config sipgoadapter.Config, err error) {
	scenario, err := sim.Load(s.config)
	if err != nil {
		return config, err
	}
	if s.deployment, err = scenario.Deployment(); err != nil {
		return config, err
	}
	if s.holders, err = openHolders(ctx, s.redis, s.deployment, s.log); err != nil {
		return config, err
	}
	s.onClose(s.holders.close)
	saved, err := s.openState(ctx)
	if err != nil {
		return config, fmt.Errorf("%s: %w", s.state, err)
	}
	if err = s.openRelay(saved[callsPart][mediaKey]); err != nil {
		return config, err
	}
	config = sipgoadapter.Config{Logger: s.log, OnEvent: s.report, Snapshot: saved[callsPart][adapterKey]}
	if s.relay != nil {
		config.OnFloor = s.relay.Send
	}
	if config.SIP, err = s.build(); err != nil {
		return config, err
	}
	if s.gate, err = newGate(ctx, s.options, s.deployment, cmp.Or(scenario.Domain, "example.org"), s.log); err != nil {
		return config, fmt.Errorf("%s: %w", s.config, err)
	}
	config.Machine, config.Gate, config.Locator = s.machine, countedGate{s.gate, s.counts}, s.gate
	if err = s.openSockets(&config); err != nil {
		return config, err
	}
	if s.journal != nil {
		s.gate.registrar.changed, s.gate.authoriser.changed = &s.journal.registrations, &s.journal.identities
	}
	if s.holders.client != nil {
		s.gate.shared = newSharedRegistrations(s.address)
	}
	if err = s.restore(ctx, saved); err != nil {
		return config, fmt.Errorf("%s: %w", s.state, err)
	}
	return config, nil
}

// serve starts the adapter, and what runs beside it.
func (s *server) serve(config sipgoadapter.Config) error {
	monitor, err := s.listenForMetrics()
	if err != nil {
		return err
	}
	if s.adapter, err = sipgoadapter.New(config); err != nil {
		return err
	}
	if s.relay != nil {
		s.relay.Serve(s.machine.Party(), s.adapter)
	}
	if err := s.keepJournal(); err != nil {
		return fmt.Errorf("%s: %w", s.state, err)
	}
	s.onStop(every(time.Second, func() {
		for _, command := range s.gate.expire() {
			s.do(command)
		}
	}))
	s.watchHolders()
	s.shareRegistrations()
	s.onStop(every(returnInterval, s.inviteReturned))
	s.serveMetrics(monitor)
	return nil
}

// inviteReturned brings a handset that is back into the urgent group calls that it has missed.
func (s *server) inviteReturned() {
	users := s.gate.returned.take()
	if len(users) == 0 || s.stats().States == 0 {
		return
	}
	for _, call := range s.listCalls() {
		if call.Urgency != procedures.Normal && call.Target.User == "" {
			for user := range users {
				s.do(procedures.InviteMember{Call: call.ID, User: user}) // It is refused for anyone else.
			}
		}
	}
}

func (s *server) listCalls() (calls []procedures.CallInfo) {
	if s.calls != nil {
		s.adapter.Inspect(func() { calls = s.calls.Calls() })
	}
	return calls
}

// watchHolders tells the machine of holders that it has not made itself: those at other
// servers, and those from before a restart, whose lifetimes it must time.
func (s *server) watchHolders() {
	s.holders.watch(func(n alias.Notice) { s.do(procedures.HoldersChanged{Alias: n.Alias}) })
	if s.holders.memory == nil {
		return
	}
	s.do(procedures.HoldersChanged{})
	for _, d := range s.deployment.Definitions {
		if d.Lifetime > 0 {
			s.do(procedures.HoldersChanged{Alias: d.Alias})
		}
	}
}

// randomIDs make Call-IDs that nobody can predict.
type randomIDs struct{}

func (randomIDs) NewID() string { return rand.Text() }

// build makes the machine of the role, and says how it stands in SIP.
func (s *server) build() (sip sipmap.Config, err error) {
	c := &s.deployment.Server
	c.IDs, c.MaxCalls = randomIDs{}, cmp.Or(s.maxCalls, c.MaxCalls, defaultMaxCalls)
	c.Policy = s.findCallee
	switch s.role {
	case aliasControl:
		c.Peers = append(c.Peers, c.ID)
		s.machine, err = procedures.NewAliasServer(procedures.AliasServerConfig{
			ID: c.AliasServer, Peers: c.Peers, Registry: s.holders.registry, Directory: c.Directory, Select: c.Select, Settings: c.Settings,
		})
	case callControl:
		if c.Resolution == procedures.ResolveByForward {
			c.Resolution = procedures.ResolveByQuery // The clients register here, so alias control could not invite them.
		}
		if s.redis != "" {
			c.Holdings = s.holders.registry
		}
		s.calls, err = procedures.NewServer(*c)
		s.machine = s.calls
	default:
		var node *procedures.Node
		if node, err = procedures.NewNode(procedures.NodeConfig{ServerConfig: *c, Registry: s.holders.registry}); err == nil {
			s.machine, s.calls, sip.AliasControl = node, node.Server(), c.AliasServer
		}
	}
	if err == nil {
		sip.Party, sip.Profile = s.machine.Party(), c.Profile
	}
	return sip, err
}

// findCallee is the policy. It takes a callee's URI for the user who has it without its
// parameters, as a number with user=phone may be.
func (s *server) findCallee(_ context.Context, r procedures.PolicyRequest) (verdict procedures.Verdict, _ error) {
	users := s.gate.authoriser.users
	if plain := flows.UserID(addressOfRecord(flows.Address(r.Target.User))); r.Target.Alias == "" && users[plain] && !users[r.Target.User.Canonical()] {
		verdict.Reroute.User = plain
	}
	return verdict, nil
}

func (s *server) do(command procedures.Command) {
	if err := s.adapter.Do(context.Background(), command); err != nil {
		s.log.Debug("command not carried out", "error", err)
	}
}

// stop saves the calls if there is a state file, and otherwise releases them.
func (s *server) stop() error {
	s.log.Info("stopping")
	s.gate.closing.Store(true)
	if s.state == "" {
		s.releaseCalls()
	}
	defer s.close()
	err := s.halt()
	if s.journal != nil {
		err = errors.Join(err, s.saveCalls())
	}
	return err
}

// halt stops all that changes the state.
func (s *server) halt() (err error) {
	if s.adapter != nil {
		err = s.adapter.Close()
	}
	if s.relay != nil {
		s.relay.Close()
	}
	for _, stop := range s.workers {
		stop()
	}
	return err
}

func (s *server) close() {
	for _, release := range slices.Backward(s.closers) {
		release()
	}
}

func (s *server) releaseCalls() {
	calls := s.listCalls()
	for _, call := range calls {
		s.do(procedures.ReleaseCall{Call: call.ID})
	}
	for end := time.Now().Add(releasePatience); len(calls) > 0 && time.Now().Before(end); {
		if time.Sleep(20 * time.Millisecond); s.stats().Legs == 0 {
			return
		}
	}
}

func (s *server) stats() (stats procedures.Stats) {
	s.adapter.Inspect(func() { stats = s.machine.Stats() })
	return stats
}
