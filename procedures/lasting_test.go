package procedures_test

import (
	"bytes"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// changedRecords has the key of each record that has changed, after "-" if it is gone.
func (w *world) changedRecords() (keys []string) {
	w.t.Helper()
	for _, r := range must(w.server.ChangedRecords())(w.t) {
		if r.Value == nil {
			r.Key = "-" + r.Key
		}
		keys = append(keys, r.Key)
	}
	return keys
}

// crash replaces call control and every client with new ones, of which the server has the records.
func (w *world) crash(s setup, records []procedures.Record) {
	w.t.Helper()
	config := procedures.ServerConfig{Directory: w.directory, Holdings: w.registry}
	config.IDs = &countedIDs{}
	w.server = must(procedures.NewServer(configured(config, s.Server)))(w.t)
	require.NoError(w.t, w.server.RestoreRecords(records))
	for i, m := range w.machines {
		if m.Party() == callControl {
			w.machines[i] = w.server
		} else if user := m.Party().User(); user != "" {
			client := procedures.ClientConfig{User: user}
			client.IDs = config.IDs
			w.machines[i] = must(procedures.NewClient(client))(w.t)
		}
	}
	w.forget()
}

type countedIDs struct{ last []byte }

func (c *countedIDs) NewID() string {
	c.last = append(c.last, 'x')
	return string(c.last)
}

func unsetHoldings(c *procedures.ServerConfig) { c.Holdings = nil }

func TestOnlyTheRecordsThatChangedAreReturned(t *testing.T) {
	w := newWorld(t, setup{Groups: plainYard(), Server: unsetHoldings})
	w.do(bob, procedures.Bind{Alias: driver, Groups: []flows.GroupID{yard}})
	assert.Equal(t, []string{"user " + string(bob)}, w.changedRecords())
	assert.Empty(t, w.changedRecords())

	w.say(flows.Client(carol), &flows.SettingsRequest{Requester: carol, Commencement: flows.CommenceManual}, flows.Details{})
	w.do(alice, procedures.Activate{Aliases: aliases{guard}})
	w.do(alice, procedures.CallGroup{Group: yard, CallOptions: emergency})
	state := "state group " + string(yard)
	assert.Equal(t, []string{"alias " + string(guard), state, "user " + string(carol)}, w.changedRecords())
	w.do(dave, callBob)
	assert.Empty(t, w.changedRecords(), "a call is in no record")
	w.do(alice, procedures.RaiseAlert{Group: yard})
	assert.Equal(t, []string{state}, w.changedRecords())

	w.do(alice, procedures.CancelEmergency{Group: yard})
	w.do(alice, procedures.Deactivate{Aliases: aliases{guard}})
	w.do(bob, procedures.Unbind{Groups: []flows.GroupID{yard}})
	w.command(callControl, procedures.LoggedOff{User: carol})
	assert.Equal(t, []string{"-alias " + string(guard), "-" + state, "-user " + string(bob), "-user " + string(carol)}, w.changedRecords())
	assert.Empty(t, w.changedRecords())
}

func TestUnchangedUsersCostNothing(t *testing.T) {
	cost := func(users int) float64 {
		w := newWorld(t, setup{Server: func(c *procedures.ServerConfig) { c.Directory = nil }})
		for i := range users {
			user := flows.UserID(fmt.Sprintf("sip:u%d@example.org", i))
			w.say(flows.Client(user), &flows.SettingsRequest{Requester: user, Commencement: flows.CommenceManual}, flows.Details{})
		}
		require.Len(t, w.changedRecords(), users)
		return testing.AllocsPerRun(10, func() { _, _ = w.server.ChangedRecords() })
	}
	assert.LessOrEqual(t, cost(200), cost(1))
}

func TestRecordsFollowARestoredSnapshot(t *testing.T) {
	w := newWorld(t, setup{Groups: plainYard()})
	bind := procedures.Bind{Alias: driver, Groups: []flows.GroupID{yard}}
	w.do(alice, bind)
	snapshot := must(w.server.Snapshot())(t)
	w.do(bob, bind)
	w.changedRecords()
	require.NoError(t, w.server.Restore(snapshot))
	assert.Equal(t, []string{"user " + string(alice), "-user " + string(bob)}, w.changedRecords())
}

func TestAnEmergencyOutlivesACrash(t *testing.T) {
	crashed := func(t *testing.T) *world {
		s := setup{Groups: yardWith(procedures.GroupPolicy{EmergencyTimeout: time.Minute})}
		w := newWorld(t, s)
		w.do(dave, procedures.CallPrivate{To: carol, CallOptions: emergency})
		w.do(alice, procedures.CallGroup{Group: yard, CallOptions: withAlert})
		states := w.server.UrgentStates()
		w.wait(20 * time.Second)
		w.crash(s, must(w.server.ChangedRecords())(t))
		require.Len(t, states, 2)
		require.Equal(t, states, w.server.UrgentStates())
		return w
	}
	t.Run("it raises a later call", func(t *testing.T) {
		w := crashed(t)
		w.do(bob, callYard)
		invitation := flowTo[*flows.EmergencyGroupCallRequest](w, carol)
		assert.Equal(t, alice, invitation.Caller)
		assert.Equal(t, flows.Some(true), invitation.Alert)
	})
	t.Run("it is cancelled", func(t *testing.T) {
		w := crashed(t)
		assert.Equal(t, "200", code(w.ask(alice, procedures.CancelEmergency{Group: yard}).Cause))
		assert.Len(t, w.server.UrgentStates(), 1)
		assert.Contains(t, w.changedRecords(), "-state group "+string(yard))
	})
	t.Run("it times out when it would have", func(t *testing.T) {
		w := crashed(t)
		w.wait(39 * time.Second)
		assert.Len(t, w.server.UrgentStates(), 2)
		w.wait(time.Second)
		assert.Len(t, w.server.UrgentStates(), 1)
		w.requireNothingLeft()
	})
}

func TestBindingsSettingsAndVerifiedAliasesOutliveACrash(t *testing.T) {
	s := setup{Groups: plainYard(), Server: unsetHoldings}
	w := newWorld(t, s)
	w.do(alice, procedures.Activate{Aliases: aliases{guard}})
	w.do(carol, procedures.Activate{Aliases: aliases{driver}})
	w.do(alice, procedures.Bind{Alias: guard, Groups: []flows.GroupID{yard}})
	w.say(flows.Client(bob), &flows.SettingsRequest{Requester: bob, Commencement: flows.CommenceManual}, flows.Details{ClientID: "urn:uuid:bob"})
	records := must(w.server.ChangedRecords())(t)
	w.crash(s, records)
	assert.Equal(t, records, must(w.server.ChangedRecords())(t))

	must(w.registry.LogOff(t.Context(), w.now, carol))(t)
	w.take(callControl, w.server.Advance(t.Context(), w.now))
	w.settle()
	assert.Equal(t, []string{"-alias " + string(driver)}, w.changedRecords(), "alias control has the last word")
	w.do(alice, callYard)
	assert.Equal(t, guard, eventAt[procedures.CallIncoming](w, carol).CallerAlias)
	w.subscribe(bob, flows.TopicSettings, bob)
	assert.Equal(t, flows.CommenceManual, w.status(bob, flows.TopicSettings).Commencement)
}

func TestAnAffiliationAtAPeerIsEndedAfterACrash(t *testing.T) {
	s := yardAtPeer(setup{})
	w := newWorld(t, s)
	host := w.addHost()
	w.changedRecords()
	w.do(alice, procedures.Affiliate{Group: yard})
	require.True(t, must(host.IsAffiliated(t.Context(), yard, alice))(t))
	w.crash(s, must(w.server.ChangedRecords())(t))
	w.command(callControl, procedures.LoggedOff{User: alice})
	assert.False(t, must(host.IsAffiliated(t.Context(), yard, alice))(t))
	assert.Equal(t, []string{"-user " + string(alice)}, w.changedRecords())
}

// These are of version 1, and never change.
var recordsV1 = []procedures.Record{
	{Key: "alias sip:guard@example.org", Value: []byte(`{"version":1,"alias":{"id":"sip:guard@example.org","holders":["sip:alice@example.org"]}}`)},
	{Key: "state group sip:yard@example.org", Value: []byte(`{"version":1,"state":{"target":{"group":"sip:yard@example.org"},"urgency":"emergency",` +
		`"by":"sip:alice@example.org","rank":2,"originators":[{"user":"sip:alice@example.org","alert":true}],"unheard":true,"timeout":"2030-01-01T00:01:00Z"}}`)},
	{Key: "user sip:alice@example.org", Value: []byte(`{"version":1,"user":{"id":"sip:alice@example.org","client_id":"urn:uuid:a","answer_mode":"manual",` +
		`"groups":{"sip:crew@example.org":true},"peer_groups":["sip:crew@example.org"],"bindings":{"sip:yard@example.org":"sip:guard@example.org"}}}`)},
}

func TestABadRecordIsRefusedAndChangesNothing(t *testing.T) {
	w := newWorld(t, setup{Server: unsetHoldings})
	empty := must(w.server.Snapshot())(t)
	for _, c := range []struct {
		at       int
		from, to string
		want     error
	}{
		{2, `"version":1`, `"version":2,"more":1`, procedures.ErrNewerSnapshot},
		{2, `"version":1,`, ``, procedures.ErrDamagedSnapshot},
		{2, `}}}`, `}`, procedures.ErrDamagedSnapshot},
		{2, `"bindings"`, `"findings"`, procedures.ErrDamagedSnapshot},
		{2, `"id":"sip:alice`, `"id":"sip:bob`, procedures.ErrDamagedSnapshot},
		{2, `"user":`, `"alias":{},"user":`, procedures.ErrDamagedSnapshot},
		{1, `{"user":"sip:alice@example.org","alert":true}`, ``, procedures.ErrDamagedSnapshot},
		{1, `"urgency":"emergency",`, ``, procedures.ErrDamagedSnapshot},
		{1, `"by":"sip:alice@example.org",`, ``, procedures.ErrDamagedSnapshot},
		{1, `"target":{`, `"target":{"alias":"sip:guard@example.org",`, procedures.ErrDamagedSnapshot},
	} {
		bad := slices.Clone(recordsV1)
		bad[c.at].Value = bytes.Replace(bad[c.at].Value, []byte(c.from), []byte(c.to), 1)
		assert.ErrorIs(t, w.server.RestoreRecords(bad), c.want, c.from)
		assert.Equal(t, empty, must(w.server.Snapshot())(t))
	}
	gone := []procedures.Record{{Key: "user sip:bob@example.org", Value: []byte("replaced")}, {Key: "user sip:bob@example.org"}}
	require.NoError(t, w.server.RestoreRecords(append(gone, recordsV1...)))
	assert.Equal(t, recordsV1, must(w.server.ChangedRecords())(t))
	assert.ErrorContains(t, w.server.RestoreRecords(recordsV1), "in use")
}

func TestABindingThatTheHostEndsIsARecordThatChanged(t *testing.T) {
	w := newWorld(t, setup{Groups: plainYard()})
	w.do(bob, procedures.Bind{Alias: driver, Groups: []flows.GroupID{yard}})
	w.changedRecords()
	w.directory.DeleteGroup(yard)
	w.tell(procedures.GroupUpdated{Group: yard})
	assert.Equal(t, []string{"-user " + string(bob)}, w.changedRecords())
}
