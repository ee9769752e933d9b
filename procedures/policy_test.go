package procedures_test

import (
	"context"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/sim"
)

type verdict = procedures.Verdict

var barred = flows.Cause{Status: flows.StatusDecline, Reason: "barred"}

// A hostPolicy gives one verdict, and keeps what it is asked.
type hostPolicy struct {
	verdict verdict
	err     error
	asked   []procedures.PolicyRequest
}

func (p *hostPolicy) decide(_ context.Context, r procedures.PolicyRequest) (verdict, error) {
	p.asked = append(p.asked, r)
	return p.verdict, p.err
}

// policyWorld has the yard, the depot of Alice and Dave, and two drivers.
func policyWorld(t *testing.T, s setup) (*world, *hostPolicy) {
	p, hook := &hostPolicy{}, s.Server
	s.Groups = append(s.Groups, plainYard()[0], procedures.Group{ID: depot, Members: procedures.NewMembers(alice, dave)})
	s.Holders, s.Server = twoDrivers, func(c *procedures.ServerConfig) {
		c.Policy = p.decide
		*c = configured(*c, hook)
	}
	return newWorld(t, s), p
}

// lastOutcome is the code of Alice's latest call or request.
func (w *world) lastOutcome() string {
	for _, done := range eventsOf[procedures.RequestCompleted](w, flows.Client(alice)) {
		return code(done.Cause)
	}
	return only(w, w.outcomes(alice))
}

func TestThePolicyCanRefuseAnyRequestAndItsErrorStopsNothingUrgent(t *testing.T) {
	for name, r := range map[string]struct {
		call, request procedures.Command
		urgent        bool
	}{
		"private call":      {request: callBob},
		"group call":        {request: callYard},
		"ad hoc call":       {request: procedures.CallAdHoc{Users: users{bob}}},
		"activation":        {request: procedures.Activate{Aliases: aliases{guard}}},
		"affiliation":       {request: procedures.Affiliate{Group: yard}},
		"change to a call":  {call: procedures.CallAdHoc{Users: users{bob}}, request: procedures.ModifyParticipants{Add: users{carol}}},
		"emergency call":    {request: procedures.CallPrivate{Alias: driver, CallOptions: emergency}, urgent: true},
		"imminent peril":    {request: procedures.CallGroup{Group: yard, CallOptions: peril}, urgent: true},
		"alert":             {request: procedures.RaiseAlert{Group: yard}, urgent: true},
		"upgrade":           {call: callYard, request: procedures.Upgrade{Urgency: procedures.Emergency}, urgent: true},
		"upgrade, 1 to one": {call: callBob, request: procedures.Upgrade{Urgency: procedures.Emergency}, urgent: true},
	} {
		t.Run(name, func(t *testing.T) {
			for i, given := range []hostPolicy{
				{verdict: verdict{Refusal: barred}},
				{verdict: verdict{Refusal: barred}, err: errDown},
				{verdict: verdict{Refusal: flows.Cause{Status: flows.StatusOK}}},
				{verdict: verdict{Refusal: flows.Cause{Status: 700}}},
				{verdict: verdict{Refusal: barred, Reroute: target{User: dave}}},
				{verdict: verdict{Reroute: target{Group: depot, User: dave}}},
			} {
				w, policy := policyWorld(t, setup{})
				if r.call != nil {
					w.do(alice, r.call)
					w.forget()
				}
				*policy = given
				w.do(alice, r.request)
				want, failures := "500", 1
				if i == 0 {
					want, failures = "603", 0
					assert.Equal(t, barred, only(w, eventsOf[refused](w, callControl)).Cause)
				} else if r.urgent {
					want = "200"
				}
				assert.Equal(t, want, w.lastOutcome(), i)
				assert.Len(t, eventsOf[procedures.HostFailed](w, callControl), failures)
				assert.Equal(t, eventsOf[received](w, callControl)[0].ID, only(w, policy.asked).ID)
				w.hangUpAll()
			}
		})
	}
}

func TestThePolicyIsNotAskedAboutWhatEndsOrIsInvalid(t *testing.T) {
	w, policy := policyWorld(t, setup{})
	w.do(alice, procedures.CallGroup{Group: yard, CallOptions: withFloor})
	assert.Equal(t, bern, only(w, policy.asked).Location)
	*policy = hostPolicy{verdict: verdict{Refusal: barred}}
	w.inject(flows.Message{From: flows.Client(alice), To: callControl, Leg: w.sent[0].Leg, Sequence: 1, Flow: &flows.MediaUpdateRequest{SDPOffer: benchOffer}})
	w.do(bob, procedures.HangUp{})
	assert.Equal(t, "200", w.say(flows.Client(carol), &flows.SettingsRequest{Requester: carol, LogOff: true}, flows.Details{}))
	assert.Equal(t, "400", w.say(flows.Client(bob), &flows.AffiliationRequest{Member: bob}, flows.Details{}))
	assert.Empty(t, policy.asked)
	assert.Equal(t, "603", w.subscribe(bob, flows.TopicAliases, bob))
}

func TestAReroutedCallerIsToldWhoAnswered(t *testing.T) {
	for name, r := range map[string]struct {
		call     procedures.Command
		to, told target
		in       users
	}{
		"user to user":     {callBob, target{User: "sip:dave@EXAMPLE.org"}, target{User: dave}, users{alice, dave}},
		"alias to user":    {callDriver, target{User: dave}, target{User: dave}, users{alice, dave}},
		"user to alias":    {procedures.CallPrivate{To: dave}, target{Alias: driver}, target{Alias: driver, User: bob}, users{alice, bob}},
		"in an emergency":  {procedures.CallPrivate{To: "sip:112@example.org", CallOptions: emergency}, target{Alias: driver}, target{Alias: driver, User: bob}, users{alice, bob}},
		"first to answer":  {ringDrivers, target{User: dave}, target{User: dave}, users{alice, dave}},
		"group to group":   {callYard, target{Group: depot}, target{Group: depot}, users{alice, dave}},
		"group to alias":   {procedures.CallGroup{Group: depot, CallOptions: emergency}, target{Alias: driver}, target{Alias: driver}, users{alice, bob, carol}},
		"alias to a group": {procedures.CallGroup{Alias: driver}, target{Group: depot}, target{Group: depot}, users{alice, dave}},
	} {
		t.Run(name, func(t *testing.T) {
			eachResolution(t, func(t *testing.T, resolution procedures.Resolution) {
				w, policy := policyWorld(t, setup{Server: resolveBy(resolution)})
				policy.verdict.Reroute = r.to
				if w.do(alice, r.call); len(w.calls()) == 0 {
					w.do(dave, procedures.Answer{})
				}
				w.requireCall(r.in...)
				assert.Equal(t, r.told, eventAt[procedures.CallEstablished](w, alice).Target)
				assert.Len(t, policy.asked, 1)
				assert.Equal(t, "200", code(w.ask(alice, procedures.Upgrade{Urgency: procedures.Emergency}).Cause))
				assert.Contains(t, []target{r.told, {User: r.told.User}}, only(w, w.server.UrgentStates()).Target)
				w.hangUpAll()
			})
		})
	}
}

func TestRightsAreCheckedAgainstTheNewTarget(t *testing.T) {
	for want, r := range map[string]struct {
		setup   setup
		request procedures.Command
		to      target
	}{
		"403/144": {setup{Users: []procedures.User{{ID: alice, MayCall: users{bob}}}}, callBob, target{User: dave}},
		"403/127": {setup{Users: denied(dave, procedures.RightReceivePrivateCall)}, callBob, target{User: dave}},
		"403":     {setup{Profiles: []procedures.AliasProfile{{ID: driver, Callers: procedures.NewMembers(dave)}}}, procedures.RaiseAlert{Group: yard}, target{Alias: driver}},
		"403/116": {setup{Groups: []procedures.Group{{ID: crew, Members: procedures.NewMembers(bob)}}}, callYard, target{Group: crew}},
	} {
		w, policy := policyWorld(t, r.setup)
		policy.verdict.Reroute = r.to
		w.do(alice, r.request)
		assert.Equal(t, want, w.lastOutcome())
		assert.Equal(t, r.to, only(w, eventsOf[refused](w, callControl)).Target)
		assert.NotEqual(t, r.to, only(w, eventsOf[received](w, callControl)).Target)
		assert.Empty(t, w.invited())
	}
}

func TestATargetThatDoesNotFitIsAnError(t *testing.T) {
	for want, call := range map[string]procedures.Command{"500": callBob, "200": procedures.CallPrivate{To: bob, CallOptions: emergency}} {
		w, policy := policyWorld(t, setup{})
		policy.verdict.Reroute = target{Group: depot}
		w.do(alice, call)
		w.requireOutcome(alice, want)
		assert.Len(t, eventsOf[procedures.HostFailed](w, callControl), 1)
		assert.NotContains(t, w.invited(), dave)
	}
}

func TestWhatCannotBeReroutedGoesOnAsItWasAsked(t *testing.T) {
	w, policy := policyWorld(t, setup{})
	w.do(bob, callYard)
	w.do(alice, procedures.HangUp{})
	policy.verdict.Reroute = target{Group: depot}
	w.do(alice, procedures.Rejoin{Group: yard})
	w.do(alice, procedures.CallAdHoc{Users: users{bob}})
	w.do(alice, procedures.CallGroup{Users: users{carol}})
	w.do(alice, procedures.Deaffiliate{Group: yard})
	assert.Equal(t, [][]flows.UserID{{bob, carol}, {alice, bob}, {alice, carol}}, w.calls())
	assert.Empty(t, eventsOf[refused](w, callControl))
}

func TestTwoServersDoNotRerouteACallToAndFro(t *testing.T) {
	w, policy := policyWorld(t, setup{Groups: []procedures.Group{{ID: crew, Host: west}}, Server: peerWest})
	directory, theirs := procedures.NewMemoryDirectory(), &hostPolicy{verdict: verdict{Reroute: target{Group: yard}}}
	directory.PutGroup(procedures.Group{ID: crew, Members: procedures.NewMembers(alice), Chat: true})
	config := procedures.ServerConfig{ID: west, Peers: []flows.ServerID{procedures.DefaultServer}, Directory: directory, Policy: theirs.decide}
	w.machines = append(w.machines, must(procedures.NewServer(config))(t))
	policy.verdict.Reroute = target{Group: crew}
	w.do(alice, procedures.JoinChat{Group: yard})
	assert.Equal(t, target{Group: crew}, eventAt[procedures.CallEstablished](w, alice).Target)
	assert.Len(t, policy.asked, 1)
	assert.Len(t, theirs.asked, 1)
}

func TestAPeersPrivateCallCanGoToAnotherOfOurUsers(t *testing.T) {
	const stranger flows.UserID = "sip:erin@west.example.org"
	for want, to := range map[string]target{"200": {User: dave}, "500": {Alias: driver}, "404": {User: carol}} {
		w, policy := policyWorld(t, setup{Server: peerWest, Users: []procedures.User{{ID: carol, Server: west}}})
		policy.verdict.Reroute = to
		call := &flows.PrivateCallRequestBetweenServers{Caller: stranger, Callee: bob, UseFloorControl: flows.Some(true), SDPOffer: benchOffer}
		assert.Equal(t, want, w.say(flows.Server(west), call, flows.Details{Addressee: bob}))
		if want == "200" {
			w.requireCall(dave, stranger)
		}
	}
}

func TestReroutingOverSIP(t *testing.T) {
	s := must(sim.Parse("reroute", []byte(`
users: [ines, omar, petra, quinn]
aliases: {pilot: {holders: [quinn]}}
groups: {depot: {members: [ines, omar]}, yard: {members: [ines, petra]}}
steps:
  - {user: ines, do: call-private, to: omar}
  - {at: 1s, user: quinn, do: upgrade, priority: emergency}
  - {at: 2s, user: ines, do: hang-up}
  - {at: 3s, user: ines, do: call-group, group: depot}
  - {at: 4s, user: ines, do: upgrade, priority: emergency}
  - {at: 5s, user: ines, do: alert, group: depot}
  - {at: 6s, user: ines, do: cancel-alert, group: depot}
expect:
  sequence:
    - {to: ines, elements: {callee: quinn, called_alias: pilot}, has: [sdp_answer]}
    - {from: ines, elements: {callee: quinn}, not-before: 2s}
    - {to: ines, elements: {group: yard}, has: [sdp_answer]}
    - {from: ines, elements: {group: yard}, not-before: 4s}
    - {to: petra, not-before: 5s}
    - {to: petra, not-before: 6s}
  never: [{to: omar}, {status: 403}]
  calls: [[ines, petra]]
  emergencies: [yard]`), nil))(t)
	routes := map[target]target{{User: "sip:omar@example.org"}: {Alias: "sip:pilot@example.org"}, {Group: depot}: {Group: yard}}
	s.Server.Policy = func(_ context.Context, r procedures.PolicyRequest) (verdict, error) {
		return verdict{Reroute: routes[r.Target]}, nil
	}
	eachResolution(t, func(t *testing.T, r procedures.Resolution) { playCase(t, *s, r) })

	s.Wire = true
	var answers []string
	for _, e := range must(sim.Run(t.Context(), s))(t).Events {
		if e.To == "ines" && strings.HasPrefix(string(e.SIP), "SIP/2.0 200") {
			answers = append(answers, string(e.SIP))
		}
	}
	require.NotEmpty(t, answers)
	assert.Regexp(t, `(?s)<mcptt-called-party-id[^/]*sip:quinn@`, answers[0], "a handset of another make reads this")
	assert.Regexp(t, `(?s)<mcptt-calling-group-id[^/]*sip:yard@`, strings.Join(answers, ""))
}
