// Sipserver is an MCPTT server on package sipgoadapter. It sets calls up and, with
// --media, controls their floor and carries their speech. docs/sipserver.md is its manual.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/mcptt/mcptt/procedures/rtprelay"
	"github.com/mcptt/mcptt/procedures/sipgoadapter"
)

// A role is the part of the system that the process runs.
type role string

const (
	bothRoles    role = "both"
	callControl  role = "call"
	aliasControl role = "alias"
)

const defaultMaxCalls = 10_000

type options struct {
	config, listen, redis, state, metrics string
	tls                                   tlsOptions
	role                                  role
	trusted                               []trust
	algorithms                            []algorithm
	// peers has the addresses of other servers by name. The other role has the empty name.
	peers    map[string]sipgoadapter.Hop
	maxCalls int
	level    slog.Level
	// media has no address unless speech is to be carried.
	media rtprelay.Config
}

func main() {
	o, err := parseOptions(os.Args[1:], os.Stderr)
	switch {
	case errors.Is(err, flag.ErrHelp):
		return
	case err != nil:
		os.Exit(2)
	}
	log := slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: o.level}))
	if err := run(o, log); err != nil {
		fmt.Fprintln(os.Stderr, "sipserver:", err)
		os.Exit(2)
	}
}

func run(o options, log *slog.Logger) error {
	ctx, stopListening := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stopListening()
	s, err := start(ctx, o, log)
	if err != nil {
		return err
	}
	<-ctx.Done()
	stopListening() // A second signal ends the process at once.
	return s.stop()
}

// parseOptions reports its own errors.
func parseOptions(args []string, report io.Writer) (options, error) {
	o := options{role: bothRoles, peers: map[string]sipgoadapter.Hop{}}
	flags := flag.NewFlagSet("sipserver", flag.ContinueOnError)
	flags.SetOutput(report)
	flags.StringVar(&o.config, "config", "", "the `file` with the users, aliases and groups, in the scenario format (required)")
	flags.StringVar(&o.listen, "listen", "127.0.0.1:5060", "the `address` to serve, by TCP and UDP")
	flags.StringVar(&o.tls.listen, "tls-listen", "", "the `address` to serve by TLS")
	flags.StringVar(&o.tls.certificate, "tls-cert", "", "the PEM `file` with the server's certificate and its chain")
	flags.StringVar(&o.tls.key, "tls-key", "", "the PEM `file` with its key")
	flags.StringVar(&o.tls.authorities, "tls-ca", "", "the PEM `file` with the authorities to trust when the server dials (default the system's)")
	flags.Func("digest", "the digest `algorithms` to offer and accept, the preferred first (default MD5,SHA-256)", o.setAlgorithms)
	flags.Func("trust", "believe P-Asserted-Identity from this `address`, address:port or prefix; may be repeated", o.addTrust)
	flags.Func("media", "control the floor and carry speech at this IP `address`, or address:first-last to give the UDP ports (default 16384-32767)", o.setMedia)
	flags.BoolVar(&o.media.Latch, "latch", false, "with --media, send to wherever a handset's first packet comes from, as a NAT needs")
	flags.StringVar(&o.redis, "redis", "", "share holders and registrations through the Redis, Cluster or Sentinel at this `URL`")
	flags.Func("role", "`both` (the default), call or alias", o.setRole)
	flags.Func("peer", "where the other role listens, as `address`; or a server of the config, as name=address; tls://address asks for TLS; may be repeated", o.addPeer)
	flags.IntVar(&o.maxCalls, "max-calls", 0,
		fmt.Sprintf("refuse all but emergency calls beyond this `number` (default the config's, or %d)", defaultMaxCalls))
	flags.StringVar(&o.state, "state", "", "keep the state in this `file`: calls over a graceful stop, and what outlives them over a crash too")
	flags.StringVar(&o.metrics, "metrics", "", "serve /metrics for Prometheus, and /healthz, by HTTP at this `address`")
	flags.TextVar(&o.level, "log", slog.LevelInfo, "the `level` to log from: debug, info, warn or error")
	flags.Usage = func() {
		fmt.Fprint(report, "Usage: sipserver --config FILE [FLAGS]\n\nAn MCPTT server. Without --media it is signalling only, and carries no speech.\n\n")
		flags.PrintDefaults()
	}
	if err := flags.Parse(args); err != nil {
		return o, err
	}
	err := o.check(flags.Args())
	if err != nil {
		fmt.Fprintln(report, err)
		flags.Usage()
	}
	return o, err
}

func (o *options) check(operands []string) error {
	switch {
	case len(operands) > 0:
		return fmt.Errorf("%q is not a flag", operands[0])
	case o.config == "":
		return errors.New("--config is required")
	case o.maxCalls < 0:
		return errors.New("--max-calls cannot be negative")
	case o.media.Latch && !o.media.Address.IsValid():
		return errors.New("--latch needs --media")
	case o.role == aliasControl && o.media.Address.IsValid():
		return errors.New("--media is for call control: alias control carries no speech")
	case o.role == callControl && !o.peers[""].Address.IsValid():
		return errors.New("--role call needs --peer, the address of alias control")
	}
	return o.tls.check()
}

func (o *options) setAlgorithms(value string) error {
	for name := range strings.SplitSeq(strings.ToUpper(value), ",") {
		a := algorithm(strings.TrimSpace(name))
		if hashes[a] == nil {
			return errors.New("the algorithms are MD5, SHA-256 and SHA-512-256")
		}
		o.algorithms = append(o.algorithms, a)
	}
	return nil
}

func (o *options) setRole(value string) error {
	if o.role = role(value); !slices.Contains([]role{bothRoles, callControl, aliasControl}, o.role) {
		return errors.New("the roles are both, call and alias")
	}
	return nil
}

func (o *options) addTrust(value string) error {
	t, err := parseTrust(value)
	o.trusted = append(o.trusted, t)
	return err
}

func (o *options) addPeer(value string) error {
	at := strings.LastIndex(value, "=")
	transport := sipgoadapter.TCP
	hostPort, secure := strings.CutPrefix(value[at+1:], "tls://")
	if secure {
		transport = sipgoadapter.TLS
	}
	resolved, err := net.ResolveTCPAddr("tcp", hostPort)
	if err != nil {
		return err
	}
	address := resolved.AddrPort()
	o.peers[value[:max(at, 0)]] = sipgoadapter.Hop{Transport: transport, Address: netip.AddrPortFrom(address.Addr().Unmap(), address.Port())}
	return nil
}
