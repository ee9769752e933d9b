package procedures_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/procedures"
)

func eachResolution(t *testing.T, test func(*testing.T, procedures.Resolution)) {
	for _, r := range resolutions {
		t.Run(r.String(), func(t *testing.T) { test(t, r) })
	}
}

// 10.7.2.x.2 steps 2, 7, 8 and 11; change request E.
func TestPrivateCallToAliasCarriesWhatWasAsked(t *testing.T) {
	eachResolution(t, func(t *testing.T, r procedures.Resolution) {
		w := newWorld(t, setup{Holders: holders{guard: {alice}, driver: {bob, carol}}, Server: resolveBy(r)})
		priority := flows.Some[flows.Priority](0)
		w.do(alice, procedures.CallPrivate{Alias: driver, CallOptions: options{As: guard, Priority: priority, RemotelyInitiated: true}})
		w.requireOutcome(alice, "200")
		w.requireCall(alice, bob)
		incoming := eventAt[procedures.CallIncoming](w, bob)
		assert.Equal(t, guard, incoming.CallerAlias)
		assert.Equal(t, priority, incoming.Priority)
		assert.True(t, flowTo[*flows.PrivateCallRequestToClient](w, bob).RemotelyInitiated)
		assert.Equal(t, procedures.Target{Alias: driver, User: bob}, eventAt[procedures.CallEstablished](w, alice).Target)
		assert.Len(t, eventsOf[procedures.MediaToConnect](w, callControl), 2)
		assert.Equal(t, r == procedures.ResolveByRedirect, len(flowsTo[*flows.FunctionalAliasResolutionResponseToClient](w, flows.Client(alice))) == 1)
		w.hangUpAll()
	})
}

// Readings 13 and 14.
func TestRelease18ResolvesBySubscriptionAndRedirects(t *testing.T) {
	w := newWorld(t, release18(setup{Holders: twoDrivers}))
	w.do(alice, callDriver)
	assert.Equal(t, []string{
		"alice>server 10.7.2.1.1", "server>alias-server 23.280/10.13.2.11", "alias-server>server 23.280/10.13.2.12",
		"alias-server>server 23.280/10.13.2.13", "server>alias-server 23.280/10.13.2.14", "server>alice 10.7.2.1.8 300",
		"alice>server 10.7.2.1.1", "server>bob 10.7.2.1.2a", "bob>server 10.7.2.1.3", "server>alice 10.7.2.1.4",
	}, w.trace())
	for _, m := range w.sent {
		assert.NoError(t, m.ValidateFor(flows.Release18))
	}
	w.hangUpAll()
}

// 10.7.2.x.2 step 6, reading 16.
func TestPolicyPicksTheHolder(t *testing.T) {
	at := func(lat, lon float64) flows.Optional[flows.Location] {
		return flows.Some(flows.Location{Latitude: lat, Longitude: lon})
	}
	second := func(_ alias.Candidate, holders []alias.Candidate) flows.UserID { return holders[1].User }
	stranger := func(alias.Candidate, []alias.Candidate) flows.UserID { return alice }
	eachResolution(t, func(t *testing.T, r procedures.Resolution) {
		for i, choose := range []alias.Selector{nil, alias.Latest, alias.Nearest, second, stranger} {
			w := newWorld(t, setup{
				Users:   []procedures.User{{ID: alice, Location: at(0, 179)}, {ID: carol, Location: at(0, 170)}, {ID: dave, Location: at(0, -179)}},
				Holders: holders{driver: {alice, bob, carol, dave}}, Server: resolveBy(r),
				AliasServer: func(c *procedures.AliasServerConfig) { c.Select = choose },
			})
			w.do(alice, callDriver)
			assert.Equal(t, users{bob, dave, dave, carol, bob}[i:i+1], w.invited())
		}
	})
}

// 10.7.2.x.2 step 4.
func TestProgressMayComeBeforeTheInvitation(t *testing.T) {
	w := newWorld(t, setup{Holders: twoDrivers, Server: func(c *procedures.ServerConfig) { c.Private.Progress = true }})
	w.do(alice, callDriver)
	assert.Equal(t, []string{"server>alice 10.7.2.1.6", "server>alias-server 10.7.2.1.2"}, w.trace()[1:3])
	assert.False(t, eventAt[procedures.CallProgress](w, alice).Ringing)
}

// TS 23.379 10.7.2.2.
func TestCommencement(t *testing.T) {
	for _, c := range []struct {
		asked         flows.CommencementMode
		manual, rings bool
	}{
		{"", false, false}, {flows.CommenceManual, false, false}, {"", true, true}, {flows.CommenceManual, true, true},
		{flows.CommenceAutomatic, true, false}, {flows.CommenceForcedAutomatic, true, false},
	} {
		w := newWorld(t, setup{Client: func(config *procedures.ClientConfig) { config.ManualAnswer = c.manual }})
		w.do(alice, procedures.CallPrivate{To: bob, Commencement: c.asked})
		if assert.Equal(t, c.rings, eventAt[procedures.CallIncoming](w, bob).Ringing, c); c.rings {
			assert.True(t, eventAt[procedures.CallProgress](w, alice).Ringing)
			assert.Empty(t, w.outcomes(alice))
			w.do(bob, procedures.Answer{})
		}
		w.requireOutcome(alice, "200")
	}
}

func TestFloorControlIsOptional(t *testing.T) {
	for _, floor := range []bool{true, false} {
		w := newWorld(t, setup{})
		w.do(alice, procedures.CallPrivate{To: bob, NoFloorControl: !floor, CallOptions: withFloor})
		assert.Equal(t, flows.Some(floor), flowTo[*flows.PrivateCallRequestToClient](w, bob).UseFloorControl)
		channel, has := must(media.Parse(flowTo[*flows.PrivateCallResponseToClient](w, alice).SDPAnswer))(t).Floor()
		assert.Equal(t, floor, has)
		assert.Equal(t, floor, channel.Parameters.Granted)
		assert.Equal(t, floor, len(eventsOf[procedures.FloorGranted](w, flows.Client(bob))) == 1)
	}
}

func codecsOf(t *testing.T, sdp flows.SDP) (codecs []media.Codec) {
	for _, f := range must(media.Parse(sdp))(t).Speech()[0].Formats {
		codecs = append(codecs, f.Codec)
	}
	return codecs
}

// threeCodecs has Alice offer three, the server accept two of them, and the others one.
func threeCodecs(s setup) setup {
	s.Server = serverCodecs(media.AMRWB, media.PCMU)
	s.Client = func(c *procedures.ClientConfig) {
		if c.Media.Codecs = []media.Codec{media.PCMU}; c.User == alice {
			c.Media.Codecs = []media.Codec{media.EVS, media.AMRWB, media.PCMU}
		}
	}
	return s
}

func TestTheCallerGetsTheCodecThatTheCalleeChose(t *testing.T) {
	w := newWorld(t, threeCodecs(setup{}))
	w.do(alice, callBob)
	assert.Equal(t, []media.Codec{media.AMRWB, media.PCMU}, codecsOf(t, flowTo[*flows.PrivateCallRequestToClient](w, bob).SDPOffer))
	assert.Equal(t, []media.Codec{media.PCMU}, codecsOf(t, flowTo[*flows.PrivateCallResponseToClient](w, alice).SDPAnswer))
}

func TestAPrivateCallThatIsNotAnswered(t *testing.T) {
	eachResolution(t, func(t *testing.T, r procedures.Resolution) {
		for want, act := range map[string]func(*world){
			"480/110": func(w *world) { w.do(bob, procedures.Decline{}) },
			"486":     func(w *world) { w.do(bob, procedures.Decline{Cause: flows.Cause{Status: flows.StatusBusyHere}}) },
			"480":     func(w *world) { w.wait(30 * time.Second) },
			"487":     func(w *world) { w.do(alice, procedures.HangUp{}) },
		} {
			w := newWorld(t, setup{Holders: twoDrivers, Ringing: users{bob}, Server: resolveBy(r)})
			w.do(alice, callDriver)
			w.wait(time.Nanosecond)
			require.Empty(t, w.outcomes(alice))
			act(w)
			w.requireOutcome(alice, want)
			assert.Empty(t, w.client(bob).Calls())
			w.requireNothingLeft()
		}
	})
}

// The caller gives up after each message of the set-up in turn.
func TestTheCallerMayCancelAtAnyMoment(t *testing.T) {
	eachResolution(t, func(t *testing.T, r procedures.Resolution) {
		for _, call := range []procedures.Command{callBob, callDriver, ringDrivers, procedures.CallGroup{Alias: driver}} {
			for moment := range 12 {
				w := newWorld(t, setup{Holders: twoDrivers, Server: resolveBy(r)})
				w.begin(flows.Client(alice), call)
				for i := 0; i < moment && len(w.queue) > 0; i++ {
					next := w.queue[0]
					w.queue = w.queue[1:]
					w.deliver(next)
				}
				w.do(alice, procedures.HangUp{})
				require.Len(t, w.outcomes(alice), 1)
				for _, call := range w.calls() {
					require.NotContains(t, call, alice)
				}
				w.hangUpAll()
			}
		}
	})
}

func TestAPrivateCallEnds(t *testing.T) {
	for want, end := range map[flows.Reason]func(*world){
		"by the caller": func(w *world) { w.do(alice, procedures.HangUp{Reason: "by the caller"}) },
		"by the callee": func(w *world) { w.do(bob, procedures.HangUp{Reason: "by the callee"}) },
		"logged off":    func(w *world) { w.command(callControl, procedures.LoggedOff{User: alice}) },
		flows.ReasonAdministratorAction: func(w *world) {
			w.host(func(id flows.CallID) procedures.Command { return procedures.ReleaseCall{Call: id} })
		},
		flows.ReasonPrivateCallExpiry: func(w *world) { w.wait(time.Minute) },
		"hang time expired":           func(w *world) { w.stopTalking(alice); w.wait(5 * time.Second) },
	} {
		w := newWorld(t, setup{Holders: twoDrivers, Server: func(c *procedures.ServerConfig) {
			c.Private = procedures.PrivatePolicy{MaxDuration: time.Minute, HangTime: 5 * time.Second}
		}})
		w.do(alice, procedures.CallPrivate{Alias: driver, CallOptions: withFloor})
		end(w)
		assert.Equal(t, want, w.releaseReason(alice))
		assert.Equal(t, want, w.releaseReason(bob))
		w.requireNothingLeft()
	}
}
