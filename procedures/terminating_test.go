package procedures_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

const wes flows.UserID = "sip:wes@example.org"

func TestAPeersRequestForOurUserIsPassedToThem(t *testing.T) {
	for _, f := range []flows.Flow{
		&flows.GroupCallRequestBetweenServers{Caller: wes, Group: depot, SDPOffer: benchOffer},
		&flows.EmergencyGroupCallRequest{Caller: wes, Group: depot, Emergency: true, SDPOffer: benchOffer},
		&flows.AdHocGroupCallRequestBetweenServers{Caller: wes, Group: depot, Users: users{alice}, SDPOffer: benchOffer},
		&flows.PrivateCallRequestBetweenServers{Caller: wes, Callee: alice, UseFloorControl: flows.Some(true), SDPOffer: benchOffer},
	} {
		w := newWorld(t, setup{Server: peerWest})
		assert.Equal(t, "200", w.say(flows.Server(west), f, flows.Details{Addressee: alice}), f.Table())
		assert.Equal(t, wes, eventAt[procedures.CallEstablished](w, alice).Caller)
		w.do(alice, procedures.HangUp{})
		assert.True(t, slices.ContainsFunc(w.sent, func(m flows.Message) bool {
			return m.To == flows.Server(west) && (m.Flow.Table() == flows.TableGroupCallReleaseRequestBetweenServers || m.Flow.Table() == flows.TablePrivateCallEndRequest)
		}), w.trace())
		w.requireOnlyStates(1)
	}
}

func TestAPeersAlertReachesOurUser(t *testing.T) {
	w := newWorld(t, setup{Server: peerWest})
	alert := &flows.EmergencyAlertRequest{Caller: wes, Group: depot, Location: bern}
	assert.Equal(t, "200", w.say(flows.Server(west), alert, flows.Details{Addressee: alice}))
	assert.Equal(t, procedures.AlertChanged{Raised: true, User: wes, Target: procedures.Target{Group: depot}, Location: bern}, eventAt[procedures.AlertChanged](w, alice))

	// In SIP, an alert to a user looks like one to a group.
	assert.Equal(t, "200", w.say(flows.Server(west), &flows.EmergencyAlertRequest{Caller: wes, Group: flows.GroupID(bob)}, flows.Details{}))
	assert.Equal(t, wes, eventAt[procedures.AlertChanged](w, bob).User)
}

func TestWhatAPeerMayNotHaveForOurUser(t *testing.T) {
	invitation := func(group flows.GroupID, offer flows.SDP) flows.Flow {
		return &flows.GroupCallRequestBetweenServers{Caller: wes, Group: group, SDPOffer: offer}
	}
	for name, c := range map[string]struct {
		flow flows.Flow
		to   flows.UserID
		want string
	}{
		"unknown user":           {invitation(depot, benchOffer), "sip:stranger@example.org", "404"},
		"another server's user":  {invitation(depot, benchOffer), dave, "404"},
		"an alert to one":        {&flows.EmergencyAlertRequest{Caller: wes, Callee: dave}, "", "404"},
		"our own group":          {invitation(yard, benchOffer), alice, "403"},
		"no speech":              {invitation(depot, speechAt(4000, 0)), alice, "488"},
		"invalid":                {invitation("no URI", benchOffer), alice, "400"},
		"no such procedure":      {&flows.AffiliationRequest{Member: wes, Group: depot, Affiliation: flows.Affiliate}, alice, "501"},
		"an alias in Release 18": {&flows.GroupCallRequestBetweenServers{Caller: wes, CalledAlias: driver, SDPOffer: benchOffer}, alice, "403"},
		"no ad hoc right":        {&flows.AdHocGroupCallRequestBetweenServers{Caller: wes, Group: depot, Users: users{bob}, SDPOffer: benchOffer}, bob, "403/188"},
	} {
		w := newWorld(t, setup{
			Groups: plainYard(), Users: []procedures.User{{ID: dave, Server: west}, {ID: bob, Deny: procedures.RightAdHocParticipation}},
			Server: func(c *procedures.ServerConfig) { c.Peers, c.Profile = []flows.ServerID{west}, flows.Release18 },
		})
		assert.Equal(t, c.want, w.say(flows.Server(west), c.flow, flows.Details{Addressee: c.to}), name)
		assert.Len(t, w.sent, 1, name)
	}
}

func TestAClientCannotInviteAsAControllingServer(t *testing.T) {
	w := newWorld(t, setup{})
	f := &flows.EmergencyGroupCallRequest{Caller: alice, Group: depot, Emergency: true, SDPOffer: benchOffer}
	assert.Equal(t, "404/113", w.say(flows.Client(alice), f, flows.Details{Addressee: bob}))
	assert.Empty(t, w.invited())
}

func TestOurUserIsHeldToTheirRightsInAPeersAdHocCall(t *testing.T) {
	for deny, passed := range map[procedures.Rights]int{0: 1, procedures.RightModifyAdHocCall: 0} {
		w := newWorld(t, setup{Server: peerWest, Users: denied(alice, deny), Ringing: users{alice}})
		w.say(flows.Server(west), &flows.AdHocGroupCallRequestBetweenServers{Caller: wes, Group: depot, Users: users{alice}, SDPOffer: benchOffer}, flows.Details{Addressee: alice})
		w.do(alice, procedures.Answer{As: driver})
		assert.Empty(t, only(w, flowsTo[*flows.AdHocGroupCallResponseBetweenServers](w, flows.Server(west))).MemberAlias, "she does not hold it")
		w.do(alice, procedures.ModifyParticipants{Add: users{bob}})
		assert.Len(t, flowsTo[*flows.ModifyAdHocGroupCallParticipantsRequest](w, flows.Server(west)), passed)
	}
}

func TestOnlyAnAdHocCallIsModified(t *testing.T) {
	w := newWorld(t, setup{Groups: plainYard()})
	w.do(alice, callYard)
	w.inject(w.within(alice, &flows.ModifyAdHocGroupCallParticipantsRequest{Requester: alice, Group: yard, Add: users{dave}}))
	assert.Equal(t, "403/190", w.refusalTo(flows.Client(alice)))
}

func TestAnOfferInAPeersCallNeedsNoProfile(t *testing.T) {
	w, parts := failingWorld(t, yardAtPeer(setup{}))
	require.NoError(t, w.addHost().SetAffiliated(t.Context(), yard, alice, true))
	w.do(alice, callYard)
	usersDown(parts)
	_, status := w.offer(alice, speechAt(4010, 97))
	assert.Equal(t, "200", status)
}
