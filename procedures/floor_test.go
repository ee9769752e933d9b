package procedures_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/floor"
)

// underFloorControl gives a world the switch, and the group yard of Alice, Bob and Carol.
func underFloorControl(s setup) setup {
	if s.Groups == nil {
		s.Groups = []procedures.Group{{ID: yard, Members: procedures.NewMembers(alice, bob, carol)}}
	}
	server := s.Server
	s.Server = func(c *procedures.ServerConfig) {
		c.FloorControl, c.Media.Queueing = true, true
		*c = configured(*c, server)
	}
	s.AliasServer = func(c *procedures.AliasServerConfig) { c.FloorControl = true }
	s.Client = func(c *procedures.ClientConfig) { c.FloorControl, c.Media.Queueing = true, true }
	return s
}

// mediaOf is what the server last told its host of a user's media.
func (w *world) mediaOf(user flows.UserID) procedures.MediaToConnect {
	w.t.Helper()
	all := slices.DeleteFunc(eventsOf[procedures.MediaToConnect](w, callControl), func(e procedures.MediaToConnect) bool { return e.User != user })
	require.NotEmpty(w.t, all)
	return all[len(all)-1]
}

// floorOf reads the floor parameters of the description that reached a user.
func (w *world) floorOf(user flows.UserID) media.FloorParameters {
	w.t.Helper()
	all := eventsOf[procedures.MediaToConnect](w, flows.Client(user))
	require.NotEmpty(w.t, all)
	p, _ := media.FloorParametersOf(all[len(all)-1].Remote)
	return p
}

var talkInYard = procedures.CallGroup{Group: yard, CallOptions: procedures.CallOptions{RequestFloor: true}}

func TestEachInviteeIsOfferedTheirOwnPriority(t *testing.T) {
	users := []procedures.User{{ID: alice, MaxFloorPriority: 200}, {ID: bob, MaxFloorPriority: 7}}
	for name, call := range map[string]procedures.Command{
		"group":            talkInYard,
		"alias":            procedures.CallGroup{Alias: driver},
		"private":          procedures.CallPrivate{To: bob},
		"private to alias": procedures.CallPrivate{Alias: driver},
		"first to answer":  procedures.CallFirstToAnswer{Users: []flows.UserID{bob}},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, underFloorControl(setup{Users: users, Holders: map[flows.Alias][]flows.UserID{driver: {bob}}}))
			if w.do(alice, call); len(w.calls()) == 0 {
				w.do(bob, procedures.Answer{})
			}
			assert.Equal(t, flows.Some[uint8](200), w.floorOf(alice).Priority)
			assert.Equal(t, flows.Some[uint8](7), w.floorOf(bob).Priority)
			assert.False(t, w.floorOf(bob).ImplicitRequest || w.floorOf(bob).Granted)
			w.hangUpAll()
		})
	}
}

func TestAnInviteeHasTheirOwnPriorityWithoutTheSwitchToo(t *testing.T) {
	s := underFloorControl(setup{Users: []procedures.User{{ID: alice, MaxFloorPriority: 200}, {ID: bob, MaxFloorPriority: 7}}})
	s.Server, s.AliasServer = nil, nil
	w := newWorld(t, s)
	w.do(alice, talkInYard)
	assert.Equal(t, flows.Some[uint8](7), w.floorOf(bob).Priority)
}

func TestAnAnswerEchoesAnImplicitRequestOnlyIfItIsAccepted(t *testing.T) {
	chat := procedures.Group{ID: yard, Chat: true, Members: procedures.NewMembers(alice, bob, carol)}
	chat.Policy.Floor.ReceiveOnly = procedures.NewMembers(carol)
	w := newWorld(t, underFloorControl(setup{Groups: []procedures.Group{chat}}))
	for _, user := range []flows.UserID{alice, bob, carol} {
		w.do(user, procedures.JoinChat{Group: yard, CallOptions: procedures.CallOptions{RequestFloor: true}})
	}
	granted, queued, denied := w.floorOf(alice), w.floorOf(bob), w.floorOf(carol)
	assert.True(t, granted.ImplicitRequest)
	assert.True(t, queued.ImplicitRequest && !queued.Granted)
	assert.False(t, denied.ImplicitRequest || denied.Granted)
	assert.Zero(t, denied.Priority, "TS 24.380 14.3.3")

	assert.Equal(t, flowTo[*flows.FloorGranted](w, alice).SSRC, granted.TalkerSSRC)
	ssrcs := []flows.Optional[uint32]{granted.TalkerSSRC, queued.TalkerSSRC, granted.FloorSSRC, queued.FloorSSRC, denied.FloorSSRC}
	for i, ssrc := range ssrcs {
		assert.NotContains(t, append([]flows.Optional[uint32]{{}, flows.Some[uint32](0), flows.Some[uint32](1)}, ssrcs[:i]...), ssrc)
	}
}

func TestTheHostLearnsWhoTalksAndWhoHears(t *testing.T) {
	w := newWorld(t, underFloorControl(setup{}))
	w.do(alice, talkInYard)
	assert.Equal(t, []flows.UserID{alice}, w.server.Calls()[0].Talkers)
	w.do(bob, procedures.RequestFloor{})
	w.do(carol, procedures.StopMedia{})
	w.do(alice, procedures.ReleaseFloor{})
	w.do(bob, procedures.HangUp{})

	var talkers []flows.UserID
	for _, e := range eventsOf[procedures.TalkersChanged](w, callControl) {
		talkers = append(talkers, append(e.Talkers, floor.Talker{})[0].User)
	}
	assert.Equal(t, []flows.UserID{alice, bob, ""}, talkers)
	assert.Equal(t, procedures.HearingChanged{Call: w.server.Calls()[0].ID, User: carol, Hears: floor.HearsNobody},
		only(w, eventsOf[procedures.HearingChanged](w, callControl)))
	var notices []floor.Notice
	for _, e := range eventsOf[procedures.FloorNotified](w, flows.Client(bob)) {
		notices = append(notices, e.Notice)
	}
	assert.Equal(t, []floor.Notice{floor.NoticeQueued, floor.NoticeGranted}, notices)
	w.hangUpAll()
}

func TestNobodyActsOnAFloorForAnother(t *testing.T) {
	w := newWorld(t, underFloorControl(setup{}))
	w.do(alice, talkInYard)
	call := w.server.Calls()[0].ID
	for _, from := range []flows.Party{flows.Client(bob), flows.Client(dave), aliasServer, flows.Server("sip:stranger@example.org")} {
		w.inject(flows.Message{From: from, To: callControl, Call: call, Flow: &flows.FloorRelease{Talker: alice}})
		assert.Equal(t, []flows.UserID{alice}, w.server.Calls()[0].Talkers, from)
	}
	w.do(alice, procedures.ReleaseFloor{})
	w.forget()
	w.inject(flows.Message{From: flows.Client(dave), To: callControl, Call: call, Flow: &flows.FloorRequest{Requester: bob, FloorPriority: flows.Some[uint8](0)}})
	assert.Empty(t, w.sent)
	assert.Len(t, eventsOf[procedures.MessageDiscarded](w, callControl), 1)
}

func TestALocationThatWasPrivateWhenItWasSentStaysSo(t *testing.T) {
	w := newWorld(t, underFloorControl(setup{Users: []procedures.User{{ID: alice, Deny: procedures.RightShareLocation}}, Ringing: []flows.UserID{bob}}))
	w.do(alice, procedures.CallPrivate{To: bob, CallOptions: procedures.CallOptions{RequestFloor: true, Location: flows.Some(flows.Location{Latitude: 47})}})
	w.directory.PutUser(procedures.User{ID: alice})
	w.do(bob, procedures.Answer{})
	assert.Zero(t, flowTo[*flows.FloorTaken](w, bob).Location)
}

func TestAGrantThatOvertakesTheAnswerIsKept(t *testing.T) {
	w := newWorld(t, underFloorControl(setup{}))
	w.do(bob, procedures.CallGroup{Group: yard, CallOptions: procedures.CallOptions{RequestFloor: true}})
	w.do(alice, procedures.HangUp{})
	w.hold = func(m flows.Message) bool { return m.To == flows.Client(alice) && !m.Flow.Table().IsFloorControl() }
	w.do(alice, procedures.CallGroup{Group: yard})
	w.letGo()
	assert.Equal(t, []flows.UserID{bob}, w.client(alice).Calls()[0].Talkers)
}

func TestTheHostsRuleDecidesWhoPreEmpts(t *testing.T) {
	w := newWorld(t, underFloorControl(setup{Server: func(c *procedures.ServerConfig) {
		c.FloorRule.PreEmpts = func(request, _ floor.Claim) bool { return request.User == carol }
	}}))
	w.do(alice, talkInYard)
	w.do(carol, procedures.RequestFloor{})
	assert.Equal(t, []flows.UserID{carol}, w.server.Calls()[0].Talkers)
}

func TestReportsOfSpeechKeepTheFloor(t *testing.T) {
	w := newWorld(t, underFloorControl(setup{}))
	w.do(alice, talkInYard)
	for range 3 {
		w.wait(3 * time.Second)
		w.host(func(id flows.CallID) procedures.Command { return procedures.SpeechReceived{Call: id, User: alice} })
	}
	assert.Equal(t, []flows.UserID{alice}, w.server.Calls()[0].Talkers)
	w.wait(4 * time.Second)
	assert.Empty(t, w.server.Calls()[0].Talkers)
	assert.Empty(t, w.client(alice).Calls()[0].Talkers)
}

func TestFloorCommandsNeedTheSwitchAndAFloor(t *testing.T) {
	for want, s := range map[string]setup{"Settings.FloorControl": {}, "no floor control": underFloorControl(setup{})} {
		w := newWorld(t, s)
		w.do(alice, procedures.CallPrivate{To: bob, NoFloorControl: true})
		_, err := w.client(alice).Do(t.Context(), w.now, procedures.RequestFloor{})
		require.ErrorIs(t, err, procedures.ErrInvalidCommand)
		require.ErrorContains(t, err, want)
	}
}
