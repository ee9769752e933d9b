package procedures_test

import (
	"context"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// outages are the parts of a host that a test can fail.
type outages struct{ users, groups, affiliations, store outage }

// A deniedRequest is a request of Alice's, in a call or outside one, that must be
// refused and must reach no other client.
type deniedRequest struct {
	want    string
	request procedures.Command
	setup
	// call is Alice's, and is made first.
	call   procedures.Command
	fail   func(*outages)
	change func(*flows.Message)
}

func usersDown(o *outages)        { o.users.on = true }
func groupsDown(o *outages)       { o.groups.on = true }
func affiliationsDown(o *outages) { o.affiliations.on = true }
func storeDown(o *outages)        { o.store.on = true }

// failingWorld is a world whose call control reads a directory and a store that can fail.
func failingWorld(t *testing.T, s setup) (*world, *outages) {
	parts, hook := new(outages), s.Server
	s.Store = flakyStore{alias.NewMemoryStore(), &parts.store}
	s.Server = func(c *procedures.ServerConfig) {
		c.Directory = flakyDirectory{c.Directory.(*procedures.MemoryDirectory), &parts.users, &parts.groups, &parts.affiliations}
		*c = configured(*c, hook)
	}
	return newWorld(t, s), parts
}

// refusalTo is the code of the one refusal that a party was sent.
func (w *world) refusalTo(p flows.Party) string {
	w.t.Helper()
	return code(only(w, slices.DeleteFunc(slices.Clone(w.sent), func(m flows.Message) bool { return m.To != p || !m.Cause.Refuses() })).Cause)
}

// prepare makes the call, starts the outage, and returns the request undelivered.
func (r deniedRequest) prepare(w *world, parts *outages) flows.Message {
	w.t.Helper()
	if r.call != nil {
		w.do(alice, r.call)
		w.requireOutcome(alice, "200")
	}
	m := configured(w.request(alice, r.request), r.change)
	if w.forget(); r.fail != nil {
		r.fail(parts)
	}
	return m
}

func testDeniedRequests(t *testing.T, all map[string]deniedRequest) {
	for name, r := range all {
		t.Run(name, func(t *testing.T) {
			w, parts := failingWorld(t, r.setup)
			m := r.prepare(w, parts)
			states := w.server.UrgentStates()
			w.inject(m)
			assert.Equal(t, r.want, w.refusalTo(flows.Client(alice)))
			assert.Equal(t, states, w.server.UrgentStates())
			for _, sent := range w.sent {
				assert.NotContains(t, everyoneElse, sent.To.User(), w.trace())
			}
		})
	}
}

func TestStandAloneRequestRefusals(t *testing.T) {
	alertYard, alertDriver := procedures.RaiseAlert{Group: yard}, procedures.RaiseAlert{Alias: driver}
	lacking := func(rights procedures.Rights) setup {
		return setup{Groups: plainYard(), Users: denied(alice, rights), Holders: holders{guard: {alice}, driver: {bob}}}
	}
	takeOver := lacking(procedures.RightTakeOver)
	takeOver.AliasServer = func(c *procedures.AliasServerConfig) { c.Directory = nil } // It would refuse too.
	takeOver.Aliases = []alias.Definition{{Alias: guard}, {Alias: driver, Limit: 1, TakeOver: true}}
	testDeniedRequests(t, map[string]deniedRequest{
		"alert without the right":           {want: "403", request: alertYard, setup: lacking(procedures.RightAlert)},
		"alert to a user without the right": {want: "403", request: procedures.RaiseAlert{User: bob}, setup: lacking(procedures.RightAlert)},
		"alert on no group":                 {want: "404/113", request: alertYard},
		"alert on a preconfigured group":    {want: "403/168", request: alertYard, setup: setup{Groups: yardOf(procedures.Group{PreconfiguredOnly: true})}},
		"alert to an alias nobody holds":    {want: "403/145", request: alertDriver},
		"alert to an alias in Release 18": {
			want: "403", request: alertDriver,
			setup: setup{Holders: twoDrivers, Server: func(c *procedures.ServerConfig) { c.Profile = flows.Release18 }},
		},
		"take-over without the right":   {want: "403", request: procedures.TakeOver{Aliases: aliases{driver}}, setup: takeOver},
		"query of another's aliases":    {want: "403", request: procedures.QueryAliases{Users: users{bob}}, setup: lacking(procedures.RightQueryAliases)},
		"query of an alias's holders":   {want: "403", request: procedures.QueryHolders{Aliases: aliases{driver}}, setup: lacking(procedures.RightQueryAliases)},
		"query of aliases, store down":  {want: "500", request: procedures.QueryAliases{Users: users{bob}}, fail: storeDown},
		"query of holders, store down":  {want: "500", request: procedures.QueryHolders{Aliases: aliases{driver}}, fail: storeDown},
		"query, profile unknown":        {want: "500", request: procedures.QueryAliases{Users: users{bob}}, fail: usersDown},
		"binding, group unknown":        {want: "500/114", request: procedures.Bind{Alias: guard, Groups: []flows.GroupID{yard}}, setup: lacking(0), fail: groupsDown},
		"affiliation cannot be checked": {want: "500", request: procedures.Deaffiliate{Group: yard}, setup: lacking(0), fail: affiliationsDown},
	})
}

func TestRefusalsDuringACall(t *testing.T) {
	upgrade, cancel := procedures.Upgrade{Urgency: procedures.Emergency}, procedures.CancelEmergency{}
	inYard := setup{Groups: plainYard()}
	distress := procedures.CallGroup{Group: yard, CallOptions: emergency}
	testDeniedRequests(t, map[string]deniedRequest{
		"upgrade with an unreadable offer": {want: "488", call: callYard, request: upgrade, setup: inYard, change: func(m *flows.Message) {
			m.Flow.(*flows.EmergencyGroupCallRequest).SDPOffer = "hello"
		}},
		"private upgrade with an unreadable offer": {want: "488", call: callBob, request: upgrade, change: func(m *flows.Message) {
			m.Flow.(*flows.EmergencyPrivateCallRequestFromClient).SDPOffer = "hello"
		}},
		"upgrade that is not valid": {want: "400", call: callYard, request: upgrade, setup: inYard, change: func(m *flows.Message) {
			m.Flow.(*flows.EmergencyGroupCallRequest).CallerAlias = "no alias"
		}},
		"imminent peril at emergency priority": {
			want: "403", call: callYard, request: procedures.Upgrade{Urgency: procedures.ImminentPeril}, setup: inYard, change: claimEmergencyPriority,
		},
		"alert cancel, group unknown":     {want: "500/114", call: callYard, request: procedures.CancelAlert{Group: yard}, setup: inYard, fail: groupsDown},
		"cancel, profile unknown":         {want: "500", call: distress, request: cancel, setup: inYard, fail: usersDown},
		"private cancel, profile unknown": {want: "500", call: procedures.CallPrivate{To: bob, CallOptions: emergency}, request: cancel, fail: usersDown},
		"imminent peril cancelled during an emergency": {want: "403", call: distress, request: cancel, setup: inYard, change: func(m *flows.Message) {
			m.Flow = &flows.InProgressImminentPerilGroupStateCancelRequest{Caller: alice, Group: yard}
		}},
		"imminent peril cancelled as an emergency, without the right": {
			want: "403", call: procedures.CallGroup{Group: yard, CallOptions: peril}, request: cancel,
			setup: setup{Groups: plainYard(), Users: denied(alice, procedures.RightCancelImminentPeril)},
			change: func(m *flows.Message) {
				m.Flow = &flows.InProgressEmergencyGroupStateCancelRequest{Caller: alice, Group: yard}
			},
		},
		"addition, profiles unknown": {
			want: "500", call: procedures.CallAdHoc{Users: users{bob}}, request: procedures.ModifyParticipants{Add: users{carol}},
			setup: setup{Server: profileFails(carol)},
		},
		"addition to a call by criteria": {
			want: "403/190", call: procedures.CallAdHoc{Criteria: "near"}, request: procedures.ModifyParticipants{Add: users{carol}},
			setup: setup{Server: func(c *procedures.ServerConfig) { c.Matcher = fixedMatches{bob} }},
		},
		"update on a leg that is gone": {want: "481", call: callYard, request: upgrade, setup: inYard, change: func(m *flows.Message) { m.Leg = "gone" }},
	})
}

type fixedMatches []flows.UserID

func (m fixedMatches) Match(context.Context, flows.Criteria) ([]flows.UserID, error) { return m, nil }

// A spottyDirectory fails for the one user, group or alias that it names.
type spottyDirectory struct {
	procedures.Directory
	fails flows.Address
}

func (d spottyDirectory) User(ctx context.Context, id flows.UserID) (procedures.User, error) {
	if flows.Address(id) == d.fails {
		return procedures.User{}, errDown
	}
	return d.Directory.User(ctx, id)
}

func (d spottyDirectory) Group(ctx context.Context, id flows.GroupID) (procedures.Group, error) {
	if flows.Address(id) == d.fails {
		return procedures.Group{}, errDown
	}
	return d.Directory.Group(ctx, id)
}

func (d spottyDirectory) Alias(ctx context.Context, id flows.Alias) (procedures.AliasProfile, error) {
	if flows.Address(id) == d.fails {
		return procedures.AliasProfile{}, errDown
	}
	return d.Directory.Alias(ctx, id)
}

func profileFails[ID ~string](id ID) func(*procedures.ServerConfig) {
	return func(c *procedures.ServerConfig) {
		c.Affiliations, c.Directory = c.Directory.(procedures.Affiliations), spottyDirectory{c.Directory, flows.Address(id)}
	}
}

// failsOnce is a directory whose first look-up of an alias fails.
type failsOnce struct {
	*procedures.MemoryDirectory
	asked *bool
}

func (d failsOnce) Alias(ctx context.Context, id flows.Alias) (procedures.AliasProfile, error) {
	if !*d.asked {
		*d.asked = true
		return procedures.AliasProfile{}, errDown
	}
	return d.MemoryDirectory.Alias(ctx, id)
}

func TestACallThatCannotBeJudgedIsRefused(t *testing.T) {
	const shed, loft flows.GroupID = "sip:shed@example.org", "sip:loft@example.org"
	tiers := []procedures.Group{
		{ID: yard, Members: procedures.NewMembers(alice).WithAliases(driver), Subgroups: []flows.GroupID{shed}},
		{ID: shed, Members: procedures.NewMembers(bob), Subgroups: []flows.GroupID{loft}},
		{ID: loft, Members: procedures.NewMembers(carol)},
	}
	byAlias := slices.Clone(tiers)
	byAlias[0].Members = procedures.Members{}.WithAliases(driver)
	broadcast, adHoc := procedures.CallGroup{Group: yard, GroupBroadcast: true}, procedures.CallAdHoc{Users: users{bob, carol}}
	testDeniedRequests(t, map[string]deniedRequest{
		"a subgroup's document":    {want: "500/114", request: broadcast, setup: setup{Groups: tiers, Server: profileFails(loft)}},
		"a subgroup's affiliation": {want: "500", request: broadcast, setup: setup{Groups: byAlias, Holders: holders{driver: {alice, dave}}}, fail: affiliationsDown},
		"an invitee's profile":     {want: "500", request: adHoc, setup: setup{Server: profileFails(carol)}},
		"the called alias's callers": {want: "500", request: callDriver, setup: setup{Holders: twoDrivers, Server: func(c *procedures.ServerConfig) {
			c.Directory = failsOnce{c.Directory.(flakyDirectory).MemoryDirectory, new(bool)}
		}}},
		"both a list and criteria": {want: "403/187", request: adHoc, change: func(m *flows.Message) {
			m.Flow.(*flows.AdHocGroupCallRequestFromClient).Criteria = "near"
		}, setup: setup{Server: func(c *procedures.ServerConfig) { c.Matcher = fixedMatches{bob} }}},
		"the emergency right comes before the ad hoc right": {
			want: "403", request: procedures.CallAdHoc{Users: users{bob}, CallOptions: emergency},
			setup: setup{Users: denied(alice, procedures.RightAdHocCall|procedures.RightEmergencyCall)},
		},
		"the indicators come before the group": {want: "403/150", request: callYard, change: defective(flows.DefectIndicatorCombination)},
		"an alias does not open a callee who lacks it": {
			want: "403/144", request: procedures.CallPrivate{To: bob, Alias: driver}, setup: setup{Users: []procedures.User{{ID: alice, MayCall: users{carol}}}},
		},
	})
}

// readOnly is a store of affiliations that takes no more.
type readOnly struct{ procedures.Affiliations }

func (readOnly) SetAffiliated(context.Context, flows.GroupID, flows.UserID, bool) error {
	return errDown
}

func TestAChatJoinerWhoCannotBeAffiliatedIsRefused(t *testing.T) {
	w := newWorld(t, setup{Groups: yardOf(procedures.Group{Chat: true}), Server: func(c *procedures.ServerConfig) {
		c.Affiliations = readOnly{c.Directory.(procedures.Affiliations)}
	}})
	require.NoError(t, w.directory.SetAffiliated(t.Context(), yard, alice, false))
	w.do(alice, procedures.JoinChat{Group: yard})
	w.do(bob, procedures.JoinChat{Group: yard})
	w.do(alice, procedures.JoinChat{Group: yard})
	assert.Equal(t, []string{"500", "500"}, w.outcomes(alice))
}

func TestACallDoesNotStandInForAGroupDocumentThatCanBeRead(t *testing.T) {
	w := newWorld(t, setup{Groups: plainYard()})
	w.do(alice, callYard)
	w.directory.PutGroup(yardOf(procedures.Group{Disabled: true})[0])
	assert.Equal(t, "403/115", code(w.ask(alice, procedures.RaiseAlert{Group: yard}).Cause))
}

func TestAUserMayQueryTheirOwnAliasesWithoutTheRight(t *testing.T) {
	w := newWorld(t, setup{Users: denied(alice, procedures.RightQueryAliases)})
	assert.Equal(t, "200", code(w.ask(alice, procedures.QueryAliases{Users: users{alice}}).Cause))
}

// Reading 24: TS 24.379 6.2.8.1.1 has a client leave it out while its alert stands.
func TestAnEmergencyWithoutAnAlertIndicatorIsServed(t *testing.T) {
	for _, call := range []procedures.Command{
		procedures.CallPrivate{To: bob, CallOptions: emergency}, procedures.CallGroup{Group: yard, CallOptions: emergency},
		procedures.CallAdHoc{Users: users{bob}, CallOptions: emergency},
	} {
		w := newWorld(t, setup{Groups: plainYard()})
		w.inject(configured(w.request(alice, call), defective(flows.DefectAlertIndicatorMissing)))
		w.requireOutcome(alice, "200")
	}
}
