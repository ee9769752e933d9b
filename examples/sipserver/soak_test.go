package main

import (
	"context"
	"flag"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/redistest"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/sipgoadapter"
)

var soakRounds = flag.Int("soak", 0, "run the soak test for this many `rounds` of Redis faults, of 12 s each")

// A crew is a signaller who calls, a driver who holds the train's alias, and the line, which is the two.
type crew struct {
	number            int
	signaller, driver *cab
}

func (c crew) name(what string) string { return fmt.Sprint(what, c.number) }

// The first crews make only emergency calls, and the rest only ordinary ones. Each drifter comes once.
const soakCrews, crewsInDistress, driftersInARound = 12, 4, 24

func soakConfig(drifters int) string {
	var users, aliases, groups strings.Builder
	for i := range soakCrews {
		fmt.Fprintf(&users, "signaller%d, driver%[1]d, ", i)
		fmt.Fprintf(&aliases, "  train%d: {limit: 1}\n", i)
		fmt.Fprintf(&groups, "  line%d: {members: [signaller%[1]d, train%[1]d], emergency-timeout: 5s}\n", i)
	}
	for i := range drifters {
		fmt.Fprintf(&users, "drifter%d, ", i)
	}
	return fmt.Sprintf("domain: rail.example\nprivate: {emergency-timeout: 5s}\nusers: [%sdesk]\naliases:\n%s  shunter: {}\ngroups:\n%s", &users, &aliases, &groups)
}

// A tally has the set-up time of each call that was heard, and what became of the others.
type tally struct {
	mu       sync.Mutex
	setUps   []time.Duration
	failures map[string]int
}

func (y *tally) call(c crew, to destination) {
	began := time.Now()
	final := c.signaller.call(to)
	took, failure := time.Since(began), ""
	if final.Status != flows.StatusOK {
		failure = fmt.Sprint(final.Status)
	} else {
		if !c.signaller.isHeardBy(c.driver, final) {
			failure = "silent"
		}
		c.signaller.hangUp(final)
	}
	y.mu.Lock()
	defer y.mu.Unlock()
	if failure == "" {
		y.setUps = append(y.setUps, took)
	} else {
		y.failures[fmt.Sprintf("%+v: %s", to, failure)]++
	}
}

func (y *tally) String() string {
	if slices.Sort(y.setUps); len(y.setUps) == 0 {
		return "none heard"
	}
	failed := 0
	for _, n := range y.failures {
		failed += n
	}
	return fmt.Sprintf("%d heard, %d failed; set-up median %v, longest %v",
		len(y.setUps), failed, y.setUps[len(y.setUps)/2].Round(100*time.Microsecond), y.setUps[len(y.setUps)-1].Round(time.Millisecond))
}

// Calls and speech go on while Redis is frozen, killed and restarted, and clients vanish in mid-call.
func TestSoak(t *testing.T) {
	if *soakRounds == 0 {
		t.Skip("it runs with -soak ROUNDS")
	}
	store, drifters := redistest.Start(t), *soakRounds*driftersInARound
	s := startHere(t, append(trustLoopback, "--config", written(t, soakConfig(drifters)), "--redis", store.URL(),
		"--media", "127.0.0.1:26000-29999", "--state", t.TempDir()+"/state")...)
	dial := func(i int, name string) *cab {
		return dialCab(t, []string{"tcp", "udp"}[i%2], s.address.String(), name)
	}
	client := store.Client()
	require.Eventually(t, func() bool { return client.Exists(t.Context(), registrationsKey).Val() == 1 }, patience, 10*time.Millisecond)
	goroutines := runtime.NumGoroutine()

	var load sync.WaitGroup
	ctx, endLoad := context.WithCancel(t.Context())
	keepOn := func(pause time.Duration, do func(turn int)) {
		load.Add(1)
		go func() {
			defer load.Done()
			for turn := 0; ctx.Err() == nil; turn++ {
				do(turn)
				time.Sleep(pause)
			}
		}()
	}
	emergencies, byUser, byAlias := &tally{failures: map[string]int{}}, &tally{failures: map[string]int{}}, &tally{failures: map[string]int{}}
	desk := dial(0, "desk").settle(t, 3600)
	cabs := []*cab{desk}
	for i := range soakCrews {
		c := crew{number: i}
		c.signaller, c.driver = dial(i, c.name("signaller")).settle(t, 3600), dial(i/2, c.name("driver")).settle(t, 3600, c.name("train"))
		cabs = append(cabs, c.signaller, c.driver)
		keepOn(20*time.Millisecond, func(turn int) {
			to := []destination{{user: c.name("driver")}, {alias: c.name("train")}, {group: c.name("line")}}[turn%3]
			switch to.emergency = i < crewsInDistress; {
			case to.emergency:
				emergencies.call(c, to)
			case to.user != "":
				byUser.call(c, to)
			default:
				byAlias.call(c, to)
			}
		})
	}
	keepOn(400*time.Millisecond, func(turn int) {
		if turn < drifters {
			drifter := dial(turn, fmt.Sprint("drifter", turn))
			drifter.register(2)
			drifter.hold("shunter")
			drifter.call(destination{user: "desk"})
			drifter.vanish()
		}
	})
	for range *soakRounds {
		for _, fault := range []func(){store.Freeze, store.Thaw, store.Stop, store.Restart, store.Stop, store.RestartEmpty} {
			time.Sleep(2 * time.Second)
			fault()
		}
	}
	time.Sleep(3 * time.Second)
	endLoad()
	load.Wait()
	t.Logf("emergencies: %v\nordinary calls to a user: %v\nordinary calls by an alias: %v", emergencies, byUser, byAlias)
	assert.Empty(t, emergencies.failures)
	assert.Empty(t, byUser.failures, "they do not need the store")
	assert.NotEmpty(t, byAlias.failures, "the faults were felt")

	for _, c := range cabs {
		assert.Equal(t, flows.StatusOK, c.register(0))
		c.vanish()
	}
	require.EventuallyWithT(t, func(c *assert.CollectT) { // Ended legs and transactions linger for 32 s.
		adapter := s.adapter.Stats()
		assert.Equal(c, sipgoadapter.Stats{TurnedAway: adapter.TurnedAway}, adapter)
		assert.Equal(c, procedures.Stats{}, s.stats())
		assert.Zero(c, s.relay.Stats().Channels)
		assert.Zero(c, s.gate.registrar.count())
		assert.Empty(c, client.Keys(t.Context(), "mcptt:alias:{*}").Val())
		assert.Empty(c, client.Keys(t.Context(), "mcptt:user:*").Val())
		assert.ElementsMatch(c, []string{epochField, registrationKey{Server: s.gate.shared.self}.field()}, client.HKeys(t.Context(), registrationsKey).Val())
		assert.LessOrEqual(c, runtime.NumGoroutine(), goroutines+2) // Those are this check's own.
	}, 90*time.Second, 500*time.Millisecond)
}
