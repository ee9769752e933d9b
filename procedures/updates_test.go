package procedures_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// tell gives a command to both roles, as a host does.
func (w *world) tell(command procedures.Command) {
	w.t.Helper()
	w.begin(aliasServer, command)
	w.command(callControl, command)
}

func (w *world) putGroup(g procedures.Group) {
	w.t.Helper()
	w.directory.PutGroup(g)
	w.tell(procedures.GroupUpdated{Group: g.ID})
}

func (w *world) putUser(user procedures.User) {
	w.t.Helper()
	w.directory.PutUser(user)
	w.tell(procedures.UserUpdated{User: user.ID})
}

func (w *world) affiliatedToYard() users {
	return must(w.directory.Affiliated(w.t.Context(), yard))(w.t)
}

func TestARemovedMemberLosesTheAffiliationThroughACache(t *testing.T) {
	w := newWorld(t, setup{Groups: plainYard(), Server: func(c *procedures.ServerConfig) {
		c.Affiliations, c.Directory = c.Directory.(procedures.Affiliations), procedures.NewCachingDirectory(c.Directory)
	}})
	require.Equal(t, "200", w.subscribe(bob, flows.TopicAffiliations, bob))
	w.ask(alice, procedures.RaiseAlert{Group: yard})
	w.putGroup(procedures.Group{ID: "sip:yard@EXAMPLE.org", Members: procedures.NewMembers(alice, carol)})
	assert.Equal(t, users{alice, carol}, w.affiliatedToYard())
	assert.Empty(t, w.status(bob, flows.TopicAffiliations).Groups)
	assert.Equal(t, "403/116", code(w.ask(bob, procedures.RaiseAlert{Group: yard}).Cause))

	w.putUser(procedures.User{ID: alice, Deny: procedures.RightAlert})
	assert.Equal(t, "403", code(w.ask(alice, procedures.RaiseAlert{Group: yard}).Cause))

	assert.Equal(t, "403/145", code(w.ask(carol, procedures.RaiseAlert{Alias: driver}).Cause))
	w.directory.PutAlias(procedures.AliasProfile{ID: driver})
	w.ask(carol, procedures.RaiseAlert{Alias: driver})
	w.directory.PutAlias(procedures.AliasProfile{ID: driver, Callers: procedures.NewMembers(bob)})
	w.tell(procedures.AliasUpdated{Alias: driver})
	assert.Equal(t, "403", code(w.ask(carol, procedures.RaiseAlert{Alias: driver}).Cause))
}

func TestWithTheAffiliationsDownOnlyRemovedMembersLeave(t *testing.T) {
	w, parts := failingWorld(t, setup{Groups: yardOf(procedures.Group{Members: procedures.NewMembers(alice, bob, carol, dave)})})
	w.do(alice, callYard)
	parts.affiliations.on = true
	w.putGroup(procedures.Group{ID: yard, Members: procedures.NewMembers(alice, bob)})
	w.requireCall(alice, bob)
	assert.Len(t, eventsOf[procedures.HostFailed](w, callControl), 3, "it does not wait for each member in turn")
	parts.affiliations.on = false
	w.wait(5 * time.Second)
	assert.Equal(t, users{alice, bob}, w.affiliatedToYard())
	w.hangUpAll()
}

func TestAGroupThatTakesNoMoreCallsLosesItsCallAndItsEmergency(t *testing.T) {
	for reason, change := range map[flows.Reason]func(*procedures.MemoryDirectory){
		"group deleted":  func(d *procedures.MemoryDirectory) { d.DeleteGroup(yard) },
		"group disabled": func(d *procedures.MemoryDirectory) { d.PutGroup(yardOf(procedures.Group{Disabled: true})[0]) },
	} {
		w := newWorld(t, setup{Groups: plainYard(), Holders: holders{driver: {bob}}})
		w.do(bob, procedures.Bind{Alias: driver, Groups: []flows.GroupID{yard}})
		w.do(alice, procedures.CallGroup{Group: yard, CallOptions: emergency})
		change(w.directory)
		w.forget()
		w.tell(procedures.GroupUpdated{Group: yard})
		assert.Equal(t, reason, w.releaseReason(bob))
		assert.Equal(t, procedures.Normal, eventAt[procedures.UrgencyChanged](w, carol).Urgency)
		deleted := reason == "group deleted"
		assert.Equal(t, deleted, len(w.affiliatedToYard()) == 0)
		assert.Equal(t, deleted, !strings.Contains(string(must(w.server.Snapshot())(t)), "bindings"))
		w.requireNothingLeft()
	}
}

func TestAGroupThatMovesToAPeerKeepsOnlyAnEmergencyCall(t *testing.T) {
	for urgency, want := range map[procedures.Urgency]int{procedures.Normal: 0, procedures.Emergency: 1} {
		w := newWorld(t, setup{Groups: plainYard()})
		w.do(alice, procedures.CallGroup{Group: yard, CallOptions: options{Urgency: urgency}})
		w.putGroup(procedures.Group{ID: yard, Host: west})
		assert.Len(t, w.calls(), want)
	}
}

func TestAnAffiliationAtAPeerFollowsTheGroup(t *testing.T) {
	w := newWorld(t, yardAtPeer(setup{}))
	host := w.addHost()
	w.do(bob, procedures.Affiliate{Group: yard})
	w.do(carol, procedures.Affiliate{Group: yard})
	host.PutGroup(procedures.Group{ID: yard, Members: procedures.NewMembers(carol)})
	w.command(flows.Server(west), procedures.GroupUpdated{Group: yard})
	w.tell(procedures.GroupUpdated{Group: yard})
	w.subscribe(bob, flows.TopicAffiliations, bob)
	w.subscribe(carol, flows.TopicAffiliations, carol)
	assert.Empty(t, w.status(bob, flows.TopicAffiliations).Groups)
	assert.Equal(t, []flows.GroupID{yard}, w.status(carol, flows.TopicAffiliations).Groups)

	w.directory.DeleteGroup(yard)
	w.tell(procedures.GroupUpdated{Group: yard})
	assert.Empty(t, w.status(carol, flows.TopicAffiliations).Groups)
}

func TestNewMembersAreBroughtIntoTheCall(t *testing.T) {
	eachResolution(t, func(t *testing.T, r procedures.Resolution) {
		members := procedures.Members{}.WithAliases(driver)
		w := newWorld(t, setup{Groups: yardOf(procedures.Group{Members: members}), Holders: holders{driver: {alice, bob}, guard: {carol}}, Server: resolveBy(r)})
		w.do(alice, callYard)
		require.NoError(t, w.directory.SetAffiliated(t.Context(), yard, dave, true))
		w.putGroup(procedures.Group{ID: yard, Members: procedures.NewMembers(dave).WithAliases(driver, guard)})
		w.requireCall(alice, bob, carol, dave)
		assert.Equal(t, users{bob, carol, dave}, w.invited())
		w.hangUpAll()
	})
}

func TestADeletedSubgroupLeavesTheBroadcast(t *testing.T) {
	w := newWorld(t, setup{Groups: []procedures.Group{
		{ID: yard, Members: procedures.NewMembers(alice, bob), Subgroups: []flows.GroupID{depot}}, {ID: depot, Members: procedures.NewMembers(bob, carol)},
	}})
	w.do(alice, procedures.CallGroup{Group: yard, GroupBroadcast: true})
	w.directory.DeleteGroup(depot)
	w.tell(procedures.GroupUpdated{Group: depot})
	w.requireCall(alice, bob)
}

// Alias control has no directory, and so goes on inviting the holders of a removed alias.
func TestCallControlAloneKeepsARemovedAliasOutOfAForwardedCall(t *testing.T) {
	w := newWorld(t, setup{
		Groups:  yardOf(procedures.Group{Members: procedures.Members{}.WithAliases(driver, guard)}),
		Holders: holders{driver: {carol, dave}, guard: {alice, bob}}, Ringing: users{dave},
		AliasServer: func(c *procedures.AliasServerConfig) { c.Directory = nil },
	})
	w.do(alice, callYard)
	w.putGroup(procedures.Group{ID: yard, Members: procedures.Members{}.WithAliases(guard)})
	w.do(dave, procedures.Answer{})
	w.requireCall(alice, bob)
	assert.Empty(t, w.client(dave).Calls())
	w.hangUpAll()
}

func TestAChangedPolicyAppliesToTheCall(t *testing.T) {
	w := newWorld(t, underFloorControl(setup{}))
	w.do(alice, talkInYard)
	session := flows.Details{Session: w.server.Calls()[0].ID}
	conference := &flows.StatusSubscription{Requester: bob, Topic: flows.TopicConference, Subscription: flows.SubscribeContinuously}
	require.Equal(t, "200", w.say(flows.Client(bob), conference, session))
	w.putGroup(yardWith(procedures.GroupPolicy{
		Deny: procedures.RightEmergencyCall | procedures.RightConferenceState, Floor: procedures.FloorPolicy{ReceiveOnly: procedures.NewMembers(alice)},
	})[0])
	assert.Empty(t, w.server.Calls()[0].Talkers)
	assert.Empty(t, w.client(alice).Calls()[0].Talkers)
	assert.Zero(t, w.server.Stats().Subscriptions)
	assert.Equal(t, "403", code(w.ask(bob, procedures.Upgrade{Urgency: procedures.Emergency}).Cause))
}

func TestADeletedUserIsLoggedOff(t *testing.T) {
	w := newWorld(t, setup{Groups: plainYard(), Holders: twoDrivers})
	w.do(alice, callYard)
	w.do(dave, callDriver)
	w.directory.DeleteUser(bob)
	w.tell(procedures.UserUpdated{User: bob})
	w.requireCall(alice, carol)
	assert.Equal(t, users{alice, carol}, w.affiliatedToYard())
	assert.Empty(t, must(w.registry.Held(t.Context(), w.now, bob))(t))
	assert.True(t, only(w, eventsOf[procedures.SettingsChanged](w, callControl)).LoggedOff)
}

func TestALostRightEndsAnOrdinaryCallAndNoEmergency(t *testing.T) {
	private := func(o options) procedures.Command { return procedures.CallPrivate{To: bob, CallOptions: o} }
	toDriver := func(o options) procedures.Command {
		o.As = guard
		return procedures.CallPrivate{Alias: driver, CallOptions: o}
	}
	group := func(o options) procedures.Command { return procedures.CallGroup{Group: yard, CallOptions: o} }
	adHoc := func(o options) procedures.Command { return procedures.CallAdHoc{Users: users{bob}, CallOptions: o} }
	for name, c := range map[string]struct {
		setup setup
		call  func(options) procedures.Command
		user  procedures.User
	}{
		"to call in private":   {call: private, user: procedures.User{ID: alice, Deny: procedures.RightPrivateCall}},
		"to call that user":    {call: private, user: procedures.User{ID: alice, MayCall: users{carol}}},
		"to be called":         {call: private, user: procedures.User{ID: bob, Deny: procedures.RightReceivePrivateCall}},
		"to be called by them": {call: private, user: procedures.User{ID: bob, CallableFrom: users{carol}}},
		"to call that alias":   {call: toDriver, user: procedures.User{ID: alice, AliasRules: []procedures.AliasRule{{Alias: guard, MayCall: aliases{guard}}}}},
		"to be rung as holder": {setup: setup{Ringing: users{bob}}, call: toDriver, user: procedures.User{ID: bob, Deny: procedures.RightReceivePrivateCall}},
		"to call a group":      {setup: setup{Groups: plainYard()}, call: group, user: procedures.User{ID: alice, Deny: procedures.RightGroupCall}},
		"to call a peer's":     {setup: yardAtPeer(setup{}), call: group, user: procedures.User{ID: alice, Deny: procedures.RightGroupCall}},
		"to call a list":       {call: adHoc, user: procedures.User{ID: alice, Deny: procedures.RightAdHocCall}},
		"to be on a list":      {call: adHoc, user: procedures.User{ID: bob, Deny: procedures.RightAdHocParticipation}},
	} {
		t.Run(name, func(t *testing.T) {
			for urgency, left := range map[procedures.Urgency]int{procedures.Normal: 0, procedures.Emergency: 1} {
				c.setup.Holders = holders{driver: {bob}, guard: {alice}}
				w := newWorld(t, c.setup)
				require.NoError(t, w.addHost().SetAffiliated(t.Context(), yard, alice, true))
				w.do(alice, c.call(options{Urgency: urgency}))
				w.putUser(procedures.User{ID: c.user.ID, Deny: procedures.RightEmergencyCall})
				require.Len(t, w.client(c.user.ID).Calls(), 1, "no other change ends it")
				w.putUser(c.user)
				assert.Len(t, w.client(c.user.ID).Calls(), left, urgency)
			}
		})
	}
}

func TestAListOfCalleesDoesNotEndACallToAnAlias(t *testing.T) {
	w := newWorld(t, setup{Holders: twoDrivers})
	w.do(alice, callDriver)
	w.putUser(procedures.User{ID: alice, MayCall: users{dave}})
	w.putUser(procedures.User{ID: bob, CallableFrom: users{dave}})
	w.requireCall(alice, bob)
}

func TestALostRightEndsSubscriptionsAndBindings(t *testing.T) {
	w := newWorld(t, setup{Groups: plainYard(), Holders: holders{driver: {alice}}})
	w.do(alice, procedures.Bind{Alias: driver, Groups: []flows.GroupID{yard}})
	w.do(bob, callYard)
	conference := &flows.StatusSubscription{Requester: alice, Topic: flows.TopicConference, Subscription: flows.SubscribeContinuously}
	w.say(flows.Client(alice), conference, flows.Details{Session: w.server.Calls()[0].ID})
	w.subscribe(alice, flows.TopicAliases, alice)
	w.subscribe(alice, flows.TopicAliases, bob)
	before := w.server.Stats().Subscriptions
	w.putUser(procedures.User{ID: alice})
	require.Equal(t, before, w.server.Stats().Subscriptions)
	require.Contains(t, string(must(w.server.Snapshot())(t)), "bindings")
	w.putUser(procedures.User{ID: alice, Deny: procedures.RightQueryAliases | procedures.RightConferenceState | procedures.RightBindAlias})
	assert.Equal(t, before-2, w.server.Stats().Subscriptions)
	assert.NotContains(t, string(must(w.server.Snapshot())(t)), "bindings")
}

func TestAnInitiatorWhoLosesTheRightIsNoLongerToldWhoIsMissing(t *testing.T) {
	w := newWorld(t, setup{Groups: yardWith(procedures.GroupPolicy{Required: procedures.NewMembers(carol), AckTimeout: time.Second}), Ringing: users{carol}})
	w.do(alice, callYard)
	w.wait(2 * time.Second)
	w.putUser(procedures.User{ID: alice, Deny: procedures.RightMissingMembers})
	w.do(carol, procedures.Answer{})
	assert.Equal(t, users{carol}, eventAt[procedures.MembersMissing](w, alice).Users)
}

func TestALocationThatIsNoLongerSharedIsNotShownAgain(t *testing.T) {
	for name, s := range map[string]setup{"forward": {}, "query": {Server: resolveBy(procedures.ResolveByQuery)}, "floor control": underFloorControl(setup{})} {
		t.Run(name, func(t *testing.T) {
			s.Holders = holders{driver: {bob}}
			w := newWorld(t, s)
			w.do(alice, procedures.CallGroup{Alias: driver, CallOptions: options{Urgency: procedures.Emergency, Alert: true, RequestFloor: true, Location: bern}})
			w.putUser(procedures.User{ID: alice, Deny: procedures.RightShareLocation})
			w.do(carol, procedures.Activate{Aliases: aliases{driver}})
			assert.Zero(t, eventAt[procedures.AlertChanged](w, carol).Location)
			assert.Zero(t, flowTo[*flows.FloorTaken](w, carol).Location)
			assert.Equal(t, bern, eventAt[procedures.AlertChanged](w, bob).Location)
		})
	}
}

func TestAChangedFloorPriorityAppliesInTheCall(t *testing.T) {
	for name, call := range map[string]procedures.Command{
		"group": callYard, "alias": procedures.CallGroup{Alias: driver}, "private": callBob, "private to alias": callDriver,
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, underFloorControl(setup{Users: []procedures.User{{ID: alice, MaxFloorPriority: 200}}, Holders: holders{driver: {bob}}}))
			w.do(alice, call)
			w.putUser(procedures.User{ID: alice, MaxFloorPriority: 3})
			w.putUser(procedures.User{ID: bob, MaxFloorPriority: 9})
			for user, want := range map[flows.UserID]uint8{alice: 3, bob: 9} {
				assert.Equal(t, flows.Some(want), w.floorOf(user).Priority)
				w.do(user, procedures.RequestFloor{})
				assert.Equal(t, flows.Some(want), flowTo[*flows.FloorGranted](w, user).FloorPriority)
				w.do(user, procedures.ReleaseFloor{})
			}
			w.hangUpAll()
		})
	}
}

// definitions can be changed under a registry.
type definitions map[flows.Alias]alias.Definition

func (d definitions) Definition(_ context.Context, id flows.Alias) (alias.Definition, error) {
	if definition, ok := d[id]; ok {
		return definition, nil
	}
	return alias.Definition{}, alias.ErrUnknown
}

// definedWorld has Alice, Bob and Carol hold the driver, whose definition can be changed.
func definedWorld(t *testing.T, s setup) (*world, definitions) {
	defined, store := definitions{driver: {Alias: driver}}, alias.NewMemoryStore()
	registry := must(alias.NewRegistry(alias.Config{Definitions: defined, Store: store}))(t)
	s.Store, s.Holders = store, holders{driver: {alice, bob, carol}}
	s.AliasServer = func(c *procedures.AliasServerConfig) { c.Registry = registry }
	return newWorld(t, s), defined
}

func TestHoldersWhomTheDefinitionNoLongerAdmitsLoseTheAlias(t *testing.T) {
	w, defined := definedWorld(t, setup{})
	w.subscribe(carol, flows.TopicAliases, carol)
	w.do(dave, procedures.CallGroup{Alias: driver})
	defined[driver] = alias.Definition{Alias: driver, Users: users{bob, carol}, Limit: 1}
	w.tell(procedures.AliasUpdated{Alias: driver})
	assert.Equal(t, []procedures.AliasChanged{{Alias: driver, User: alice}, {Alias: driver, User: carol}}, eventsOf[procedures.AliasChanged](w, aliasServer))
	assert.Equal(t, procedures.AliasChanged{Alias: driver, User: alice}, eventAt[procedures.AliasChanged](w, alice))
	assert.Empty(t, w.status(carol, flows.TopicAliases).Statuses)
	w.requireCall(bob, dave)
}

func TestAnotherServersAliasIsLeftInASharedStore(t *testing.T) {
	w, defined := definedWorld(t, setup{Profiles: []procedures.AliasProfile{{ID: driver, Controller: west}}})
	delete(defined, driver)
	w.command(aliasServer, procedures.AliasUpdated{Alias: driver})
	assert.Len(t, must(w.registry.Holders(t.Context(), w.now, driver))(t), 3)
}

func TestADeletionIsFoundOutOnceAliasControlAnswers(t *testing.T) {
	w, defined := definedWorld(t, setup{Groups: plainYard()})
	w.do(alice, procedures.CallGroup{Group: yard, CallOptions: options{As: driver}})
	conference := &flows.StatusSubscription{Requester: bob, Topic: flows.TopicConference, Subscription: flows.SubscribeContinuously}
	w.say(flows.Client(bob), conference, flows.Details{Session: w.server.Calls()[0].ID})
	require.Equal(t, aliases{driver}, w.status(bob, flows.TopicConference).AliasesByUser[0].Aliases)
	delete(defined, driver)
	w.holdFrom(callControl)
	w.tell(procedures.AliasUpdated{Alias: driver})
	w.wait(6 * time.Second)
	w.hold = nil
	w.wait(6 * time.Second)
	assert.Empty(t, w.status(bob, flows.TopicConference).AliasesByUser[0].Aliases)
	w.hangUpAll()
}

func TestThoseWhoMayNoLongerCallAnAliasLeaveItsCalls(t *testing.T) {
	w := newWorld(t, setup{Holders: holders{driver: {bob, carol}}})
	for _, user := range (users{carol, alice, dave}) {
		w.do(user, procedures.CallGroup{Alias: driver})
	}
	w.do(alice, callDriver)
	w.do(dave, callDriver)
	w.directory.PutAlias(procedures.AliasProfile{ID: driver, Callers: procedures.NewMembers(dave)})
	w.tell(procedures.AliasUpdated{Alias: driver})
	assert.Equal(t, [][]flows.UserID{{bob, carol, dave}, {bob, dave}}, w.calls())
	w.hangUpAll()
}

func TestRemovingAParticipantWhoRings(t *testing.T) {
	for name, c := range map[string]struct {
		call    procedures.Command
		ringing users
	}{
		"first to answer":              {ringDrivers, users{bob, carol}},
		"group":                        {callYard, users{bob, carol}},
		"forwarded, before any answer": {procedures.CallGroup{Alias: driver}, users{bob, carol}},
		"forwarded":                    {procedures.CallGroup{Alias: driver}, users{bob}},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, setup{Groups: plainYard(), Holders: twoDrivers, Ringing: c.ringing})
			w.do(alice, c.call)
			id := w.server.Calls()[0].ID
			_, err := w.server.Do(t.Context(), w.now, procedures.RemoveParticipant{Call: id, User: dave})
			require.ErrorIs(t, err, procedures.ErrInvalidCommand)
			w.command(callControl, procedures.RemoveParticipant{Call: id, User: bob})
			assert.Empty(t, w.client(bob).Calls())
			if len(c.ringing) > 1 {
				w.do(carol, procedures.Answer{})
			}
			w.requireCall(alice, carol)
			w.command(callControl, procedures.RemoveParticipant{Call: id, User: alice})
			w.requireNothingLeft()
		})
	}
}

func TestHostCommandsThatNameNothingAreRefused(t *testing.T) {
	n := ringingNode(t)
	for _, command := range []procedures.Command{
		procedures.GroupUpdated{}, procedures.UserUpdated{User: "bob"}, procedures.AliasUpdated{}, procedures.RevokeAlias{Alias: driver},
		procedures.RemoveParticipant{Call: n.Server().Calls()[0].ID, User: "alice"},
	} {
		_, err := n.Do(t.Context(), epoch, command)
		assert.ErrorIs(t, err, procedures.ErrInvalidCommand, "%T", command)
	}
	_, err := n.Do(t.Context(), epoch, procedures.RemoveParticipant{Call: "none", User: bob})
	assert.ErrorIs(t, err, procedures.ErrNoSuchCall)
	out := must(n.Do(t.Context(), epoch, procedures.RevokeAlias{Alias: driver, User: bob}))(t)
	assert.Contains(t, out.Events, procedures.AliasChanged{Alias: driver, User: bob})
}
