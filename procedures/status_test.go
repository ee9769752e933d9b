package procedures_test

import (
	"cmp"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

const depot flows.GroupID = "sip:depot@example.org"

func handsets(c *procedures.ClientConfig) { c.Handset = true }

// say has a party make a request on a leg of its own, and returns the code of the answer.
func (w *world) say(from flows.Party, f flows.Flow, details flows.Details) string {
	w.t.Helper()
	before := len(w.sent)
	leg := flows.LegID(fmt.Sprint("said-", before))
	w.inject(flows.Message{From: from, To: callControl, Leg: leg, Flow: f, Details: &details})
	for _, m := range w.sent[before:] {
		if m.To == from && m.Leg == leg {
			return code(m.Cause)
		}
	}
	return "none"
}

func (w *world) subscribe(user flows.UserID, topic flows.Topic, whose flows.UserID) string {
	w.t.Helper()
	f := &flows.StatusSubscription{Requester: user, Topic: topic, Member: whose, Subscription: flows.SubscribeContinuously}
	return w.say(flows.Client(user), f, flows.Details{})
}

// status is the latest notification on a topic that a user was sent.
func (w *world) status(user flows.UserID, topic flows.Topic) *flows.StatusNotification {
	w.t.Helper()
	all := slices.DeleteFunc(flowsTo[*flows.StatusNotification](w, flows.Client(user)), func(n *flows.StatusNotification) bool { return n.Topic != topic })
	require.NotEmpty(w.t, all, w.trace())
	return all[len(all)-1]
}

func activated(list ...flows.Alias) (all []flows.AliasStatus) {
	for _, a := range list {
		all = append(all, flows.AliasStatus{Alias: a, State: flows.AliasActivated})
	}
	return all
}

func TestInvitationsHaveTheCalleesAnswerMode(t *testing.T) {
	w := newWorld(t, setup{Groups: yardOf(procedures.Group{Members: procedures.NewMembers(alice, bob, carol, dave)})})
	for user, mode := range map[flows.UserID]flows.CommencementMode{bob: flows.CommenceManual, carol: flows.CommenceAutomatic} {
		require.Equal(t, "200", w.say(flows.Client(user), &flows.SettingsRequest{Requester: user, Commencement: mode}, flows.Details{}))
	}
	w.do(alice, callYard)
	modes := map[flows.UserID]flows.CommencementMode{}
	for _, m := range w.sent {
		if m.Flow.Table() == flows.TableGroupCallRequestToClient {
			modes[m.To.User()] = cmp.Or(m.Details, &flows.Details{}).Commencement
		}
	}
	assert.Equal(t, map[flows.UserID]flows.CommencementMode{bob: flows.CommenceManual, carol: flows.CommenceAutomatic, dave: ""}, modes)
}

func TestWithdrawingTheSettingsLogsOff(t *testing.T) {
	w := newWorld(t, setup{Groups: plainYard(), Holders: holders{driver: {bob}}})
	settings := func(client flows.ClientID, off bool) {
		w.say(flows.Client(bob), &flows.SettingsRequest{Requester: bob, LogOff: off}, flows.Details{ClientID: client})
	}
	settings("urn:uuid:old", false)
	settings("urn:uuid:new", false)
	w.do(alice, callYard)
	settings("urn:uuid:old", true)
	w.requireCall(alice, bob, carol)

	settings("urn:uuid:new", true)
	w.requireCall(alice, carol)
	assert.Empty(t, must(w.directory.AffiliatedGroups(t.Context(), bob))(t))
	assert.Empty(t, must(w.registry.Held(t.Context(), w.now, bob))(t))
}

func TestAffiliationsAreNotifiedWhateverChangesThem(t *testing.T) {
	w := newWorld(t, setup{Groups: append(plainYard(), procedures.Group{ID: depot, Members: procedures.NewMembers(alice, bob)})})
	w.do(alice, procedures.Deaffiliate{Group: depot})
	w.subscribe(alice, flows.TopicAffiliations, "")
	assert.Equal(t, []flows.GroupID{yard}, w.status(alice, flows.TopicAffiliations).Groups, "configured")
	w.do(alice, procedures.RaiseAlert{Group: depot})
	assert.Equal(t, []flows.GroupID{depot, yard}, w.status(alice, flows.TopicAffiliations).Groups, "implicit")

	w.say(flows.Client(alice), &flows.StatusPublication{Requester: alice, Topic: flows.TopicAffiliations, Groups: []flows.GroupID{depot}}, flows.Details{})
	assert.Equal(t, []flows.GroupID{depot}, w.status(alice, flows.TopicAffiliations).Groups, "left out of a publication")
	w.forget()
	w.do(bob, callYard)
	assert.Equal(t, users{carol}, w.invited())
}

func TestAliasesAreNotifiedWhateverChangesThem(t *testing.T) {
	for name, hook := range map[string]func(*procedures.ServerConfig){"holdings": nil, "none": func(c *procedures.ServerConfig) { c.Holdings = nil }} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, setup{
				Aliases: []alias.Definition{{Alias: driver, Limit: 1, TakeOver: true}, {Alias: guard, Lifetime: time.Hour}},
				Holders: holders{driver: {alice}, guard: {alice}}, Server: hook,
			})
			w.subscribe(alice, flows.TopicAliases, "")
			require.Equal(t, "200", w.subscribe(carol, flows.TopicAliases, alice))
			expect := func(why string, held ...flows.Alias) {
				assert.Equal(t, activated(held...), w.status(alice, flows.TopicAliases).Statuses, why)
				assert.Equal(t, activated(held...), w.status(carol, flows.TopicAliases).Statuses, why)
			}
			expect("configured", driver, guard)
			w.do(bob, procedures.TakeOver{Aliases: aliases{driver}})
			expect("taken over", guard)
			w.command(aliasServer, procedures.HoldersChanged{Alias: guard}) // so that it learns of the lifetime
			w.wait(time.Hour)
			expect("expired")
			w.do(alice, procedures.Activate{Aliases: aliases{guard}})
			expect("activated", guard)
			w.say(flows.Client(alice), &flows.StatusPublication{Requester: alice, Topic: flows.TopicAliases}, flows.Details{})
			expect("left out of a publication")
		})
	}
}

func TestWhoMaySubscribeToAStatus(t *testing.T) {
	const stranger flows.UserID = "sip:stranger@example.org"
	elsewhere := procedures.Group{ID: "sip:border@example.org", Host: west, Members: procedures.NewMembers(bob)}
	w, parts := failingWorld(t, setup{Users: denied(dave, procedures.RightQueryAliases), Groups: append(plainYard(), elsewhere), Server: peerWest})
	assert.Equal(t, "403", w.subscribe(alice, flows.TopicAffiliations, bob))
	assert.Equal(t, "403", w.subscribe(alice, flows.TopicSettings, bob))
	assert.Equal(t, "403", w.subscribe(dave, flows.TopicAliases, bob))
	assert.Equal(t, "404", w.subscribe(alice, flows.TopicAliases, stranger))
	assert.Equal(t, "404/141", w.subscribe(stranger, flows.TopicAliases, alice))
	assert.Equal(t, "400", w.subscribe(alice, "weather", ""))
	of := func(user flows.UserID, group flows.GroupID) flows.Flow {
		return &flows.StatusSubscription{Requester: user, Topic: flows.TopicAffiliations, Group: group, Subscription: flows.SubscribeOnce}
	}
	assert.Equal(t, "403", w.say(flows.Client(alice), of(bob, ""), flows.Details{}))
	assert.Equal(t, "403", w.say(flows.Server("sip:east@example.org"), of(bob, yard), flows.Details{}))
	assert.Equal(t, "403/116", w.say(flows.Server(west), of(dave, yard), flows.Details{}))
	assert.Equal(t, "403/116", w.say(flows.Server(west), of(bob, depot), flows.Details{}))
	assert.Equal(t, "403/116", w.say(flows.Server(west), of(bob, elsewhere.ID), flows.Details{}))
	assert.Zero(t, w.server.Stats().Subscriptions)

	assert.Equal(t, "200", w.say(flows.Server(west), of(bob, yard), flows.Details{}))
	assert.Equal(t, []flows.GroupID{yard}, only(w, flowsTo[*flows.StatusNotification](w, flows.Server(west))).Groups)
	assert.Equal(t, "200", w.subscribe(dave, flows.TopicAliases, ""))

	w.forget()
	w.inject(flows.Message{From: flows.Client(bob), To: callControl, Leg: "gone", Sequence: 2, Flow: of(bob, "")})
	assert.Equal(t, "481", w.refusalTo(flows.Client(bob)))
	parts.groups.on = true
	assert.Equal(t, "500/114", w.say(flows.Server(west), of(bob, yard), flows.Details{}))
}

func peerWest(c *procedures.ServerConfig) { c.Peers = []flows.ServerID{west} }

func TestNobodyPublishesForAnother(t *testing.T) {
	w := newWorld(t, setup{Groups: plainYard()})
	assert.Equal(t, "403", w.say(flows.Client(alice), &flows.StatusPublication{Requester: bob, Topic: flows.TopicAffiliations}, flows.Details{}))
	assert.Equal(t, "403", w.say(flows.Client(alice), &flows.SettingsRequest{Requester: bob, LogOff: true}, flows.Details{}))
	assert.Equal(t, "404/141", w.say(flows.Client(wes), &flows.StatusPublication{Requester: wes, Topic: flows.TopicAffiliations}, flows.Details{}))
	assert.Equal(t, "404/141", w.say(flows.Client(wes), &flows.SettingsRequest{Requester: wes}, flows.Details{}))
	assert.Len(t, must(w.directory.Affiliated(t.Context(), yard))(t), 3)
}

func TestAStatusThatCannotBeReadIsNotMadeUp(t *testing.T) {
	w, parts := failingWorld(t, setup{Holders: holders{driver: {alice}}})
	storeDown(parts)
	w.subscribe(alice, flows.TopicAliases, "")
	assert.Empty(t, flowsTo[*flows.StatusNotification](w, flows.Client(alice)))
	parts.store.on = false
	w.wait(5 * time.Second)
	assert.Equal(t, activated(driver), w.status(alice, flows.TopicAliases).Statuses)
}

func TestASubscriberThatRestartsLeavesBoundedState(t *testing.T) {
	w := newWorld(t, setup{})
	for range 40 {
		w.subscribe(alice, flows.TopicSettings, "")
	}
	assert.Equal(t, 16, w.server.Stats().Subscriptions)
	w.command(callControl, procedures.LoggedOff{User: alice})
	w.requireNothingLeft()
}

func TestAnAffiliationAtAPeerIsFollowed(t *testing.T) {
	w := newWorld(t, yardAtPeer(setup{}))
	host := w.addHost()
	require.NoError(t, w.directory.SetAffiliated(t.Context(), yard, alice, true))
	w.subscribe(alice, flows.TopicAffiliations, "")
	assert.Empty(t, w.status(alice, flows.TopicAffiliations).Groups, "only the peer's word counts")
	w.do(alice, procedures.Affiliate{Group: yard})
	assert.Equal(t, []flows.GroupID{yard}, w.status(alice, flows.TopicAffiliations).Groups)
	w.command(flows.Server(west), procedures.LoggedOff{User: alice})
	assert.Empty(t, w.status(alice, flows.TopicAffiliations).Groups, "the peer has ended it")
	earlier := w.sent[slices.IndexFunc(w.sent, func(m flows.Message) bool {
		n, notifies := m.Flow.(*flows.StatusNotification)
		return notifies && m.From == flows.Server(west) && len(n.Groups) > 0
	})]
	w.inject(earlier)
	assert.Empty(t, w.status(alice, flows.TopicAffiliations).Groups, "an earlier notification comes again")

	earlier.Sequence, earlier.Cause.Reason = 9, "deactivated"
	earlier.Flow = &flows.StatusNotification{Topic: flows.TopicAffiliations, Subscription: flows.SubscribeOnce}
	w.inject(earlier)
	require.NoError(t, host.SetAffiliated(t.Context(), yard, alice, true))
	w.wait(time.Minute)
	assert.Equal(t, []flows.GroupID{yard}, w.status(alice, flows.TopicAffiliations).Groups, "it subscribes anew")
	w.command(callControl, procedures.LoggedOff{User: alice})
	assert.Zero(t, w.server.Stats().Subscriptions)
}

func TestASilentPeerDoesNotHoldUpTheStatus(t *testing.T) {
	s := yardAtPeer(setup{})
	s.Groups = append(s.Groups, procedures.Group{ID: depot, Members: procedures.NewMembers(alice)})
	w := newWorld(t, s)
	w.command(callControl, procedures.LoggedOn{User: alice, Groups: []flows.GroupID{yard}})
	w.subscribe(alice, flows.TopicAffiliations, "")
	assert.Equal(t, []flows.GroupID{depot}, w.status(alice, flows.TopicAffiliations).Groups)
}

func TestAHandsetBelievesAnAliasOnlyOnceNotified(t *testing.T) {
	w := newWorld(t, setup{Client: handsets, Holders: holders{guard: {alice}}})
	w.do(alice, procedures.LoggedOn{})
	assert.Equal(t, flows.CommenceAutomatic, only(w, eventsOf[procedures.SettingsChanged](w, callControl)).AnswerMode)
	assert.Equal(t, aliases{guard}, w.client(alice).Aliases())

	w.hold = func(m flows.Message) bool { return m.Flow.Table() == flows.TableStatusNotification }
	assert.Equal(t, "200", code(w.ask(alice, procedures.Activate{Aliases: aliases{driver}}).Cause))
	assert.Equal(t, aliases{guard}, w.client(alice).Aliases())
	w.letGo()
	assert.ElementsMatch(t, aliases{driver, guard}, w.client(alice).Aliases())

	w.do(alice, procedures.LoggedOff{})
	assert.Empty(t, w.client(alice).Aliases())
	assert.Empty(t, must(w.registry.Held(t.Context(), w.now, alice))(t))
	w.requireNothingLeft()
}

func TestAHandsetTriesAgainToLogOn(t *testing.T) {
	w := newWorld(t, setup{Client: handsets})
	w.cutOff(flows.Client(alice))
	w.do(alice, procedures.LoggedOn{})
	w.wait(30 * time.Second)
	require.NoError(t, w.client(alice).Restore(must(w.client(alice).Snapshot())(t)))
	w.hold = nil
	w.wait(2 * time.Minute)
	assert.Equal(t, 2, w.server.Stats().Subscriptions)
}

func TestAHandsetTakesItsStatusOnlyFromItsSubscription(t *testing.T) {
	w := newWorld(t, setup{Client: handsets})
	w.do(alice, procedures.LoggedOn{})
	genuine := w.sent[slices.IndexFunc(w.sent, func(m flows.Message) bool { return m.Flow.Table() == flows.TableStatusNotification })]
	claim := func(change func(*flows.Message, *flows.StatusNotification)) {
		m, n := genuine, &flows.StatusNotification{Topic: flows.TopicAliases, Subscription: flows.SubscribeContinuously, Statuses: activated(driver)}
		m.Flow, m.Sequence = n, 9
		change(&m, n)
		w.inject(m)
	}
	claim(func(m *flows.Message, _ *flows.StatusNotification) { m.Leg = "another" })
	claim(func(m *flows.Message, _ *flows.StatusNotification) { m.From = flows.Server(west) })
	claim(func(m *flows.Message, _ *flows.StatusNotification) { m.Sequence = genuine.Sequence })
	claim(func(_ *flows.Message, n *flows.StatusNotification) { n.Member = "no URI" })
	assert.Empty(t, w.client(alice).Aliases())
	claim(func(*flows.Message, *flows.StatusNotification) {})
	assert.Equal(t, aliases{driver}, w.client(alice).Aliases())
}

func TestAClientThatIsNoHandsetDoesNotLogOn(t *testing.T) {
	w := newWorld(t, setup{})
	for _, command := range []procedures.Command{procedures.LoggedOn{}, procedures.LoggedOff{}} {
		_, err := w.client(alice).Do(t.Context(), w.now, command)
		assert.ErrorIs(t, err, procedures.ErrWrongMachine)
	}
}
