package procedures_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/alias/redisstore"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/flowtest"
	"github.com/mcptt/mcptt/internal/redistest"
	"github.com/mcptt/mcptt/procedures"
)

var (
	errDown    = errors.New("down")
	aliasCalls = []procedures.Command{callDriver, ringDrivers, procedures.CallGroup{Alias: driver}}
)

// An outage makes the directory or the store fail while it lasts.
type outage struct{ on bool }

func (o *outage) err(otherwise error) error {
	if o.on {
		return errDown
	}
	return otherwise
}

type flakyStore struct {
	alias.Store
	*outage
}

func (s flakyStore) Get(ctx context.Context, a flows.Alias) (alias.Record, error) {
	record, err := s.Store.Get(ctx, a)
	return record, s.err(err)
}

func (s flakyStore) Holdings(ctx context.Context, user flows.UserID) ([]alias.Holding, error) {
	holdings, err := s.Store.Holdings(ctx, user)
	return holdings, s.err(err)
}

type flakyDirectory struct {
	*procedures.MemoryDirectory
	users, groups, affiliations *outage
}

func (d flakyDirectory) User(ctx context.Context, id flows.UserID) (procedures.User, error) {
	user, err := d.MemoryDirectory.User(ctx, id)
	return user, d.users.err(err)
}

func (d flakyDirectory) Group(ctx context.Context, id flows.GroupID) (procedures.Group, error) {
	group, err := d.MemoryDirectory.Group(ctx, id)
	return group, d.groups.err(err)
}

func (d flakyDirectory) Affiliated(ctx context.Context, id flows.GroupID) ([]flows.UserID, error) {
	all, err := d.MemoryDirectory.Affiliated(ctx, id)
	return all, d.affiliations.err(err)
}

func (d flakyDirectory) IsAffiliated(ctx context.Context, id flows.GroupID, user flows.UserID) (bool, error) {
	affiliated, err := d.MemoryDirectory.IsAffiliated(ctx, id, user)
	return affiliated, d.affiliations.err(err)
}

func TestAliasControlNeverAnswers(t *testing.T) {
	eachResolution(t, func(t *testing.T, r procedures.Resolution) {
		for _, call := range aliasCalls {
			w := newWorld(t, setup{Holders: twoDrivers, Server: resolveBy(r)})
			w.hold = func(m flows.Message) bool { return m.To == aliasServer }
			w.do(alice, call)
			w.wait(35 * time.Second)
			w.requireOutcome(alice, "504")
			w.letGo() // What was held comes late.
			w.requireNothingLeft()
			w.requireOutcome(alice, "504")
		}
	})
}

func TestCallControlNeverAnswers(t *testing.T) {
	w := newWorld(t, setup{})
	w.holdFrom(flows.Client(alice))
	w.do(alice, callBob)
	w.do(alice, procedures.Activate{Aliases: aliases{driver}})
	w.requireNothingLeft()
	w.requireOutcome(alice, "504")
	assert.Equal(t, "504", code(eventAt[procedures.RequestCompleted](w, alice).Cause))
}

func TestAFailedFetchIsACleanRefusal(t *testing.T) {
	for _, c := range []struct {
		call procedures.Command
		part int
		want string
	}{{callBob, 0, "500"}, {callYard, 0, "500"}, {callYard, 1, "500/114"}, {callYard, 2, "500"}} {
		var parts [3]outage
		w := newWorld(t, setup{Groups: plainYard(), Server: func(c *procedures.ServerConfig) {
			c.Directory = flakyDirectory{c.Directory.(*procedures.MemoryDirectory), &parts[0], &parts[1], &parts[2]}
		}})
		parts[c.part].on = true
		w.do(alice, c.call)
		assert.ErrorIs(t, only(w, eventsOf[procedures.HostFailed](w, callControl)).Err, errDown)
		w.requireNothingLeft()
		parts[c.part].on = false
		w.do(alice, c.call)
		assert.Equal(t, []string{c.want, "200"}, w.outcomes(alice))
	}
}

func TestAFailedStoreIsACleanRefusal(t *testing.T) {
	eachResolution(t, func(t *testing.T, r procedures.Resolution) {
		for _, call := range aliasCalls {
			var store outage
			w := newWorld(t, setup{Holders: twoDrivers, Server: resolveBy(r), Store: flakyStore{alias.NewMemoryStore(), &store}})
			store.on = true
			w.do(alice, call)
			w.requireOutcome(alice, "500")
			assert.Equal(t, "500", code(w.ask(dave, procedures.Activate{Aliases: aliases{driver}}).Cause))
			w.requireNothingLeft()
		}
	})
}

func TestAnEmergencyGoesOnWithoutAnAliasThatCannotBeVerified(t *testing.T) {
	var store outage
	w := newWorld(t, setup{Groups: plainYard(), Holders: holders{guard: {alice}}, Store: flakyStore{alias.NewMemoryStore(), &store}})
	store.on = true
	w.do(alice, procedures.CallGroup{Group: yard, CallOptions: options{As: guard}})
	w.do(alice, procedures.CallGroup{Group: yard, CallOptions: options{As: guard, Urgency: procedures.Emergency}})
	assert.Equal(t, []string{"500", "200"}, w.outcomes(alice))
	assert.Empty(t, eventAt[procedures.CallIncoming](w, bob).CallerAlias)
	w.do(alice, procedures.RaiseAlert{Group: yard, As: guard})
	assert.Equal(t, procedures.AlertChanged{Raised: true, User: alice, Target: procedures.Target{Group: yard}}, eventAt[procedures.AlertChanged](w, bob))
}

func TestCallsGoOnWhileRedisIsDown(t *testing.T) {
	if testing.Short() {
		t.Skip("starts a Redis server")
	}
	server := redistest.Start(t)
	client := redis.NewClient(&redis.Options{Addr: server.Addr(), ContextTimeoutEnabled: true, MaxRetries: -1, DialerRetries: 1})
	defer func() { assert.NoError(t, client.Close()) }()
	store := must(redisstore.New(redisstore.Config{Client: client, Timeout: 20 * time.Second}))(t)
	w := newWorld(t, setup{Holders: twoDrivers, Store: store})
	w.do(alice, procedures.CallGroup{Alias: driver})

	server.Stop()
	w.command(aliasServer, procedures.HoldersChanged{})
	w.do(dave, callDriver)
	w.requireOutcome(dave, "500")
	assert.Equal(t, "200", code(w.ask(bob, procedures.Upgrade{Urgency: procedures.Emergency}).Cause))
	w.requireCall(alice, bob, carol)

	server.Restart()
	require.Eventually(t, func() bool { return client.Ping(t.Context()).Err() == nil }, 20*time.Second, 10*time.Millisecond)
	w.do(dave, callDriver)
	assert.Equal(t, []string{"500", "200"}, w.outcomes(dave))
	w.hangUpAll()
}

func TestEveryMessageMayComeTwice(t *testing.T) {
	eachResolution(t, func(t *testing.T, r procedures.Resolution) {
		for _, call := range append([]procedures.Command{callBob, callYard}, aliasCalls...) {
			w := newWorld(t, setup{Holders: twoDrivers, Groups: plainYard(), Ringing: everyoneElse, Server: resolveBy(r)})
			w.hold = func(m flows.Message) bool { w.deliver(m); return false }
			w.do(alice, call)
			w.do(bob, procedures.Answer{})
			w.inject(w.sent...) // and a third time, late
			w.requireOutcome(alice, "200")
			w.requireOutcome(bob, "200")
			w.requireCall(alice, bob)
			w.do(alice, procedures.HangUp{})
			w.inject(w.sent...)
			w.requireNothingLeft()
			w.requireOutcome(alice, "200")
		}
	})
}

func TestMessagesMayComeInAnyOrder(t *testing.T) {
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 0))
		w := newWorld(t, setup{Holders: twoDrivers, Server: resolveBy(resolutions[seed%3])})
		w.begin(flows.Client(alice), aliasCalls[seed/3%3])
		for step := 0; len(w.queue) > 0; step++ {
			at := random.IntN(len(w.queue))
			next := w.queue[at]
			w.queue = slices.Delete(w.queue, at, at+1)
			w.deliver(next)
			user, command := users{alice, bob, carol}[random.IntN(3)], []procedures.Command{procedures.Answer{}, procedures.HangUp{}}[random.IntN(8)/7]
			out, _ := w.client(user).Do(t.Context(), w.now, command) // It may fit no state.
			w.take(flows.Client(user), out)
		}
		w.wait(time.Minute)
		require.Len(t, w.outcomes(alice), 1, "seed %d", seed)
		w.hangUpAll()
	}
}

func TestACancelThatOvertakesItsRequestStartsNothing(t *testing.T) {
	w := newWorld(t, setup{})
	request := w.request(alice, callBob)
	w.do(alice, procedures.HangUp{})
	w.inject(request)
	assert.Empty(t, w.invited())
	w.requireNothingLeft()
}

func TestAnAnswerAfterTheTimeoutIsReleased(t *testing.T) {
	w := newWorld(t, setup{})
	w.holdFrom(flows.Client(bob))
	w.do(alice, callBob)
	w.wait(time.Minute)
	w.letGo()
	w.requireOutcome(alice, "480")
	w.requireNothingLeft()
}

func TestOnlyTheInvitedMayAnswer(t *testing.T) {
	w := newWorld(t, setup{Ringing: users{bob}})
	w.do(alice, callBob)
	answer := w.request(bob, procedures.Answer{})
	for _, sender := range []flows.Party{flows.Client(carol), flows.Client(alice), flows.Server("sip:rogue@example.org"), aliasServer} {
		forged := answer
		forged.From = sender
		w.inject(forged)
		assert.Empty(t, w.outcomes(alice), sender)
	}
	assert.ErrorIs(t, eventsOf[procedures.MessageDiscarded](w, callControl)[0].Why, procedures.ErrWrongSender)
	w.inject(answer)
	w.requireCall(alice, bob)

	end := w.request(alice, procedures.HangUp{})
	end.From = flows.Client(carol)
	w.inject(end)
	w.requireCall(alice, bob)
}

func TestOnlyAPeerSpeaksForUsers(t *testing.T) {
	w := newWorld(t, setup{Holders: twoDrivers})
	request := &flows.PrivateCallRequestBetweenServers{Caller: alice, CalledAlias: driver, UseFloorControl: flows.Some(true), SDPOffer: benchOffer}
	for _, hop := range [][2]flows.Party{
		{flows.Server("sip:rogue@example.org"), callControl}, {flows.Server("sip:rogue@example.org"), aliasServer}, {flows.Client(alice), aliasServer},
	} {
		w.forget()
		w.inject(flows.Message{From: hop[0], To: hop[1], Leg: "forged", Flow: request})
		assert.Equal(t, "403", code(w.sent[0].Cause))
		assert.Empty(t, w.invited())
	}
}

// Every table, valid or broken, comes to every machine on every leg of a call.
func TestNoInputPanicsOrLeaks(t *testing.T) {
	fixtures := must(flowtest.Fixtures(flowtest.Config{Caller: alice, Callee: bob, OtherUser: carol, CalledAlias: driver, CallerAlias: guard, Group: yard}))(t)
	random := rand.New(rand.NewPCG(1, 0))
	for i, f := range append(fixtures, flowtest.Fixture{}, flowtest.Fixture{Message: flows.Message{Flow: (*flows.Rejection)(nil)}}) {
		w := newWorld(t, setup{Holders: twoDrivers, Groups: plainYard(), Ringing: users{carol}, Server: resolveBy(resolutions[i%2])})
		w.do(alice, append([]procedures.Command{callYard}, aliasCalls...)[random.IntN(4)])
		for n, m := range slices.Clone(w.sent) {
			if m.Flow, m.Sequence = f.Message.Flow, uint32(random.IntN(2)*(n+1)); random.IntN(3) == 0 {
				m.Leg, m.Sequence = flows.LegID(fmt.Sprint("new-", n)), 0
			}
			w.inject(m)
		}
		for _, user := range append(users{alice}, everyoneElse...) {
			w.command(callControl, procedures.LoggedOff{User: user})
			w.command(aliasServer, procedures.LoggedOff{User: user})
		}
		for _, call := range w.server.Calls() {
			w.command(callControl, procedures.ReleaseCall{Call: call.ID})
		}
		w.wait(time.Hour)
		require.Zero(t, w.server.Stats().Calls, f.Name)
	}
}
