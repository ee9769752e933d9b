package procedures_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/procedures"
)

// A refusal is a call of Alice's that must fail with nobody invited.
type refusal struct {
	want string
	call procedures.Command
	setup
	// change alters the request, as a decoder or a faulty client might.
	change func(*flows.Message)
}

func testRefusals(t *testing.T, all map[string]refusal) {
	for name, r := range all {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, r.setup)
			w.inject(configured(w.request(alice, r.call), r.change))
			w.requireOutcome(alice, r.want)
			assert.Empty(t, w.invited())
			assert.Empty(t, w.server.UrgentStates())
			w.requireNothingLeft()
		})
	}
}

func defective(d flows.Defects) func(*flows.Message) {
	return func(m *flows.Message) { m.Defects |= d }
}

func claimEmergencyPriority(m *flows.Message) { m.ResourcePriority = "mcpttp.15" }

func noService(c *procedures.ServerConfig) {
	c.Services = []procedures.Service{{ID: "sip:elsewhere@example.org"}}
}

func TestPrivateCallRefusals(t *testing.T) {
	asGuard, guardAndDriver := options{As: guard}, holders{guard: {alice}, driver: {bob}}
	commence := func(mode flows.CommencementMode) procedures.Command {
		return procedures.CallPrivate{To: bob, Commencement: mode}
	}
	mayNotCallDriver := []procedures.User{{ID: alice, AliasRules: []procedures.AliasRule{{Alias: guard, MayCall: aliases{guard}}}}}
	notFromGuard := []procedures.User{{ID: bob, AliasRules: []procedures.AliasRule{{Alias: driver, CallableFrom: aliases{driver}}}}}
	all := map[string]refusal{
		"service not allocated":          {want: "404", call: callBob, setup: setup{Server: noService}},
		"first-to-answer not allocated":  {want: "404", call: ringDrivers, setup: setup{Server: noService}},
		"no right to private calls":      {want: "403/107", call: callBob, setup: setup{Users: denied(alice, procedures.RightPrivateCall)}},
		"no right to first-to-answer":    {want: "403/156", call: ringDrivers, setup: setup{Users: denied(alice, procedures.RightFirstToAnswer)}},
		"the caller's alias is inactive": {want: "403", call: procedures.CallPrivate{To: bob, CallOptions: asGuard}},
		"nobody is called": {want: "403/145", call: callBob, change: func(m *flows.Message) {
			m.Flow.(*flows.PrivateCallRequestFromClient).Callee = ""
		}},
		"several are called": {want: "403/145", call: callBob, change: defective(flows.DefectSeveralCallees)},
		"no common codec":    {want: "488", call: callBob, setup: setup{Server: serverCodecs(media.EVS)}},
		"unreadable offer": {want: "488", call: callBob, change: func(m *flows.Message) {
			m.Flow.(*flows.PrivateCallRequestFromClient).SDPOffer = "hello"
		}},
		"bad indicators": {want: "403/150", call: callBob, change: defective(flows.DefectIndicatorCombination)},
		"alert-ind lacks, and is required": {
			want: "403/150", call: callBob, change: defective(flows.DefectAlertIndicatorMissing),
			setup: setup{Server: func(c *procedures.ServerConfig) { c.RequireAlertIndicator = true }},
		},
		"no right to an emergency": {
			want: "403", call: procedures.CallPrivate{To: bob, CallOptions: emergency}, setup: setup{Users: denied(alice, procedures.RightEmergencyCall)},
		},
		"unwarranted resource priority": {want: "403", call: callBob, change: claimEmergencyPriority},
		"automatic commencement":        {want: "403/125", call: commence(flows.CommenceAutomatic), setup: setup{Users: denied(alice, procedures.RightAutomaticCommencement)}},
		"manual commencement":           {want: "403/126", call: commence(flows.CommenceManual), setup: setup{Users: denied(alice, procedures.RightManualCommencement)}},
		"forced answer":                 {want: "403/143", call: commence(flows.CommenceForcedAutomatic), setup: setup{Users: denied(alice, procedures.RightForceAutoAnswer)}},
		"callee not on the list":        {want: "403/144", call: callBob, setup: setup{Users: []procedures.User{{ID: alice, MayCall: users{carol}}}}},
		"no callee on the list": {
			want: "403/153", call: procedures.CallFirstToAnswer{Users: users{bob, dave}}, setup: setup{Users: []procedures.User{{ID: alice, MayCall: users{carol}}}},
		},
		"callee takes no calls":  {want: "403/127", call: callBob, setup: setup{Users: denied(bob, procedures.RightReceivePrivateCall)}},
		"caller not on the list": {want: "403/159", call: callBob, setup: setup{Users: []procedures.User{{ID: bob, CallableFrom: users{carol}}}}},
		"unknown callee":         {want: "404", call: procedures.CallPrivate{To: "sip:nobody@example.org"}},
		"calling oneself":        {want: "403/145", call: procedures.CallPrivate{To: alice}},
		"nobody rings":           {want: "403/145", call: ringDrivers},
		"alias may not ring":     {want: "403/171", call: procedures.CallFirstToAnswer{Alias: driver, CallOptions: asGuard}, setup: setup{Users: mayNotCallDriver, Holders: guardAndDriver}},
		"alias may not be rung":  {want: "403/172", call: procedures.CallFirstToAnswer{Alias: driver, CallOptions: asGuard}, setup: setup{Users: notFromGuard, Holders: guardAndDriver}},
		"speaking for another": {want: "403", call: callBob, change: func(m *flows.Message) {
			m.Flow.(*flows.PrivateCallRequestFromClient).Caller = carol
		}},
	}
	for _, r := range resolutions {
		by, guardCalls := resolveBy(r), procedures.CallPrivate{Alias: driver, CallOptions: asGuard}
		all["no holder, by "+r.String()] = refusal{want: "403/145", call: callDriver, setup: setup{Server: by}}
		all["only the caller holds it, by "+r.String()] = refusal{want: "403/145", call: callDriver, setup: setup{Server: by, Holders: holders{driver: {alice}}}}
		all["unknown alias, by "+r.String()] = refusal{want: "403/145", call: procedures.CallPrivate{Alias: "sip:cook@example.org"}, setup: setup{Server: by}}
		all["alias may not call, by "+r.String()] = refusal{want: "403/171", call: guardCalls, setup: setup{Server: by, Users: mayNotCallDriver, Holders: guardAndDriver}}
		all["alias may not be called, by "+r.String()] = refusal{want: "403/172", call: guardCalls, setup: setup{Server: by, Users: notFromGuard, Holders: guardAndDriver}}
	}
	testRefusals(t, all)
}

// TS 24.379 11.1.1.4.2, steps 1 to 8: a request with every fault is refused for
// the earliest, and mending that one uncovers the next.
func TestPrivateChecksComeInOrder(t *testing.T) {
	want := []string{
		"404 Not Found: service identity not allocated", "warning 107", "warning 145", "488", "warning 150",
		"emergency call not authorised", "resource priority not authorised",
	}
	for step := range want {
		faulty := func(n int) bool { return step <= n }
		var s setup
		s.Users = denied(alice, procedures.RightEmergencyCall)
		if faulty(1) {
			s.Users[0].Deny |= procedures.RightPrivateCall
		}
		s.Server = func(c *procedures.ServerConfig) {
			if faulty(0) {
				noService(c)
			}
			if faulty(3) {
				c.Media.Codecs = []media.Codec{media.EVS}
			}
		}
		w, call := newWorld(t, s), callBob
		if faulty(5) {
			call.CallOptions = emergency
		}
		m := w.request(alice, call)
		if claimEmergencyPriority(&m); faulty(2) {
			m.Defects |= flows.DefectSeveralCallees
		}
		if faulty(4) {
			m.Defects |= flows.DefectIndicatorCombination
		}
		w.inject(m)
		assert.Contains(t, eventAt[procedures.CallFailed](w, alice).Cause.String(), want[step])
	}
}

func TestGroupCallRefusals(t *testing.T) {
	in := func(g procedures.Group) setup { return setup{Groups: yardOf(g)} }
	lacking := func(rights procedures.Rights) setup { return setup{Groups: plainYard(), Users: denied(alice, rights)} }
	serving := func(change func(*procedures.ServerConfig)) setup { return setup{Groups: plainYard(), Server: change} }
	urgent := func(o options) procedures.Command { return procedures.CallGroup{Group: yard, CallOptions: o} }
	chat, adHoc := procedures.JoinChat{Group: yard}, procedures.CallAdHoc{Users: users{bob, carol}}
	all := map[string]refusal{
		"service not allocated": {want: "404", call: callYard, setup: serving(noService)},
		"no right":              {want: "403/109", call: callYard, setup: lacking(procedures.RightGroupCall)},
		"no right to chat":      {want: "403/108", call: chat, setup: lacking(procedures.RightGroupCall)},
		"inactive alias":        {want: "403", call: urgent(options{As: guard}), setup: in(procedures.Group{})},
		"no common codec":       {want: "488", call: callYard, setup: serving(serverCodecs(media.EVS))},
		"no feature tags": {
			want: "403", call: callYard, change: defective(flows.DefectFeatureTagsMissing),
			setup: serving(func(c *procedures.ServerConfig) { c.RequireFeatureTags = true }),
		},
		"bad indicators":                {want: "403/150", call: urgent(peril), setup: in(procedures.Group{}), change: defective(flows.DefectPerilWithAlertFalse)},
		"unknown group":                 {want: "404/113", call: callYard},
		"disabled":                      {want: "403/115", call: callYard, setup: in(procedures.Group{Disabled: true})},
		"not a member":                  {want: "403/116", call: callYard, setup: in(procedures.Group{Members: procedures.NewMembers(bob, carol)})},
		"joining a pre-arranged group":  {want: "404/117", call: chat, setup: in(procedures.Group{})},
		"calling a chat group":          {want: "404/118", call: callYard, setup: in(procedures.Group{Chat: true})},
		"preconfigured use only":        {want: "403/167", call: callYard, setup: in(procedures.Group{PreconfiguredOnly: true})},
		"may not initiate":              {want: "403/119", call: callYard, setup: in(procedures.Group{MayNotInitiate: procedures.NewMembers(alice)})},
		"too few affiliated":            {want: "480/112", call: callYard, setup: in(procedures.Group{MinimumAffiliated: 4})},
		"one must be affiliated":        {want: "480/112", call: callYard, setup: in(procedures.Group{MustBeAffiliated: users{dave}})},
		"alone in the group":            {want: "480", call: callYard, setup: in(procedures.Group{Members: procedures.NewMembers(alice)})},
		"no call to rejoin":             {want: "404/137", call: procedures.Rejoin{Group: yard}, setup: in(procedures.Group{})},
		"no right to an emergency":      {want: "403", call: urgent(emergency), setup: lacking(procedures.RightEmergencyCall)},
		"no right to imminent peril":    {want: "403", call: urgent(peril), setup: lacking(procedures.RightImminentPerilCall)},
		"group has no emergencies":      {want: "403", call: urgent(emergency), setup: setup{Groups: yardWith(procedures.GroupPolicy{Deny: procedures.RightEmergencyCall})}},
		"unwarranted resource priority": {want: "403", call: callYard, setup: in(procedures.Group{}), change: claimEmergencyPriority},
		"alias call in Release 18":      {want: "403", call: procedures.CallGroup{Alias: driver}, setup: release18(setup{Holders: twoDrivers})},
		"temporary call to strangers":   {want: "403/145", call: procedures.CallGroup{Users: users{"sip:nobody@example.org"}}},
		"no right to ad hoc calls":      {want: "403/185", call: adHoc, setup: lacking(procedures.RightAdHocCall)},
		"ad hoc calls are off":          {want: "403/186", call: adHoc, setup: serving(func(c *procedures.ServerConfig) { c.NoAdHocCalls = true })},
		"criteria and no matcher":       {want: "403/187", call: procedures.CallAdHoc{Criteria: "near"}},
		"ad hoc list too long":          {want: "403/189", call: adHoc, setup: serving(func(c *procedures.ServerConfig) { c.AdHoc.MaxParticipants = 2 })},
	}
	for _, r := range resolutions {
		all["no holder, by "+r.String()] = refusal{want: "403/145", call: procedures.CallGroup{Alias: driver, CallOptions: emergency}, setup: setup{Server: resolveBy(r)}}
		all["only the caller holds it, by "+r.String()] = refusal{
			want: "403/145", call: procedures.CallGroup{Alias: driver}, setup: setup{Server: resolveBy(r), Holders: holders{driver: {alice}}},
		}
	}
	testRefusals(t, all)
}

// Reading 24.
func TestAHostMayTolerateIndicatorSlips(t *testing.T) {
	w := newWorld(t, setup{Server: func(c *procedures.ServerConfig) { c.TolerateIndicatorSlips, c.RequireAlertIndicator = true, true }})
	w.inject(configured(w.request(alice, procedures.CallPrivate{To: bob, CallOptions: emergency}), defective(flows.DefectAlertIndicatorMissing)))
	w.inject(configured(w.request(carol, callBob), defective(flows.DefectIndicatorCombination)))
	w.requireOutcome(alice, "200")
	w.requireOutcome(carol, "403/150")
}

func TestAFullServerStillTakesEmergencies(t *testing.T) {
	w := newWorld(t, setup{Groups: plainYard(), Server: func(c *procedures.ServerConfig) { c.MaxCalls = 1 }})
	w.do(alice, callBob)
	w.do(carol, procedures.CallPrivate{To: dave})
	w.do(carol, callYard)
	w.do(carol, procedures.CallPrivate{To: dave, CallOptions: emergency})
	require.Equal(t, []string{"503", "503", "200"}, w.outcomes(carol))
}
