package procedures_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/procedures"
)

var allFour = procedures.NewMembers(alice, bob, carol, dave)

// 10.6.2.3.1.1.2 steps 1 to 6; change request E.
func TestOnlyTheAffiliatedAreInvitedWithASubsetOfTheMedia(t *testing.T) {
	w := newWorld(t, threeCodecs(setup{Groups: plainYard()}))
	w.do(carol, procedures.Deaffiliate{Group: yard})
	priority := flows.Some[flows.Priority](0)
	w.do(alice, procedures.CallGroup{Group: yard, CallOptions: options{Priority: priority, RemotelyInitiated: true}})
	assert.Equal(t, users{bob}, w.invited())
	invitation := flowTo[*flows.GroupCallRequestToClient](w, bob)
	assert.Equal(t, []media.Codec{media.AMRWB, media.PCMU}, codecsOf(t, invitation.SDPOffer))
	assert.Equal(t, priority, invitation.RequestedPriority)
	assert.True(t, invitation.RemotelyInitiated)
	assert.False(t, invitation.AcknowledgementRequired)
	assert.Equal(t, []media.Codec{media.PCMU}, codecsOf(t, flowTo[*flows.GroupCallResponseToClient](w, alice).SDPAnswer))
	w.do(carol, callYard)
	w.requireOutcome(carol, "403/120")
}

// Reading 20.
func TestWhenTheCallerOfAGroupIsAnswered(t *testing.T) {
	w := newWorld(t, setup{Groups: plainYard(), Ringing: everyoneElse})
	w.do(alice, callYard)
	w.do(bob, procedures.Decline{})
	assert.Empty(t, w.outcomes(alice))
	w.do(carol, procedures.Decline{})
	w.requireOutcome(alice, "480/110")
	w.requireNothingLeft()

	w = newWorld(t, setup{Groups: yardWith(procedures.GroupPolicy{AnswerAtOnce: true}), Ringing: everyoneElse})
	w.do(alice, callYard)
	w.requireOutcome(alice, "200")
	w.requireNothingLeft() // Nobody ever answers.
}

// Reading 21.
func TestACallerJoinsTheOngoingCall(t *testing.T) {
	w := newWorld(t, setup{Groups: yardOf(procedures.Group{Members: allFour, MayNotJoin: procedures.NewMembers(dave)}), Ringing: users{carol, dave}})
	w.do(alice, callYard)
	w.do(carol, procedures.Decline{})
	w.do(dave, procedures.Decline{})
	w.forget()
	w.do(carol, callYard)
	w.do(dave, callYard)
	w.requireOutcome(carol, "200/123")
	w.requireOutcome(dave, "403/121")
	w.requireCall(alice, bob, carol)
}

func TestTwoWhoStartAtOnceEndInOneCall(t *testing.T) {
	for _, call := range []procedures.CallGroup{callYard, {Alias: driver}} {
		w := newWorld(t, setup{Groups: plainYard(), Holders: twoDrivers})
		w.begin(flows.Client(alice), call)
		w.do(bob, call)
		w.requireOutcome(alice, "200")
		w.requireOutcome(bob, "200/123")
		w.requireCall(alice, bob, carol)
		assert.Equal(t, only(w, w.client(alice).Calls()).Session, only(w, w.client(bob).Calls()).Session)
		w.hangUpAll()
	}
}

func TestTheParticipantLimitSeatsTheRequiredFirst(t *testing.T) {
	w := newWorld(t, setup{Groups: yardWith(procedures.GroupPolicy{MaxParticipants: 2, Required: procedures.NewMembers(carol)})})
	w.do(alice, callYard)
	w.do(bob, callYard)
	w.requireOutcome(alice, "200/122")
	w.requireOutcome(bob, "486/122")
	w.requireCall(alice, carol)
}

func TestAUserHasALimitOfGroupCalls(t *testing.T) {
	w := newWorld(t, setup{Groups: plainYard(), Holders: twoDrivers, Users: []procedures.User{{ID: alice, MaxGroupCalls: 1}}})
	w.do(alice, callYard)
	w.do(alice, procedures.CallGroup{Alias: driver})
	w.do(alice, procedures.CallGroup{Alias: driver, CallOptions: emergency})
	assert.Equal(t, []string{"200", "486/103", "200"}, w.outcomes(alice))
}

// TS 23.379 10.6.2.3.1.1.4 to 6.
func TestLateEntryLeavingAndRejoining(t *testing.T) {
	w := newWorld(t, setup{Groups: yardOf(procedures.Group{Members: allFour})})
	w.do(dave, procedures.Deaffiliate{Group: yard})
	w.do(alice, callYard)
	w.do(dave, procedures.Affiliate{Group: yard})
	w.requireCall(alice, bob, carol, dave)

	w.do(carol, procedures.Deaffiliate{Group: yard})
	assert.Equal(t, flows.Reason("de-affiliated"), w.releaseReason(carol))
	w.do(bob, procedures.HangUp{})
	w.host(func(id flows.CallID) procedures.Command { return procedures.InviteMember{Call: id, User: bob} })
	w.requireCall(alice, dave) // One who left is not invited again.

	w.do(alice, procedures.Upgrade{Urgency: procedures.Emergency})
	w.do(bob, procedures.Rejoin{Group: yard})
	assert.True(t, flowTo[*flows.GroupCallRejoinResponse](w, bob).Emergency)
	w.requireCall(alice, bob, dave)
	w.hangUpAll()
}

func TestAMemberWhoRegainsCoverageIsInvited(t *testing.T) {
	w := newWorld(t, setup{Groups: plainYard()})
	w.hold = func(m flows.Message) bool { return m.To == flows.Client(carol) }
	w.do(alice, callYard)
	w.wait(time.Minute)
	w.hold = nil
	w.host(func(id flows.CallID) procedures.Command { return procedures.InviteMember{Call: id, User: carol} })
	w.requireCall(alice, bob, carol)
}

// TS 24.379 6.3.8.1.
func TestAGroupCallIsReleased(t *testing.T) {
	hangUp := func(who ...flows.UserID) func(*world) {
		return func(w *world) {
			for _, user := range who {
				w.do(user, procedures.HangUp{})
			}
		}
	}
	for want, c := range map[flows.Reason]struct {
		group procedures.Group
		end   func(*world)
	}{
		"hang time expired": {procedures.Group{Policy: procedures.GroupPolicy{HangTime: time.Second}}, func(w *world) {
			w.talk(bob)
			w.wait(time.Minute)
			w.stopTalking(bob)
			w.wait(time.Second - 1)
			w.requireCall(alice, bob, carol)
			w.wait(1)
		}},
		"maximum duration reached":   {procedures.Group{Policy: procedures.GroupPolicy{MaxDuration: time.Minute}}, func(w *world) { w.wait(time.Minute) }},
		"too few participants":       {procedures.Group{}, hangUp(alice, bob)},
		"initiator left":             {procedures.Group{Policy: procedures.GroupPolicy{ReleaseWithInitiator: true}}, hangUp(alice)},
		"too few affiliated members": {procedures.Group{MinimumAffiliated: 3}, func(w *world) { w.do(bob, procedures.Deaffiliate{Group: yard}) }},
	} {
		w := newWorld(t, setup{Groups: yardOf(c.group)})
		w.do(alice, callYard)
		c.end(w)
		assert.Equal(t, want, w.releaseReason(carol))
		w.requireNothingLeft()
	}
}

// 10.6.2.3.1.1.2 step 8; 10.6.2.x.2 step 2; change request D, note 2.
func TestTheFloorIsAnnouncedOnceToEachParticipant(t *testing.T) {
	for _, call := range []procedures.CallGroup{callYard, {Alias: driver}} {
		for deny, shown := range map[procedures.Rights]flows.Optional[flows.Location]{0: bern, procedures.RightShareLocation: {}} {
			w := newWorld(t, setup{Groups: plainYard(), Holders: holders{driver: {bob, carol}, guard: {alice}}, Ringing: users{carol}, Users: denied(alice, deny)})
			call.CallOptions, call.As = withFloor, guard
			w.do(alice, call)
			assert.Empty(t, flowsTo[*flows.FloorTaken](w, flows.Client(carol)))
			w.do(carol, procedures.Answer{})
			assert.Equal(t, alice, flowTo[*flows.FloorGranted](w, alice).Talker)
			for _, user := range (users{bob, carol}) {
				want := &flows.FloorTaken{Talker: alice, TalkerAlias: guard, Group: call.Group, CalledAlias: call.Alias, Location: shown}
				assert.Equal(t, want, flowTo[*flows.FloorTaken](w, user))
			}
		}
	}
}

// TS 23.379 10.6.2.3.1.2.
func TestAChatGroupIsJoined(t *testing.T) {
	w := newWorld(t, setup{Groups: yardOf(procedures.Group{Chat: true})})
	w.do(bob, procedures.Deaffiliate{Group: yard})
	w.do(alice, procedures.JoinChat{Group: yard})
	w.requireCall(alice)
	w.do(bob, procedures.JoinChat{Group: yard})
	w.requireOutcome(bob, "200")
	assert.Empty(t, w.invited())
	assert.True(t, must(w.directory.IsAffiliated(t.Context(), yard, bob))(t))
	w.do(bob, procedures.Upgrade{Urgency: procedures.Emergency})
	w.requireCall(alice, bob, carol) // An emergency calls the others in.
	w.hangUpAll()
}

// TS 23.379 10.6.2.5.2.
func TestAGroupBroadcastPreEmptsAllButEmergencies(t *testing.T) {
	const region flows.GroupID = "sip:region@example.org"
	for _, inYard := range []options{{}, emergency} {
		w := newWorld(t, setup{Groups: append(plainYard(), procedures.Group{ID: region, Members: procedures.NewMembers(dave), Subgroups: []flows.GroupID{yard}})})
		w.do(alice, procedures.CallGroup{Group: yard, CallOptions: inYard})
		w.do(dave, procedures.CallGroup{Group: region, GroupBroadcast: true})
		if inYard == emergency {
			w.requireCall(alice, bob, carol)
			continue
		}
		assert.Contains(t, w.releaseReason(bob), "pre-empted")
		w.requireCall(alice, bob, carol, dave)
		w.stopTalking(dave)
		w.requireNothingLeft()
	}
}

// Reading 2.
func TestATemporaryCallGetsAGroupID(t *testing.T) {
	w := newWorld(t, setup{})
	w.do(alice, procedures.CallGroup{Users: users{bob, "sip:nobody@example.org", carol}})
	group := flowTo[*flows.GroupCallResponseToClient](w, alice).Group
	require.NoError(t, group.Validate())
	assert.Equal(t, group, flowTo[*flows.GroupCallRequestToClient](w, bob).Group)
	w.do(dave, procedures.CallGroup{Group: group})
	w.requireOutcome(dave, "403/116")
	w.do(bob, procedures.HangUp{})
	w.do(bob, procedures.Rejoin{Group: group})
	w.requireCall(alice, bob, carol)
	w.hangUpAll()
}

func TestAGroupAtAPeer(t *testing.T) {
	const host flows.ServerID = "sip:host@example.org"
	for _, o := range []options{withFloor, emergency, peril} {
		w := newWorld(t, setup{Groups: yardOf(procedures.Group{Host: host}), Server: func(c *procedures.ServerConfig) { c.Peers = []flows.ServerID{host} }})
		peer := must(procedures.NewServer(procedures.ServerConfig{ID: host, Peers: []flows.ServerID{procedures.DefaultServer}, Directory: w.directory}))(t)
		w.machines = append(w.machines, peer)
		assert.Equal(t, "200", code(w.ask(carol, procedures.Deaffiliate{Group: yard}).Cause))
		w.do(alice, procedures.CallGroup{Group: yard, CallOptions: o})
		w.requireOutcome(alice, "200")
		call := only(w, peer.Calls())
		assert.Equal(t, users{alice, bob}, call.Participants)
		assert.Equal(t, o.Urgency, call.Urgency)
		assert.Empty(t, w.calls())
		w.do(bob, procedures.Upgrade{Urgency: procedures.Emergency})
		assert.Equal(t, procedures.Emergency, only(w, w.client(alice).Calls()).Urgency)
		w.do(alice, procedures.CancelEmergency{Group: yard})
		assert.Empty(t, peer.UrgentStates())
		w.hangUpAll()
	}
}
