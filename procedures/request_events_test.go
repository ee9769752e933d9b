package procedures_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

type (
	received = procedures.RequestReceived
	refused  = procedures.RequestRefused
	target   = procedures.Target
)

// A refusedRequest is Alice's, and is made in a call if there is one.
type refusedRequest struct {
	setup         setup
	call, request procedures.Command
	then          func(*world)
	code          string
	want          refused
}

func refusedRequests() map[string]refusedRequest {
	noEmergency := setup{Groups: plainYard(), Users: denied(alice, procedures.RightEmergencyCall|procedures.RightAlert)}
	distress, upgrade := procedures.CallGroup{Group: yard, CallOptions: emergency}, procedures.Upgrade{Urgency: procedures.Emergency}
	inYard, inEmergency := target{Group: yard}, procedures.Emergency
	return map[string]refusedRequest{
		"an unauthorised emergency call": {
			setup: noEmergency, request: distress, code: "403",
			want: refused{Target: inYard, ForCall: true, Kind: procedures.GroupCall, Urgency: inEmergency},
		},
		"an unauthorised alert": {
			setup: noEmergency, request: procedures.RaiseAlert{Group: yard}, code: "403", want: refused{Target: inYard, Urgency: inEmergency},
		},
		"an unauthorised upgrade": {
			setup: noEmergency, call: callYard, request: upgrade, code: "403",
			want: refused{Target: inYard, Kind: procedures.GroupCall, Urgency: inEmergency},
		},
		"a call that the callee declines": {
			setup: setup{Ringing: users{bob}}, request: callBob, then: func(w *world) { w.do(bob, procedures.Decline{}) }, code: "480/110",
			want: refused{Target: target{User: bob}, ForCall: true},
		},
		"an emergency call that nobody answers": {
			setup: setup{Holders: twoDrivers}, request: procedures.CallFirstToAnswer{Alias: driver, CallOptions: emergency},
			then: func(w *world) { w.wait(time.Minute) }, code: "480",
			want: refused{Target: target{Alias: driver}, ForCall: true, Kind: procedures.FirstToAnswerCall, Urgency: inEmergency},
		},
		"a call that alias control refuses": {
			request: procedures.CallGroup{Alias: driver}, code: "403/145",
			want: refused{Target: target{Alias: driver}, ForCall: true, Kind: procedures.GroupCall},
		},
		"an alert that alias control refuses": {
			request: procedures.RaiseAlert{Alias: driver}, code: "403/145", want: refused{Target: target{Alias: driver}, Urgency: inEmergency},
		},
		"an alert that finds no holder": {
			setup: setup{Server: resolveBy(procedures.ResolveByQuery)}, request: procedures.RaiseAlert{Alias: driver}, code: "403/145",
			want: refused{Target: target{Alias: driver}, Urgency: inEmergency},
		},
		"one alias of two": {
			setup:   setup{Aliases: []alias.Definition{{Alias: driver}, {Alias: guard, Users: users{bob}}}},
			request: procedures.Activate{Aliases: aliases{driver, guard}}, code: "403", want: refused{Target: target{Alias: guard}},
		},
		"a call that a peer refuses": {
			setup: yardAtPeer(setup{}), request: procedures.JoinChat{Group: yard}, code: "404/117",
			want: refused{Target: inYard, ForCall: true, Kind: procedures.ChatCall},
		},
		"a change to an ad hoc call": {
			call: procedures.CallAdHoc{Users: users{bob}}, request: procedures.ModifyParticipants{Add: users{"sip:nobody@example.org"}},
			code: "403/187", want: refused{Kind: procedures.AdHocCall},
		},
	}
}

func TestEveryRefusalIsReportedWithItsRequest(t *testing.T) {
	for name, r := range refusedRequests() {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, r.setup)
			w.addHost()
			if r.call != nil {
				w.do(alice, r.call)
				r.want.Target = w.server.Calls()[0].Target
				w.forget()
			}
			if w.do(alice, r.request); r.then != nil {
				r.then(w)
			}
			asked, got := only(w, eventsOf[received](w, callControl)), only(w, eventsOf[refused](w, callControl))
			assert.Equal(t, asked, w.events[callControl][0], "it comes first")
			assert.Equal(t, procedures.RequestID{From: flows.Client(alice), Leg: w.sent[0].Leg, Sequence: w.sent[0].Sequence}, asked.ID)
			assert.Equal(t, r.code, code(got.Cause))
			want := r.want
			want.ID, want.Request, want.Call, want.Caller, want.Cause = asked.ID, w.sent[0].Flow.Table(), asked.Call, alice, got.Cause
			assert.Equal(t, want, got)
			assert.Equal(t, received{want.ID, want.Request, want.Call, alice, asked.Target, want.ForCall, want.Kind, want.Urgency}, asked)
		})
	}
}

func TestAPeersRefusalOfAnUpgradeIsReportedAfterARestart(t *testing.T) {
	w := newWorld(t, yardAtPeer(setup{}))
	host := w.addHost()
	host.PutGroup(yardWith(procedures.GroupPolicy{Deny: procedures.RightEmergencyCall})[0])
	w.do(bob, callYard)
	w.forget()
	w.holdFrom(flows.Server(west))
	w.do(bob, procedures.Upgrade{Urgency: procedures.Emergency})
	require.NoError(t, w.server.Restore(must(w.server.Snapshot())(t)))
	w.letGo()
	for _, server := range []flows.Party{callControl, flows.Server(west)} {
		asked := only(w, eventsOf[received](w, server))
		got := only(w, eventsOf[refused](w, server))
		assert.Equal(t, refused{
			asked.ID, flows.TableEmergencyGroupCallRequest, asked.Call, bob, target{Group: yard}, false, procedures.GroupCall, procedures.Emergency, got.Cause,
		}, got)
		assert.Equal(t, "403", code(got.Cause))
	}
}

func TestRequestsNameTheCallOfTheLaterEvents(t *testing.T) {
	w := newWorld(t, setup{Groups: plainYard()})
	request := w.request(alice, callYard)
	w.inject(request, request)
	w.do(bob, procedures.HangUp{})
	w.do(bob, callYard)
	call := only(w, eventsOf[procedures.CallEstablished](w, callControl)).Call
	var got []flows.Table
	for _, r := range eventsOf[received](w, callControl) {
		assert.Equal(t, call, r.Call)
		assert.Equal(t, target{Group: yard}, r.Target)
		got = append(got, r.Request)
	}
	assert.Equal(t, []flows.Table{flows.TableGroupCallRequestFromClient, flows.TableGroupCallLeaveRequestFromClient, flows.TableGroupCallRequestFromClient}, got)
	assert.Empty(t, eventsOf[refused](w, callControl))
	assert.Empty(t, eventsOf[received](w, flows.Client(bob)))
}

func TestAnAlertThatIsRefusedWithinACallIsReported(t *testing.T) {
	w := newWorld(t, setup{Groups: plainYard(), Users: denied(alice, procedures.RightAlert)})
	w.do(alice, procedures.CallGroup{Group: yard, CallOptions: withAlert})
	w.requireOutcome(alice, "200/149")
	got := only(w, eventsOf[refused](w, callControl))
	assert.Equal(t, flows.TableEmergencyAlertRequest, got.Request)
	assert.Equal(t, only(w, eventsOf[received](w, callControl)).ID, got.ID)
}

func TestARedirectEndsItsRequest(t *testing.T) {
	w := newWorld(t, setup{Holders: twoDrivers, Server: resolveBy(procedures.ResolveByRedirect)})
	w.do(alice, callDriver)
	got := only(w, eventsOf[refused](w, callControl))
	assert.Equal(t, "300", code(got.Cause))
	assert.Equal(t, eventsOf[received](w, callControl)[0].Call, got.Call)
}

func TestAnImpostorIsReportedAsWhoTheyAre(t *testing.T) {
	w := newWorld(t, setup{})
	m := w.request(alice, callBob)
	m.From = flows.Client(dave)
	w.inject(m)
	assert.Equal(t, dave, eventsOf[received](w, callControl)[0].Caller)
	assert.Equal(t, dave, eventsOf[refused](w, callControl)[0].Caller)
}

func TestAliasControlReportsCallControlsRequestsButNotWithinANode(t *testing.T) {
	w := newWorld(t, setup{})
	w.do(alice, callDriver)
	assert.Equal(t, alice, only(w, eventsOf[received](w, aliasServer)).Caller)
	assert.Equal(t, "403/145", code(only(w, eventsOf[refused](w, aliasServer)).Cause))

	w.forget()
	w.events[callControl] = newNode(t).Handle(t.Context(), epoch, w.request(alice, callDriver)).Events
	assert.Equal(t, flows.Client(alice), only(w, eventsOf[received](w, callControl)).ID.From)
	assert.Equal(t, flows.Client(alice), only(w, eventsOf[refused](w, callControl)).ID.From)
}
