package procedures_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

func (w *world) observe(user flows.UserID, session flows.CallID) string {
	w.t.Helper()
	f := &flows.StatusSubscription{Requester: user, Topic: flows.TopicConference, Subscription: flows.SubscribeContinuously}
	return w.say(flows.Client(user), f, flows.Details{Session: session})
}

func (w *world) sessionOf(user flows.UserID) flows.CallID { return w.client(user).Calls()[0].Session }

func TestTheConferenceIsNotifiedUntilTheSubscriberLeaves(t *testing.T) {
	for name, s := range map[string]setup{"here": {Groups: plainYard()}, "at a peer": yardAtPeer(setup{})} {
		t.Run(name, func(t *testing.T) {
			s.Holders = holders{driver: {alice}}
			w := newWorld(t, s)
			require.NoError(t, w.addHost().SetAffiliated(t.Context(), yard, alice, true))
			w.do(alice, procedures.CallGroup{Group: yard, CallOptions: options{As: driver}})
			require.Equal(t, "200", w.observe(alice, w.sessionOf(alice)))
			all := []flows.UserAliases{{User: alice, Aliases: aliases{driver}}, {User: bob}, {User: carol}}
			assert.Equal(t, all, w.status(alice, flows.TopicConference).AliasesByUser)
			w.do(carol, procedures.HangUp{})
			assert.Equal(t, all[:2], w.status(alice, flows.TopicConference).AliasesByUser)
			w.do(alice, procedures.HangUp{})
			assert.Equal(t, flows.SubscribeOnce, w.status(alice, flows.TopicConference).Subscription)
			w.requireNothingLeft()
		})
	}
}

func TestALargeConferenceIsToldOnlyItsChanges(t *testing.T) {
	s, members := setup{}, users{alice, bob}
	for i := range 40 {
		members = append(members, flows.UserID(fmt.Sprintf("sip:member-%d@example.org", i)))
		s.Users = append(s.Users, procedures.User{ID: members[i+2]})
	}
	s.Groups = yardOf(procedures.Group{Members: procedures.NewMembers(members...)})
	w := newWorld(t, s)
	w.do(alice, callYard)
	w.observe(alice, w.sessionOf(alice))
	assert.Len(t, w.status(alice, flows.TopicConference).AliasesByUser, 42)
	w.do(bob, procedures.HangUp{})
	assert.Equal(t, &flows.StatusNotification{
		Topic: flows.TopicConference, Subscription: flows.SubscribeContinuously, Member: alice, Group: yard, Remove: users{bob}, Partial: true,
	}, w.status(alice, flows.TopicConference))
}

func TestWhoMaySubscribeToAConference(t *testing.T) {
	for name, c := range map[string]struct {
		setup
		call procedures.CallGroup
		user flows.UserID
		want string
	}{
		"not in the call":  {setup{Groups: plainYard()}, callYard, dave, "403/138"},
		"the user's right": {setup{Groups: plainYard(), Users: denied(bob, procedures.RightConferenceState)}, callYard, bob, "403/138"},
		"the group's rule": {setup{Groups: yardWith(procedures.GroupPolicy{Deny: procedures.RightConferenceState})}, callYard, bob, "403/138"},
		"a broadcast":      {setup{Groups: plainYard()}, procedures.CallGroup{Group: yard, Broadcast: true}, bob, "480/105"},
	} {
		w := newWorld(t, c.setup)
		w.do(alice, c.call)
		assert.Equal(t, c.want, w.observe(c.user, w.sessionOf(alice)), name)
		assert.Equal(t, "404/137", w.observe(alice, "no-such-call"), name)
	}
}

func TestARejoinNamesItsSession(t *testing.T) {
	w := newWorld(t, setup{Groups: plainYard()})
	w.do(alice, callYard)
	over := w.sessionOf(carol)
	w.hangUpAll()
	w.do(alice, callYard)
	current := w.sessionOf(carol)
	w.do(carol, procedures.HangUp{})
	w.forget()
	w.do(carol, procedures.Rejoin{Group: yard, Session: over})
	w.do(carol, procedures.Rejoin{Group: yard, Session: current})
	assert.Equal(t, []string{"404/137", "200"}, w.outcomes(carol))
}

func TestAnEmergencyOnASessionThatIsOverGoesToItsGroup(t *testing.T) {
	w := newWorld(t, setup{Groups: plainYard()})
	m := w.request(alice, procedures.CallGroup{Group: yard, CallOptions: emergency})
	m.Details = &flows.Details{Session: "over"}
	w.inject(m)
	w.requireCall(alice, bob, carol)
}

func TestAnAdHocCallIsRejoinedByItsSessionAlone(t *testing.T) {
	w := newWorld(t, setup{})
	w.do(alice, procedures.CallAdHoc{Users: users{bob, carol}})
	session := flows.Details{Session: w.sessionOf(carol), SessionType: flows.SessionAdHoc}
	w.do(carol, procedures.HangUp{})
	assert.Equal(t, "403", w.say(flows.Client(dave), &flows.GroupCallRejoinRequest{Member: dave, SDPOffer: benchOffer}, session)[:3])
	assert.Equal(t, "200", w.say(flows.Client(carol), &flows.GroupCallRejoinRequest{Member: carol, SDPOffer: benchOffer}, session))
}

func TestAPeersRefusalOfAConferenceIsPassedBack(t *testing.T) {
	w := newWorld(t, yardAtPeer(setup{}))
	host := w.addHost()
	host.PutGroup(yardWith(procedures.GroupPolicy{Deny: procedures.RightConferenceState})[0])
	require.NoError(t, host.SetAffiliated(t.Context(), yard, alice, true))
	w.do(alice, callYard)
	assert.Equal(t, "403/138", w.observe(alice, w.sessionOf(alice)))
	w.hangUpAll()
}
