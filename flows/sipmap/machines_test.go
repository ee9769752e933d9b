package sipmap_test

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/procedures"
)

const (
	dave  flows.UserID  = "sip:dave@example.org"
	chat  flows.GroupID = "sip:chat@example.org"
	crews flows.GroupID = "sip:crews@example.org"
	all   flows.GroupID = "sip:all@example.org"
)

var users = []flows.UserID{alice, bob, carol, dave}

// A host is a machine behind an Endpoint.
type host struct {
	machine interface {
		procedures.Machine
		Party() flows.Party
	}
	config   sipmap.Config
	endpoint *sipmap.Endpoint
}

// A packet is a SIP message on its way, with the flow that it was made from.
type packet struct {
	from, to flows.Party
	message  *sipmap.Message
	origin   *flows.Message
}

// A network joins real machines by SIP alone, and drives them at random.
type network struct {
	t      testing.TB
	random *rand.Rand
	now    time.Time
	hosts  []*host
	queue  []packet
	log    []string
	// exact requires each flow to arrive as it was sent, which holds while no messages cross.
	exact bool
	// observe sees every packet.
	observe func(packet)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func pick[T any](n *network, choices ...T) T { return choices[n.random.IntN(len(choices))] }

func (n *network) directory() *procedures.MemoryDirectory {
	d, everyone := procedures.NewMemoryDirectory(), procedures.NewMembers(users...)
	for _, user := range users {
		d.PutUser(procedures.User{ID: user, Deny: pick(n, 0, 0, 0, procedures.RightEmergencyCall, procedures.RightAlert)})
	}
	policy := procedures.GroupPolicy{EmergencyTimeout: time.Minute, AckTimeout: 3 * time.Second}
	acknowledged := policy
	acknowledged.Required = pick(n, procedures.NewMembers(bob), procedures.NewMembers().WithAliases(driver))
	d.PutAlias(procedures.AliasProfile{ID: driver, Policy: pick(n, policy, acknowledged)})
	for _, g := range []procedures.Group{
		{ID: yard, Members: everyone, Policy: pick(n, policy, acknowledged)},
		{ID: chat, Members: everyone, Chat: true},
		{ID: crews, Members: procedures.NewMembers().WithAliases(driver, guard), Policy: policy},
		{ID: all, Members: everyone, Subgroups: []flows.GroupID{yard}},
	} {
		d.PutGroup(g)
		for _, user := range g.Members.Users() {
			require.NoError(n.t, d.SetAffiliated(n.t.Context(), g.ID, user, true))
		}
	}
	return d
}

func newNetwork(t testing.TB, seed uint64) *network {
	n := &network{t: t, random: rand.New(rand.NewPCG(seed, 0)), now: time.Unix(1e9, 0), log: []string{fmt.Sprint("seed ", seed)}}
	settings := procedures.Settings{Profile: pick(n, flows.Extended, flows.Extended, flows.Release18)}
	directory := n.directory()
	registry := must(alias.NewRegistry(alias.Config{Definitions: alias.Define(
		alias.Definition{Alias: driver}, alias.Definition{Alias: guard, Limit: 1, TakeOver: true, Lifetime: time.Minute},
	)}))
	for _, user := range []flows.UserID{bob, carol} {
		must(registry.Activate(t.Context(), n.now, alias.Request{User: user, Alias: driver}))
	}
	config := procedures.ServerConfig{Directory: directory, Holdings: registry, Settings: settings}
	if config.Private.Progress = pick(n, true, false); settings.Profile == flows.Extended {
		config.Resolution = pick(n, procedures.ResolveByForward, procedures.ResolveByQuery, procedures.ResolveByRedirect)
	}
	n.hosts = []*host{
		{machine: must(procedures.NewServer(config))},
		{machine: must(procedures.NewAliasServer(procedures.AliasServerConfig{Directory: directory, Registry: registry, Settings: settings}))},
	}
	for _, user := range users {
		client := procedures.ClientConfig{User: user, AlwaysRing: pick(n, true, false, false), Settings: settings}
		n.hosts = append(n.hosts, &host{machine: must(procedures.NewClient(client))})
	}
	for _, h := range n.hosts {
		h.config = sipmap.Config{Party: h.machine.Party(), Profile: settings.Profile}
		h.endpoint = must(sipmap.NewEndpoint(h.config))
	}
	return n
}

func (n *network) String() string {
	return strings.Join(n.log[max(len(n.log)-600, 1):], "\n") + "\n" + n.log[0]
}

func (n *network) host(p flows.Party) *host {
	return n.hosts[slices.IndexFunc(n.hosts, func(h *host) bool { return h.machine.Party() == p })]
}

func (n *network) post(h *host, outgoing []sipmap.Outgoing, origin *flows.Message) {
	for _, out := range outgoing {
		p := packet{from: h.machine.Party(), to: out.To, message: overWire(n.t, out.Message)}
		if origin != nil && out.Table == origin.Flow.Table() {
			p.origin, origin = origin, nil
		}
		if n.queue = append(n.queue, p); n.observe != nil {
			n.observe(p)
		}
	}
}

func (n *network) take(h *host, out procedures.Output) {
	for _, m := range out.Messages {
		n.log = append(n.log, "  sent "+string(m.Leg)+" "+flows.Describe(m))
		outgoing, err := h.endpoint.Encode(m)
		if errors.As(err, new(*sipmap.NoFormError)) && strings.HasPrefix(string(m.Flow.Table()), "floor-") {
			continue
		}
		require.NoError(n.t, err, n)
		n.post(h, outgoing, &m)
	}
}

// deliver delivers the oldest packet of a random link.
func (n *network) deliver() {
	chosen := pick(n, n.queue...)
	if n.exact {
		chosen = n.queue[0]
	}
	at := slices.IndexFunc(n.queue, func(p packet) bool { return p.from == chosen.from && p.to == chosen.to })
	p, h := n.queue[at], n.host(chosen.to)
	n.queue = slices.Delete(n.queue, at, at+1)
	n.log = append(n.log, fmt.Sprintf("%v > %v: %v %s", p.from.ID, p.to.ID, p.message, p.message.Get("Call-ID")))
	decoded, err := h.endpoint.Decode(p.from, p.message)
	if refusal := new(*sipmap.RequestError); !errors.As(err, refusal) || (*refusal).Cause.Status != flows.StatusNoSuchLeg {
		require.NoError(n.t, err, n)
	}
	n.post(h, decoded.Replies, nil)
	for i, m := range decoded.Flows {
		require.NoError(n.t, m.Validate(), n)
		require.Zero(n.t, m.Defects, n)
		if n.exact && p.origin != nil && i == len(decoded.Flows)-1 {
			ignored := cmpopts.IgnoreFields(flows.Message{}, "Call", "Sequence", "Service", "Details", "SessionTimer")
			answersBye := p.message.Status == flows.StatusOK && p.message.Transaction().Method == sipmap.MethodBye
			if answersBye || p.message.Status == flows.StatusRequestTerminated {
				// It has no body, so its reader names the parties as it knows them.
				require.Equal(n.t, p.origin.Flow.Table(), m.Flow.Table(), n)
				p.origin.Flow = m.Flow
			}
			if p.message.Status == flows.StatusOK && p.message.Transaction().Method == sipmap.MethodInvite {
				// A relay leg's first acceptance also counts the failures that it overtakes (reading 31).
				p.origin.Relay.Pending = max(p.origin.Relay.Pending, m.Relay.Pending)
			}
			requireDetails(n, p.origin, &m)
			require.Empty(n.t, cmp.Diff(*p.origin, m, ignored, cmpopts.EquateEmpty()), n)
		}
		n.take(h, h.machine.Handle(n.t.Context(), n.now, m))
	}
}

// requireDetails requires the details that were sent to arrive. SIP adds others, such
// as the client ID, and a location comes as its report.
func requireDetails(n *network, sent, got *flows.Message) {
	if sent.Details == nil {
		return
	}
	var arrived flows.Details
	if got.Details != nil {
		arrived = *got.Details
	}
	require.Equal(n.t, sent.Details.AlertOwner, arrived.AlertOwner, n)
	if report := sent.Details.LocationReport; report != "" {
		require.Equal(n.t, report, arrived.LocationReport, n)
	}
	if !sent.Details.Location.IsZero() {
		require.NotEmpty(n.t, arrived.LocationReport, n)
	}
	if id := sent.Details.ClientID; id != "" {
		require.Equal(n.t, id, arrived.ClientID, n)
	}
}

func (n *network) settle() {
	for len(n.queue) > 0 {
		n.deliver()
	}
}

func (n *network) wait(d time.Duration) {
	n.now = n.now.Add(d)
	n.log = append(n.log, fmt.Sprint("wait ", d))
	for _, h := range slices.Backward(n.hosts) {
		if n.take(h, h.machine.Advance(n.t.Context(), n.now)); n.exact {
			n.settle()
		}
	}
}

func (n *network) do(h *host, c procedures.Command) {
	n.log = append(n.log, fmt.Sprintf("%v does %T%+v", h.machine.Party().ID, c, c))
	out, _ := h.machine.Do(n.t.Context(), n.now, c) // A random command may fit no state.
	n.take(h, out)
}

// restart replaces an Endpoint with one restored from its snapshot.
func (n *network) restart(h *host) {
	saved := must(h.endpoint.Snapshot())
	h.endpoint = must(sipmap.NewEndpoint(h.config))
	require.NoError(n.t, h.endpoint.Restore(saved), n)
	require.Equal(n.t, string(saved), string(must(h.endpoint.Snapshot())), n)
}

func (n *network) command(calls []procedures.CallInfo) procedures.Command {
	var (
		user, pair = pick(n, users...), []flows.UserID{pick(n, alice, bob), pick(n, carol, dave)}
		as, group  = pick(n, "", "", "", driver), pick(n, yard, yard, crews, depot)
		aliases    = pick(n, []flows.Alias{driver}, []flows.Alias{guard}, []flows.Alias{guard, driver})
		here       = flows.Some(flows.Location{Latitude: 48.1, Longitude: pick(n, 11.6, -11.6123456)})
		urgency    = pick(n, procedures.Emergency, procedures.ImminentPeril)
	)
	if len(calls) > 0 && n.random.IntN(3) > 0 {
		call := pick(n, calls...)
		return pick[procedures.Command](n,
			procedures.Answer{Call: call.ID, As: as}, procedures.Answer{Call: call.ID}, procedures.Decline{Call: call.ID},
			procedures.HangUp{Call: call.ID}, procedures.Upgrade{Call: call.ID, Urgency: urgency, Alert: pick(n, true, false)},
			procedures.CancelEmergency{Group: call.Target.Group, Alias: call.Target.Alias, User: call.Target.User},
			procedures.ModifyParticipants{Call: call.ID, Add: pair[:1], Remove: pair[1:]},
		)
	}
	o := pick(n, procedures.CallOptions{As: as}, procedures.CallOptions{}, procedures.CallOptions{Urgency: urgency, Alert: pick(n, true, false)},
		procedures.CallOptions{RequestFloor: true, Location: here, Priority: flows.Some[flows.Priority](3)})
	return pick[procedures.Command](n,
		procedures.CallGroup{Group: group, Broadcast: pick(n, true, false, false), CallOptions: o}, procedures.CallGroup{Group: yard, CallOptions: o},
		procedures.CallGroup{Alias: driver, CallOptions: o}, procedures.CallGroup{Alias: driver, Temporary: pick(n, true, false), CallOptions: o},
		procedures.CallGroup{Users: pair, CallOptions: o}, procedures.CallGroup{Group: all, GroupBroadcast: true, CallOptions: o},
		procedures.CallAdHoc{Users: pair, Required: pair[:n.random.IntN(2)], CallOptions: o}, procedures.JoinChat{Group: chat, CallOptions: o},
		procedures.CallPrivate{To: user, Commencement: pick(n, "", flows.CommenceManual, flows.CommenceForcedAutomatic), CallOptions: o},
		procedures.CallPrivate{Alias: aliases[0], NoFloorControl: pick(n, true, false), CallOptions: o}, procedures.Rejoin{Group: yard, As: as},
		procedures.CallFirstToAnswer{Users: pair, CallOptions: o}, procedures.CallFirstToAnswer{Alias: aliases[0], CallOptions: o},
		procedures.Activate{Aliases: aliases}, procedures.Deactivate{Aliases: aliases}, procedures.TakeOver{Aliases: aliases},
		pick[procedures.Command](n, procedures.QueryAliases{Users: pair[:1+n.random.IntN(2)]}, procedures.QueryHolders{Aliases: aliases}),
		pick[procedures.Command](n, procedures.Bind{Alias: driver, Groups: []flows.GroupID{yard}}, procedures.Unbind{Groups: []flows.GroupID{yard}}),
		pick[procedures.Command](n, procedures.Affiliate{Group: group}, procedures.Deaffiliate{Group: group}),
		pick(n, procedures.RaiseAlert{Group: group, As: as, Location: here}, procedures.RaiseAlert{Alias: driver}, procedures.RaiseAlert{User: user}),
		pick(n, procedures.CancelAlert{Group: group, EndEmergency: true}, procedures.CancelAlert{Alias: driver, Owner: user}),
		procedures.CancelEmergency{Group: group},
	)
}

func callsOf(h *host) []procedures.CallInfo { return h.machine.(*procedures.Client).Calls() }

// run makes some random steps, then ends every call.
func (n *network) run() {
	clients := n.hosts[2:]
	for range 14 {
		h := pick(n, clients...)
		n.do(h, n.command(callsOf(h)))
		for len(n.queue) > 0 && (n.exact || n.random.IntN(8) > 0) {
			n.deliver()
		}
		if n.restart(pick(n, n.hosts...)); n.random.IntN(5) == 0 {
			n.wait(pick(n, 3*time.Second, 31*time.Second))
		}
	}
	for range 6 {
		for _, h := range clients {
			n.settle()
			for _, call := range callsOf(h) {
				n.do(h, procedures.HangUp{Call: call.ID})
			}
		}
		n.settle()
		n.wait(time.Minute)
	}
	n.settle()
	for _, h := range n.hosts {
		require.Zero(n.t, h.endpoint.Legs(), "%v\n%s", n, must(h.endpoint.Snapshot()))
	}
}

var seeds = flag.Uint64("seeds", 150, "how many random runs to make")

func TestMachinesGetWhatWasSent(t *testing.T) {
	for seed := range *seeds {
		n := newNetwork(t, seed)
		n.exact = true
		n.run()
	}
}

func TestCrossingMessagesLeaveNothing(t *testing.T) {
	for seed := range *seeds {
		newNetwork(t, seed).run()
	}
}
