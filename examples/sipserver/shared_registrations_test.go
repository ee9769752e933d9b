package main

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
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

func TestAUserIsCalledWhereverTheyRegistered(t *testing.T) {
	store, args := onRedis(t)
	east, west := startHere(t, args...), startHere(t, args...)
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
			east, west := startHere(t, args...), startHere(t, args...)
			before := dialCab(t, "tcp", east.address.String(), "ines").settle(t, seconds)
			after := dialCab(t, "tcp", west.address.String(), "ines").settle(t, 600, "driver-42")
			if eventually(t, east.knowsInesElsewhere); seconds > 1 {
				require.Equal(t, flows.StatusOK, before.register(0))
			}
			time.Sleep(time.Second + 3*ownGrace)
			assert.True(t, west.inesHolds(1)())

			require.Equal(t, flows.StatusOK, after.register(0))
			assert.True(t, west.inesHolds(0)())
			eventually(t, func() bool {
				return !must(east.deployment.Directory.IsAffiliated(t.Context(), "sip:line-7@rail.example", ines))
			}, "the first server logs her off in the end")
		})
	}
}

func TestAMoveDuringAnOutageKeepsTheAliasToo(t *testing.T) {
	store, args := onRedis(t)
	east, west := startHere(t, args...), startHere(t, args...)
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
	_, args := onRedis(t)
	dead, survivor := startProcess(t, args...), startHere(t, args...)
	dialCab(t, "tcp", dead.address, "ines").settle(t, 3, "driver-42")
	eventually(t, survivor.knowsInesElsewhere)
	dead.kill()
	eventually(t, survivor.inesHolds(0))
}

func TestAServerTakesUpItsRegistrationsFromRedis(t *testing.T) {
	store, args := onRedis(t)
	args = append(args, "--listen", "127.0.0.1:"+freePort(t))
	first, client := startProcess(t, args...), store.Client()
	driver := dialCab(t, "udp", first.address, "ines").settle(t, 600, "driver-42")
	eventually(t, func() bool { return client.HLen(t.Context(), registrationsKey).Val() == 2 })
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
