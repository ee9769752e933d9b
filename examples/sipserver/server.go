package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"time"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/rtprelay"
	"github.com/mcptt/mcptt/procedures/sim"
	"github.com/mcptt/mcptt/procedures/sipgoadapter"
)

// releasePatience is how long a stop waits for its releases to be confirmed.
const releasePatience = 2 * time.Second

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
	// relay is nil without --media.
	relay *rtprelay.Relay
}

func start(ctx context.Context, o options, log *slog.Logger) (_ *server, err error) {
	s := &server{options: o, log: log}
	scenario, err := sim.Load(o.config)
	if err != nil {
		return nil, err
	}
	if s.deployment, err = scenario.Deployment(); err != nil {
		return nil, err
	}
	if s.holders, err = openHolders(ctx, o.redis, s.deployment, log); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			s.holders.close()
			s.closeRelay()
		}
	}()
	saved, err := s.readState()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", o.state, err)
	}
	if err = s.openRelay(saved.Media); err != nil {
		return nil, err
	}
	config := sipgoadapter.Config{Logger: log, OnEvent: s.report, Snapshot: saved.Adapter}
	if s.relay != nil {
		config.OnFloor = s.relay.Send
	}
	if config.SIP, err = s.build(); err != nil {
		return nil, err
	}
	if s.gate, err = newGate(ctx, o, s.deployment, cmp.Or(scenario.Domain, "example.org"), log); err != nil {
		return nil, fmt.Errorf("%s: %w", o.config, err)
	}
	config.Machine, config.Gate, config.Locator = s.machine, s.gate, s.gate
	if err = s.restore(ctx, saved); err != nil {
		return nil, fmt.Errorf("%s: %w", o.state, err)
	}
	if config.TCP, config.UDP, err = listen(o.listen); err != nil {
		return nil, err
	}
	if s.adapter, err = sipgoadapter.New(config); err != nil {
		return nil, errors.Join(err, config.TCP.Close(), config.UDP.Close())
	}
	if s.address = config.TCP.Addr(); s.relay != nil {
		s.relay.Serve(s.machine.Party(), s.adapter)
	}
	s.forgetState()
	s.gate.registrar.expireWith(func(identity flows.Address) {
		for _, command := range s.gate.logOff(identity) {
			s.do(command)
		}
	})
	s.holders.watch(func(n alias.Notice) { s.do(procedures.HoldersChanged{Alias: n.Alias}) })
	purpose := "for signalling only"
	if s.relay != nil {
		purpose = "with speech"
	}
	log.Info("listening by TCP and UDP, "+purpose, "address", s.address, "role", o.role, "max_calls", s.deployment.Server.MaxCalls)
	return s, nil
}

// randomIDs make Call-IDs that nobody can predict.
type randomIDs struct{}

func (randomIDs) NewID() string { return rand.Text() }

// build makes the machine of the role, and says how it stands in SIP.
func (s *server) build() (sip sipmap.Config, err error) {
	c := &s.deployment.Server
	c.IDs, c.MaxCalls = randomIDs{}, cmp.Or(s.maxCalls, c.MaxCalls, defaultMaxCalls)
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

// listen opens one port for both transports. Port 0 means any that is free for both.
func listen(address string) (tcp net.Listener, udp net.PacketConn, err error) {
	for range 10 {
		if tcp, err = net.Listen("tcp", address); err != nil {
			return nil, nil, err
		}
		if udp, err = net.ListenPacket("udp", tcp.Addr().String()); err == nil {
			break
		}
		err = errors.Join(err, tcp.Close())
	}
	return tcp, udp, err
}

func (s *server) do(command procedures.Command) {
	if err := s.adapter.Do(context.Background(), command); err != nil {
		s.log.Debug("command not carried out", "error", err)
	}
}

// report connects media, follows a log-off, and logs what a real host would act on.
// It leaves out SDP, which may hold keys.
func (s *server) report(event procedures.Event) {
	if s.relay != nil {
		s.relay.Apply(event)
	}
	switch e := event.(type) {
	case procedures.CallEstablished:
		s.log.Info("call established", "kind", e.Kind, "caller", e.Caller, "target", e.Target, "urgency", e.Urgency)
	case procedures.MediaToConnect:
		s.log.Debug("joined", "user", e.User, "alias", e.Alias)
	case procedures.FloorGranted:
		s.log.Debug("floor granted", "user", e.Talker, "alias", e.TalkerAlias)
	case procedures.CallFailed:
		s.log.Info("call failed", "cause", e.Cause)
	case procedures.CallReleased:
		s.log.Info("call released", "cause", e.Cause)
	case procedures.UrgencyChanged:
		s.log.Warn("urgency changed", "target", e.Target, "urgency", e.Urgency, "by", e.By)
	case procedures.AlertChanged:
		s.log.Warn("emergency alert", "raised", e.Raised, "user", e.User, "target", e.Target)
	case procedures.AliasChanged:
		s.log.Info("alias changed", "alias", e.Alias, "user", e.User, "active", e.Active)
	case procedures.SettingsChanged:
		if s.log.Info("settings changed", "user", e.User, "answer_mode", e.AnswerMode, "logged_off", e.LoggedOff); e.LoggedOff {
			s.gate.authoriser.bind(e.User, "")
		}
	case procedures.HostFailed:
		s.log.Error("a request failed", "error", e.Err)
	}
}

// stop saves the calls if there is a state file, and otherwise releases them.
func (s *server) stop() error {
	s.log.Info("stopping")
	s.gate.closing.Store(true)
	if s.state == "" {
		s.releaseCalls()
	}
	err := s.adapter.Close()
	s.closeRelay()
	s.gate.registrar.stopExpiring()
	s.holders.close()
	return errors.Join(err, s.save())
}

func (s *server) releaseCalls() {
	var calls []procedures.CallInfo
	if s.calls != nil {
		s.adapter.Inspect(func() { calls = s.calls.Calls() })
	}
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
