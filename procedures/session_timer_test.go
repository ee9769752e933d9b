package procedures_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// sessionOf gives every machine a session interval.
func sessionOf(interval time.Duration, s setup) setup {
	s.Server = func(c *procedures.ServerConfig) { c.Timers.Session = interval }
	s.AliasServer = func(c *procedures.AliasServerConfig) { c.Timers.Session = interval }
	s.Client = func(c *procedures.ClientConfig) { c.Timers.Session = interval }
	return s
}

// cutOff loses all that a party sends, and all that is sent to it.
func (w *world) cutOff(p flows.Party) {
	w.hold = func(m flows.Message) bool { return m.From == p || m.To == p }
}

var callsOfEveryShape = map[string]procedures.Command{
	"private": callBob, "forwarded private": callDriver, "group": callYard, "forwarded group": procedures.CallGroup{Alias: driver},
}

func timedWorld(t *testing.T) *world {
	return newWorld(t, sessionOf(90*time.Second, setup{
		Groups: yardOf(procedures.Group{Members: procedures.NewMembers(alice, bob)}), Holders: holders{driver: {bob}},
	}))
}

func TestClientsRefreshTheirSessions(t *testing.T) {
	for name, call := range callsOfEveryShape {
		t.Run(name, func(t *testing.T) {
			w := timedWorld(t)
			w.do(alice, call)
			w.forget()
			w.wait(15 * time.Minute)
			w.requireCall(alice, bob)
			refreshes := map[flows.UserID]int{}
			for _, m := range w.sent {
				if m.Flow.Table() == flows.TableSessionRefresh {
					refreshes[m.From.User()]++
					assert.NotEqual(t, flows.RoleClient, m.To.Role, "a server leaves it to the client")
				}
			}
			assert.Equal(t, []int{20, 20}, []int{refreshes[alice], refreshes[bob]}, "one every 45 s")
			w.hangUpAll()
		})
	}
}

func TestTheCallOfAVanishedClientEndsByItself(t *testing.T) {
	for name, call := range callsOfEveryShape {
		for gone, other := range map[flows.UserID]flows.UserID{alice: bob, bob: alice} {
			t.Run(name+" without "+string(gone), func(t *testing.T) {
				w := timedWorld(t)
				w.do(alice, call)
				w.cutOff(flows.Client(gone))
				w.wait(59 * time.Second)
				w.requireCall(alice, bob)
				w.wait(time.Second) // A third of the interval early (RFC 4028 clause 10).
				assert.Empty(t, w.calls())
				assert.Empty(t, w.client(other).Calls())
				w.wait(30 * time.Second)
				assert.Equal(t, flows.Reason("session expired"), w.releaseReason(gone))
				w.requireNothingLeft()
			})
		}
	}
}

func TestOneLostRefreshDoesNotEndALongSession(t *testing.T) {
	w := newWorld(t, sessionOf(30*time.Minute, setup{}))
	w.do(alice, callBob)
	w.cutOff(flows.Client(alice))
	w.wait(16 * time.Minute)
	require.Len(t, w.held, 1)
	w.hold = nil
	w.wait(2 * time.Hour)
	w.requireCall(alice, bob)
}

func TestASessionTimerSurvivesARestart(t *testing.T) {
	w := timedWorld(t)
	w.do(alice, callBob)
	w.wait(50 * time.Second)
	require.NoError(t, w.server.Restore(must(w.server.Snapshot())(t)))
	w.cutOff(flows.Client(alice))
	w.wait(54 * time.Second)
	w.requireCall(alice, bob)
	w.wait(time.Second)
	assert.Empty(t, w.calls())
}

func TestASessionIntervalMustBeLongEnough(t *testing.T) {
	_, err := procedures.NewClient(procedures.ClientConfig{User: alice, Settings: procedures.Settings{Timers: procedures.Timers{Session: time.Minute}}})
	assert.ErrorContains(t, err, "1m30s at least")
}
