package procedures_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

const (
	alice flows.UserID = "sip:alice@example.org"
	bob   flows.UserID = "sip:bob@example.org"
	carol flows.UserID = "sip:carol@example.org"
	dave  flows.UserID = "sip:dave@example.org"

	driver flows.Alias = "sip:driver@example.org"
	guard  flows.Alias = "sip:guard@example.org"

	yard flows.GroupID = "sip:yard@example.org"
)

var (
	epoch       = time.Date(2030, time.January, 1, 0, 0, 0, 0, time.UTC)
	callControl = flows.Server(procedures.DefaultServer)
	aliasServer = flows.AliasServer(procedures.DefaultAliasServer)
)

// machine is what all of the package's machines have.
type machine interface {
	procedures.Machine
	Party() flows.Party
	Stats() procedures.Stats
	Snapshot() ([]byte, error)
	Restore([]byte) error
}

// A setup describes a world. Alice, Bob, Carol and Dave exist with every right
// unless Users says otherwise, and the members of Groups are affiliated.
type setup struct {
	Users   []procedures.User
	Groups  []procedures.Group
	Aliases []alias.Definition // driver and guard, open to all, by default
	Holders map[flows.Alias][]flows.UserID
	// Profiles are what call control knows of aliases.
	Profiles []procedures.AliasProfile
	// Ringing are the users who answer only when told to.
	Ringing []flows.UserID
	// Store replaces the memory store.
	Store alias.Store
	// The hooks change a configuration before it is used.
	Server      func(*procedures.ServerConfig)
	AliasServer func(*procedures.AliasServerConfig)
	Client      func(*procedures.ClientConfig)
}

// A world is machines joined by a queue with no latency. It requires every
// message that a machine sends to be valid.
type world struct {
	t         *testing.T
	now       time.Time
	directory *procedures.MemoryDirectory
	registry  *alias.Registry
	server    *procedures.Server
	aliases   *procedures.AliasServer
	machines  []machine

	queue  []flows.Message
	sent   []flows.Message
	events map[flows.Party][]procedures.Event
	// hold, if set, keeps the messages that it chooses in held instead of delivering them.
	hold func(flows.Message) bool
	held []flows.Message
}

func newWorld(t *testing.T, s setup) *world {
	t.Helper()
	w := &world{t: t, now: epoch, directory: procedures.NewMemoryDirectory(), events: map[flows.Party][]procedures.Event{}}
	users := []flows.UserID{alice, bob, carol, dave}
	for _, id := range users {
		w.directory.PutUser(procedures.User{ID: id})
	}
	for _, user := range s.Users {
		w.directory.PutUser(user)
		if !slices.Contains(users, user.ID) {
			users = append(users, user.ID)
		}
	}
	for _, group := range s.Groups {
		w.directory.PutGroup(group)
		for _, user := range group.Members.Users() {
			require.NoError(t, w.directory.SetAffiliated(t.Context(), group.ID, user, true))
		}
	}
	for _, profile := range s.Profiles {
		w.directory.PutAlias(profile)
	}
	w.activateHolders(s)

	server := procedures.ServerConfig{Directory: w.directory, Holdings: w.registry}
	w.server = must(procedures.NewServer(configured(server, s.Server)))(t)
	aliases := procedures.AliasServerConfig{Directory: w.directory, Registry: w.registry}
	w.aliases = must(procedures.NewAliasServer(configured(aliases, s.AliasServer)))(t)
	w.machines = []machine{w.aliases, w.server}
	for _, id := range users {
		client := procedures.ClientConfig{User: id, AlwaysRing: slices.Contains(s.Ringing, id)}
		w.machines = append(w.machines, must(procedures.NewClient(configured(client, s.Client)))(t))
	}
	return w
}

func (w *world) activateHolders(s setup) {
	if s.Aliases == nil {
		s.Aliases = []alias.Definition{{Alias: driver}, {Alias: guard}}
	}
	w.registry = must(alias.NewRegistry(alias.Config{Definitions: alias.Define(s.Aliases...), Store: s.Store}))(w.t)
	for id, holders := range s.Holders {
		for _, user := range holders {
			change := must(w.registry.Activate(w.t.Context(), w.now, alias.Request{User: user, Alias: id}))(w.t)
			require.NoError(w.t, change.Refusal)
		}
	}
}

func configured[C any](config C, hook func(*C)) C {
	if hook != nil {
		hook(&config)
	}
	return config
}

func must[T any](value T, err error) func(testing.TB) T {
	return func(tb testing.TB) T {
		tb.Helper()
		require.NoError(tb, err)
		return value
	}
}

// machine is nil for a party that the world lacks; messages to it are lost.
func (w *world) machine(p flows.Party) machine {
	for _, m := range w.machines {
		if m.Party() == p {
			return m
		}
	}
	return nil
}

func (w *world) client(user flows.UserID) *procedures.Client {
	return w.machine(flows.Client(user)).(*procedures.Client)
}

func (w *world) take(from flows.Party, out procedures.Output) {
	w.t.Helper()
	w.events[from] = append(w.events[from], out.Events...)
	for _, m := range out.Messages {
		require.NoError(w.t, m.Validate(), flows.Describe(m))
		w.sent, w.queue = append(w.sent, m), append(w.queue, m)
	}
}

// begin carries out a command and delivers nothing, so that two can cross.
func (w *world) begin(p flows.Party, command procedures.Command) {
	w.t.Helper()
	w.take(p, must(w.machine(p).Do(w.t.Context(), w.now, command))(w.t))
}

// do carries out a user's command, and delivers all that follows.
func (w *world) do(user flows.UserID, command procedures.Command) {
	w.t.Helper()
	w.command(flows.Client(user), command)
}

func (w *world) command(p flows.Party, command procedures.Command) {
	w.t.Helper()
	w.begin(p, command)
	w.settle()
}

// inject delivers messages that need not be valid, and all that follows.
func (w *world) inject(messages ...flows.Message) {
	w.t.Helper()
	for _, m := range messages {
		w.deliver(m)
	}
	w.settle()
}

func (w *world) deliver(m flows.Message) {
	w.t.Helper()
	if to := w.machine(m.To); to != nil {
		w.take(m.To, to.Handle(w.t.Context(), w.now, m))
	}
}

func (w *world) settle() {
	w.t.Helper()
	for len(w.queue) > 0 {
		m := w.queue[0]
		w.queue = w.queue[1:]
		if w.hold != nil && w.hold(m) {
			w.held = append(w.held, m)
		} else {
			w.deliver(m)
		}
	}
}

// letGo stops holding messages, and delivers those that were held.
func (w *world) letGo() {
	w.t.Helper()
	held := w.held
	w.hold, w.held = nil, nil
	w.inject(held...)
}

// wait lets time pass, and fires the timers in order.
func (w *world) wait(d time.Duration) {
	w.t.Helper()
	for end := w.now.Add(d); ; w.settle() {
		var next machine
		at := end
		for _, m := range w.machines {
			if due, ok := m.Deadline(); ok && (due.Before(at) || next == nil && due.Equal(at)) {
				next, at = m, due
			}
		}
		if w.now = at; next == nil {
			return
		}
		w.take(next.Party(), next.Advance(w.t.Context(), w.now))
	}
}

// requireNothingLeft lets every timer run, and requires that no machine holds anything.
func (w *world) requireNothingLeft() {
	w.t.Helper()
	w.requireOnlyStates(0)
}

// requireOnlyStates is requireNothingLeft where emergencies may outlive their calls.
func (w *world) requireOnlyStates(most int) {
	w.t.Helper()
	w.wait(2 * time.Hour)
	for _, m := range w.machines {
		stats := m.Stats()
		require.LessOrEqual(w.t, stats.States, most)
		require.Equal(w.t, procedures.Stats{States: stats.States}, stats, "%v, after:\n%s", m.Party(), strings.Join(w.trace(), "\n"))
		_, running := m.Deadline()
		require.False(w.t, running, "%v has a timer", m.Party())
	}
}

// request has a user's client make a request, and returns it undelivered.
func (w *world) request(user flows.UserID, command procedures.Command) flows.Message {
	w.t.Helper()
	w.begin(flows.Client(user), command)
	m := w.queue[len(w.queue)-1]
	w.queue = w.queue[:len(w.queue)-1]
	return m
}

// holdFrom keeps back all that a party sends, until letGo.
func (w *world) holdFrom(p flows.Party) { w.hold = func(m flows.Message) bool { return m.From == p } }

// host gives call control a command about its oldest call.
func (w *world) host(command func(flows.CallID) procedures.Command) {
	w.t.Helper()
	w.command(callControl, command(w.server.Calls()[0].ID))
}

func (w *world) talk(user flows.UserID) {
	w.host(func(id flows.CallID) procedures.Command { return procedures.TalkerStarted{Call: id, User: user} })
}

func (w *world) stopTalking(user flows.UserID) {
	w.host(func(id flows.CallID) procedures.Command { return procedures.TalkerStopped{Call: id, User: user} })
}

// hangUpAll ends every call, and requires that nothing is left but their emergencies.
func (w *world) hangUpAll() {
	w.t.Helper()
	states := len(w.server.UrgentStates())
	for _, m := range w.machines {
		for client, ok := m.(*procedures.Client); ok && len(client.Calls()) > 0; {
			w.do(client.Party().User(), procedures.HangUp{})
		}
	}
	w.requireOnlyStates(states)
}
