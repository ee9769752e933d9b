package main

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/internal/redistest"
	"github.com/mcptt/mcptt/procedures/sipgoadapter"
)

func eventually(t *testing.T, condition func() bool, why ...any) {
	t.Helper()
	require.Eventually(t, condition, patience, 20*time.Millisecond, why...)
}

// inesHolds is false too while Redis does not answer.
func (s *server) inesHolds(want int) func() bool {
	return func() bool {
		held, err := s.holders.registry.Held(context.Background(), time.Now(), ines)
		return err == nil && len(held) == want
	}
}

func (s *server) knowsInesElsewhere() bool { return s.gate.shared.elsewhere(ines).isLive() }

func onRedis(t *testing.T) (*redistest.Server, []string) {
	t.Parallel()
	store := redistest.Start(t)
	return store, append([]string{"--redis", store.URL()}, trustLoopback...)
}

// startPair returns two servers that know of each other.
func startPair(t *testing.T, args ...string) (east, west *server) {
	east, west = startHere(t, args...), startHere(t, args...)
	eventually(t, func() bool { return east.gate.shared.elsewhere("").isLive() && west.gate.shared.elsewhere("").isLive() })
	return east, west
}

func TestAUserIsCalledWhereverTheyRegistered(t *testing.T) {
	store, args := onRedis(t)
	east, west := startPair(t, args...)
	dialUnconnected(t, east.address.String(), "ines").settle(t, 600)
	eventually(t, west.knowsInesElsewhere)
	assert.True(t, dialCab(t, "tcp", west.address.String(), "omar").reaches(destination{user: "ines"}))

	store.RestartEmpty()
	eventually(t, startHere(t, args...).knowsInesElsewhere, "it is written again")
	require.Equal(t, flows.StatusOK, dialCab(t, "udp", east.address.String(), "ines").register(0))
	eventually(t, func() bool { return !west.isCallable(ines) })
}

func TestAUserWhoMovesToAnotherServerKeepsTheirAlias(t *testing.T) {
	for name, seconds := range map[string]int{"the first registration runs out": 1, "it is ended": 600} {
		t.Run(name, func(t *testing.T) {
			_, args := onRedis(t)
			east, west := startPair(t, args...)
			before := dialCab(t, "tcp", east.address.String(), "ines").settle(t, seconds)
			after := dialCab(t, "tcp", west.address.String(), "ines").settle(t, 600, "driver-42")
			if seconds > 1 {
				require.Equal(t, flows.StatusOK, before.register(0))
			}
			time.Sleep(time.Second + 3*ownGrace)
			assert.True(t, west.inesHolds(1)())

			require.Equal(t, flows.StatusOK, after.register(0))
			eventually(t, west.inesHolds(0))
			eventually(t, func() bool {
				return !must(east.deployment.Directory.IsAffiliated(t.Context(), "sip:line-7@rail.example", ines))
			}, "the first server logs her off in the end")
		})
	}
}

func TestAMoveDuringAnOutageKeepsTheAliasToo(t *testing.T) {
	store, args := onRedis(t)
	east, west := startPair(t, args...)
	dialCab(t, "tcp", east.address.String(), "ines").settle(t, 2, "driver-42")
	store.Stop()
	dialCab(t, "tcp", west.address.String(), "ines").settle(t, 600)
	eventually(t, func() bool { return east.gate.registrar.count() == 0 })
	store.Restart()
	eventually(t, east.knowsInesElsewhere)
	time.Sleep(3 * ownGrace)
	eventually(t, west.inesHolds(1))
}

func TestTheUsersOfADeadServerAreLoggedOffByAnother(t *testing.T) {
	for _, dataLost := range []bool{false, true} {
		t.Run(fmt.Sprint("data lost: ", dataLost), func(t *testing.T) {
			store, args := onRedis(t)
			dead, survivor := startProcess(t, args...), startHere(t, args...)
			dialCab(t, "tcp", dead.address, "ines").settle(t, 3, "driver-42")
			eventually(t, survivor.knowsInesElsewhere)
			eventually(t, survivor.inesHolds(1))
			if dead.kill(); dataLost {
				store.RestartEmpty()
			}
			eventually(t, survivor.inesHolds(0))
		})
	}
}

func TestALogOffAndALogOnCountAtEveryServer(t *testing.T) {
	_, args := onRedis(t)
	east, west := startPair(t, args...)
	affiliated := func() bool {
		return must(west.deployment.Directory.IsAffiliated(t.Context(), "sip:line-7@rail.example", ines))
	}
	driver := dialUnconnected(t, east.address.String(), "ines").settle(t, 600)
	eventually(t, west.knowsInesElsewhere)
	require.Equal(t, flows.StatusOK, dialCab(t, "tcp", west.address.String(), "omar").call(destination{user: "ines"}).Status)
	driver = dialCab(t, "udp", east.address.String(), driver.name)
	require.Equal(t, flows.StatusOK, driver.register(0))
	eventually(t, func() bool { return len(west.listCalls()) == 0 && !affiliated() })
	driver.settle(t, 600)
	eventually(t, affiliated)
}

func TestAnAliasIsFreeForTheNextDriverAtOnce(t *testing.T) {
	_, args := onRedis(t)
	east, _ := startPair(t, args...)
	next := dialCab(t, "tcp", east.address.String(), "omar").settle(t, 600)
	require.Equal(t, flows.StatusOK, dialCab(t, "tcp", east.address.String(), "ines").settle(t, 600, "driver-42").register(0))
	next.hold("driver-42")
	eventually(t, func() bool {
		held, _ := east.holders.registry.Held(t.Context(), time.Now(), omar)
		return slices.Contains(held, "sip:driver-42@rail.example")
	})
}

func TestACabThatChangesDriversAtAnotherServerIsNoLongerTheFirsts(t *testing.T) {
	_, args := onRedis(t)
	east, west := startPair(t, append(args, tokenConfig(t)...)...)
	const identity = "sip:+12025550101@ims.example"
	handset{east, identity}.send(methodRegister, "ines-token", contact)
	eventually(t, west.knowsInesElsewhere)
	handset{west, identity}.send(methodRegister, "omar-token", contact)
	assert.False(t, west.isCallable(ines))
	eventually(t, func() bool { return !east.isCallable(ines) && east.gate.registrar.count() == 0 })
	assert.Equal(t, "404 141", handset{east, identity}.send(sipmap.MethodInvite, ""))
}

func TestTheCallOfAClientThatVanishesInAnOutageEnds(t *testing.T) {
	store, args := onRedis(t)
	east, _ := startPair(t, args...)
	driver := dialCab(t, "udp", east.address.String(), "ines").settle(t, 2)
	require.Equal(t, flows.StatusOK, dialCab(t, "tcp", east.address.String(), "omar").call(destination{user: "ines"}).Status)
	store.Stop()
	driver.vanish()
	eventually(t, func() bool { return len(east.listCalls()) == 0 })
}

func TestALogOffInAnOutageOutlastsACrash(t *testing.T) {
	store, args := onRedis(t)
	args = append(args, "--listen", "127.0.0.1:"+freePort(t), "--state", filepath.Join(t.TempDir(), "state"))
	first, client := startProcess(t, args...), store.Client()
	driver := dialCab(t, "udp", first.address, "ines").settle(t, 600, "driver-42")
	eventually(t, func() bool { return client.HLen(t.Context(), registrationsKey).Val() == 3 })
	store.Stop()
	require.Equal(t, flows.StatusOK, driver.register(0))
	time.Sleep(time.Second)
	first.kill()
	store.Restart()
	s := startHere(t, args...)
	eventually(t, s.inesHolds(0))
	assert.False(t, s.isCallable(ines))
}

func TestAServerTakesUpItsRegistrationsFromRedis(t *testing.T) {
	store, args := onRedis(t)
	args = append(args, "--listen", "127.0.0.1:"+freePort(t))
	first, client := startProcess(t, args...), store.Client()
	driver := dialCab(t, "udp", first.address, "ines").settle(t, 600, "driver-42")
	eventually(t, func() bool { return client.HLen(t.Context(), registrationsKey).Val() == 3 })
	first.kill()
	s := startHere(t, args...)
	eventually(t, func() bool { return s.isCallable(ines) })
	assert.True(t, dialCab(t, "tcp", first.address, "omar").reaches(destination{alias: "driver-42"}))
	require.Equal(t, flows.StatusOK, driver.register(0))
	assert.True(t, s.inesHolds(0)())
}

func TestRegistrationsAreSharedThroughACluster(t *testing.T) {
	t.Parallel()
	nodes := redistest.StartCluster(t)
	east, west := startHere(t, append(trustLoopback, "--redis", nodes[0].URL())...), startHere(t, "--redis", nodes[1].URL())
	dialCab(t, "tcp", east.address.String(), "ines").settle(t, 600)
	eventually(t, west.knowsInesElsewhere)
}

func TestAKeptRegistrationCountsOnlyForAUserWhoHasNoOther(t *testing.T) {
	s := startHere(t, tokenConfig(t)...)
	kept := binding{Location: sipgoadapter.Location{Identity: "sip:cab@ims.example"}, Until: time.Now().Add(time.Hour)}
	handset{s, "sip:desk@ims.example"}.send(methodRegister, "ines-token", contact)
	for _, user := range []flows.UserID{"sip:dismissed@rail.example", ines, omar} {
		s.gate.resume(user, kept)
	}
	assert.Equal(t, omar, s.gate.authoriser.userOf(kept.Identity))
}
