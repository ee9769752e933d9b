package procedures_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// A frozenStore counts how often it is waited for in vain.
type frozenStore struct {
	alias.MemoryStore
	frozen bool
	// remembers has it serve urgent reads all the same, as a guard does.
	remembers bool
	// lost is how many of the next writes get no reply, and dropped how many never arrive.
	lost, dropped int
	damaged       flows.Alias
	reads, waits  int
}

func (s *frozenStore) fault(ctx context.Context) error {
	s.reads++
	if !s.frozen || s.remembers && alias.IsUrgent(ctx) {
		return nil
	}
	s.waits++
	return context.DeadlineExceeded
}

func (s *frozenStore) Get(ctx context.Context, a flows.Alias) (alias.Record, error) {
	if a == s.damaged {
		return alias.Record{}, errDown
	}
	if err := s.fault(ctx); err != nil {
		return alias.Record{}, err
	}
	return s.MemoryStore.Get(ctx, a)
}

func (s *frozenStore) Holdings(ctx context.Context, user flows.UserID) ([]alias.Holding, error) {
	if err := s.fault(ctx); err != nil {
		return nil, err
	}
	return s.MemoryStore.Holdings(ctx, user)
}

func (s *frozenStore) CompareAndSwap(ctx context.Context, a flows.Alias, old alias.Record, edit alias.Edit) (alias.Record, error) {
	if s.dropped > 0 {
		s.dropped--
		return alias.Record{}, context.DeadlineExceeded
	}
	record, err := s.MemoryStore.CompareAndSwap(ctx, a, old, edit)
	if s.lost > 0 {
		s.lost--
		return alias.Record{}, context.DeadlineExceeded
	}
	return record, err
}

func frozenWorld(t *testing.T, s setup) (*world, *frozenStore) {
	store := &frozenStore{}
	s.Store = store
	return newWorld(t, s), store
}

func (w *world) storedAliases(user flows.UserID) []flows.Alias {
	return must(w.registry.Held(w.t.Context(), w.now, user))(w.t)
}

// reload takes each machine through a snapshot.
func (w *world) reload() {
	for _, m := range w.machines {
		require.NoError(w.t, m.Restore(must(m.Snapshot())(w.t)))
	}
}

// aliasChanges has "+bob" or "-bob" for each AliasChanged of alias control.
func (w *world) aliasChanges() (all []string) {
	for _, e := range eventsOf[procedures.AliasChanged](w, aliasServer) {
		all = append(all, map[bool]string{true: "+", false: "-"}[e.Active]+short(flows.Client(e.User)))
	}
	return all
}

func manyPosts(n int, lifetime time.Duration) (definitions []alias.Definition, all aliases) {
	for i := range n {
		all = append(all, flows.Alias(fmt.Sprintf("sip:post%03d@example.org", i)))
		definitions = append(definitions, alias.Definition{Alias: all[i], Lifetime: lifetime})
	}
	return definitions, all
}

func TestALogOffThatTheStoreMissedIsMadeLater(t *testing.T) {
	w, store := frozenWorld(t, setup{Holders: holders{driver: {bob, carol}, guard: {bob}}})
	store.frozen = true
	w.command(aliasServer, procedures.LoggedOff{User: bob})
	w.command(aliasServer, procedures.LoggedOff{User: carol})
	w.reload()
	w.wait(time.Minute)
	assert.Equal(t, 2+6, store.waits, "one attempt for both, after 1, 3, 7, 15, 31 and 47 s")
	store.frozen = false
	w.wait(3 * time.Second)
	assert.Empty(t, w.storedAliases(bob))
	assert.ElementsMatch(t, []string{"-bob", "-bob", "-carol"}, w.aliasChanges())
	w.requireNothingLeft()
}

func TestAHolderWhoseLogOffWasMissedIsGoneAtOnce(t *testing.T) {
	missed := func(t *testing.T, s setup) *world {
		w, store := frozenWorld(t, s)
		w.subscribe(dave, flows.TopicAliases, bob)
		store.frozen = true
		w.command(aliasServer, procedures.LoggedOff{User: bob})
		store.frozen = false
		return w
	}
	eachResolution(t, func(t *testing.T, r procedures.Resolution) {
		w := missed(t, setup{Holders: twoDrivers, Server: resolveBy(r)})
		w.do(alice, callDriver)
		w.requireCall(alice, carol)
	})
	t.Run("for subscribers and queries", func(t *testing.T) {
		w := missed(t, setup{Holders: twoDrivers, Server: unsetHoldings})
		assert.Empty(t, w.status(dave, flows.TopicAliases).Statuses)
		answer := w.ask(dave, procedures.QueryAliases{Users: users{bob, carol}}).Response
		assert.Equal(t, 1, strings.Count(fmt.Sprint(answer), string(driver)), "only Carol has it")
	})
	t.Run("for the limit", func(t *testing.T) {
		w := missed(t, setup{Aliases: []alias.Definition{{Alias: driver, Limit: 1}}, Holders: holders{driver: {bob}}})
		w.do(carol, procedures.Activate{Aliases: aliases{driver}})
		assert.Equal(t, []string{"-bob", "+carol"}, w.aliasChanges())
	})
}

func TestAMissedLogOffSparesWhatTheUserHasDoneSince(t *testing.T) {
	const renewed, old flows.Alias = "sip:renewed@example.org", "sip:old@example.org"
	s := setup{
		Aliases: []alias.Definition{{Alias: driver}, {Alias: guard}, {Alias: renewed, Lifetime: time.Hour}, {Alias: old, Lifetime: time.Hour}},
		Holders: holders{driver: {bob}, renewed: {bob}, old: {bob}},
	}
	for name, want := range map[string]aliases{"here": {driver, guard}, "elsewhere": {guard, renewed}} {
		w, store := frozenWorld(t, s)
		store.frozen = true
		w.command(aliasServer, procedures.LoggedOff{User: bob})
		w.wait(time.Millisecond)
		if store.frozen = false; name == "here" {
			w.do(bob, procedures.Activate{Aliases: aliases{guard, driver}})
		}
		for i := 0; name == "elsewhere" && i < len(want); i++ {
			must(w.registry.Activate(t.Context(), w.now, alias.Request{User: bob, Alias: want[i]}))(t)
		}
		w.wait(time.Minute)
		assert.Equal(t, want, w.storedAliases(bob), name)
	}
}

func TestExpiriesWaitForAFrozenStoreTogether(t *testing.T) {
	definitions, posts := manyPosts(100, time.Minute)
	w, store := frozenWorld(t, setup{Aliases: definitions})
	for _, post := range posts {
		w.do(bob, procedures.Activate{Aliases: aliases{post}})
		w.wait(10 * time.Millisecond)
	}
	w.forget()
	store.frozen = true
	w.wait(2 * time.Minute)
	assert.Equal(t, 7, store.waits)

	store.frozen = false
	w.command(aliasServer, procedures.HoldersChanged{})
	assert.Len(t, w.aliasChanges(), 64, "calls are served between batches")
	w.wait(time.Millisecond)
	assert.Len(t, w.aliasChanges(), 100)
	w.requireNothingLeft()
}

func TestADamagedRecordDoesNotHoldUpTheBacklog(t *testing.T) {
	definitions, posts := manyPosts(3, time.Minute)
	w, store := frozenWorld(t, setup{Aliases: definitions})
	w.do(bob, procedures.Activate{Aliases: posts})
	w.forget()
	store.damaged = posts[0]
	w.wait(time.Minute + 3*time.Second)
	assert.Equal(t, []string{"-bob", "-bob"}, w.aliasChanges())
}

func TestOneInputWaitsForAFrozenStoreOnce(t *testing.T) {
	definitions, posts := manyPosts(5, time.Hour)
	for name, input := range map[string]func(*world){
		"activation": func(w *world) { w.do(carol, procedures.Activate{Aliases: posts}) },
		"query":      func(w *world) { w.do(carol, procedures.QueryHolders{Aliases: posts}) },
		"reread":     func(w *world) { w.command(aliasServer, procedures.HoldersChanged{}) },
	} {
		w, store := frozenWorld(t, setup{Aliases: definitions})
		w.do(bob, procedures.Activate{Aliases: posts})
		store.frozen = true
		input(w)
		assert.Equal(t, 1, store.waits, name)
	}

	w, store := frozenWorld(t, setup{Aliases: definitions})
	w.do(bob, procedures.Activate{Aliases: posts})
	store.dropped = 2
	w.command(aliasServer, procedures.LoggedOff{User: bob})
	assert.Equal(t, 1, store.dropped, "log-off")
}

func TestTheRolesOfANodeWaitForAFrozenStoreOnce(t *testing.T) {
	w, store := frozenWorld(t, setup{Holders: twoDrivers})
	node := must(procedures.NewNode(procedures.NodeConfig{Registry: w.registry}))(t)
	w.machines = []machine{node}
	store.frozen = true
	w.say(flows.Client(bob), &flows.SettingsRequest{Requester: bob, LogOff: true}, flows.Details{})
	assert.Equal(t, 1, store.waits)
	store.frozen = false
	w.subscribe(carol, flows.TopicAliases, "")
	assert.Equal(t, activated(driver), w.status(carol, flows.TopicAliases).Statuses, "the next input asks again")
	w.wait(time.Second)
	assert.Empty(t, w.storedAliases(bob))
}

func TestAChangeThatCouldNotBeReadIsReadLater(t *testing.T) {
	w, store := frozenWorld(t, setup{Holders: holders{driver: {bob}}})
	w.do(alice, procedures.CallGroup{Alias: driver})
	must(w.registry.Activate(t.Context(), w.now, alias.Request{User: carol, Alias: driver}))(t)
	store.frozen = true
	w.command(aliasServer, procedures.HoldersChanged{Alias: driver})
	store.frozen = false
	w.wait(time.Second)
	w.requireCall(alice, bob, carol)
}

func TestALostReplyHidesNoChange(t *testing.T) {
	asks := func(user flows.UserID, c procedures.Command) func(*world) { return func(w *world) { w.do(user, c) } }
	for name, c := range map[string]struct {
		act func(*world)
		// later is what comes even of a write that never arrived.
		want, later []string
	}{
		"activation":    {asks(carol, procedures.Activate{Aliases: aliases{guard}}), []string{"+carol"}, nil},
		"renewal":       {func(w *world) { w.wait(1); w.do(bob, procedures.Activate{Aliases: aliases{driver}}) }, nil, nil},
		"de-activation": {asks(bob, procedures.Deactivate{Aliases: aliases{driver}}), []string{"-bob"}, nil},
		"take-over":     {asks(carol, procedures.TakeOver{Aliases: aliases{driver}}), []string{"-bob", "+carol"}, nil},
		"log-off":       {func(w *world) { w.command(aliasServer, procedures.LoggedOff{User: bob}) }, []string{"-bob"}, []string{"-bob"}},
		"revocation":    {func(w *world) { w.command(aliasServer, procedures.RevokeAlias{Alias: driver, User: bob}) }, []string{"-bob"}, []string{"-bob"}},
		"expiry":        {func(w *world) { w.wait(time.Hour) }, []string{"-bob"}, []string{"-bob"}},
	} {
		for _, arrived := range []bool{true, false} {
			w, store := frozenWorld(t, setup{Aliases: []alias.Definition{{Alias: driver, Limit: 1, TakeOver: true, Lifetime: time.Hour}, {Alias: guard}}})
			w.do(bob, procedures.Activate{Aliases: aliases{driver}})
			w.forget()
			want := c.want
			if store.lost = 1; !arrived {
				store.lost, store.dropped, want = 0, 1, c.later
			}
			c.act(w)
			require.Zero(t, store.lost+store.dropped, name)
			require.Empty(t, w.aliasChanges(), name)
			w.reload()
			w.wait(time.Minute)
			assert.Equal(t, want, w.aliasChanges(), "%s, arrived: %v", name, arrived)
			revoked := flowsTo[*flows.FunctionalAliasRevokeNotification](w, flows.Client(bob))
			assert.Equal(t, name == "take-over" && arrived, len(revoked) == 1, name)
		}
	}
}

func TestAHolderIsNotifiedOfALossInTheSharedStore(t *testing.T) {
	for _, notice := range []procedures.HoldersChanged{{Alias: driver}, {}} {
		for _, hook := range []func(*procedures.ServerConfig){nil, unsetHoldings} {
			w := newWorld(t, setup{Holders: twoDrivers, Server: hook})
			w.subscribe(bob, flows.TopicAliases, "")
			require.Equal(t, activated(driver), w.status(bob, flows.TopicAliases).Statuses)
			must(w.registry.LogOff(t.Context(), w.now, bob))(t)
			w.command(aliasServer, notice)
			assert.Empty(t, w.status(bob, flows.TopicAliases).Statuses)
		}
	}
}

// frozenAffiliations fail all but their reads, or all.
type frozenAffiliations struct {
	*procedures.MemoryDirectory
	writes, reads bool
	waits         int
}

func (d *frozenAffiliations) AffiliatedGroups(ctx context.Context, user flows.UserID) ([]flows.GroupID, error) {
	if d.reads {
		d.waits++
		return nil, errDown
	}
	return d.MemoryDirectory.AffiliatedGroups(ctx, user)
}

func (d *frozenAffiliations) SetAffiliated(ctx context.Context, group flows.GroupID, user flows.UserID, affiliated bool) error {
	if d.writes {
		d.waits++
		return errDown
	}
	return d.MemoryDirectory.SetAffiliated(ctx, group, user, affiliated)
}

func TestALogOffThatAffiliationsMissedIsMadeLater(t *testing.T) {
	for _, reads := range []bool{false, true} {
		d, both := &frozenAffiliations{}, procedures.NewMembers(alice, bob)
		w := newWorld(t, setup{
			Groups: []procedures.Group{{ID: yard, Members: both}, {ID: depot, Members: both}, {ID: crew, Members: both}},
			Server: func(c *procedures.ServerConfig) {
				d.MemoryDirectory, c.Affiliations = c.Directory.(*procedures.MemoryDirectory), d
			},
		})
		d.writes, d.reads = true, reads
		w.command(callControl, procedures.LoggedOff{User: alice})
		w.command(callControl, procedures.LoggedOff{User: bob})
		w.wait(4 * time.Second)
		assert.Equal(t, 2+2, d.waits)
		d.writes, d.reads = false, false
		w.do(bob, procedures.Affiliate{Group: depot})
		w.reload()
		w.requireNothingLeft()
		assert.Empty(t, must(d.AffiliatedGroups(t.Context(), alice))(t))
		assert.Equal(t, []flows.GroupID{depot}, must(d.AffiliatedGroups(t.Context(), bob))(t))
	}
}

func TestALostReplyHidesNoLossByANewDefinition(t *testing.T) {
	store, defined := &frozenStore{}, definitions{driver: {Alias: driver}}
	registry := must(alias.NewRegistry(alias.Config{Definitions: defined, Store: store}))(t)
	w := newWorld(t, setup{Store: store, AliasServer: func(c *procedures.AliasServerConfig) { c.Registry = registry }})
	w.do(bob, procedures.Activate{Aliases: aliases{driver}})
	w.forget()
	delete(defined, driver)
	store.lost = 1
	w.command(aliasServer, procedures.AliasUpdated{Alias: driver})
	require.Zero(t, store.lost)
	w.wait(time.Minute)
	assert.Equal(t, []string{"-bob"}, w.aliasChanges())
	assert.Len(t, flowsTo[*flows.FunctionalAliasStatusNotification](w, flows.Client(bob)), 1)
}
