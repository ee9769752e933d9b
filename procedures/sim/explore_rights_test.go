package sim_test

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

// forgetful is a directory that has lost every user's restrictions.
type forgetful struct{ procedures.Directory }

func (d forgetful) User(ctx context.Context, id flows.UserID) (procedures.User, error) {
	user, err := d.Directory.User(ctx, id)
	user.Deny = 0
	return user, err
}

func serverWith(change func(*procedures.ServerConfig)) sim.Roles {
	return sim.Roles{Server: func(c procedures.ServerConfig) (procedures.Machine, error) {
		change(&c)
		return procedures.NewServer(c)
	}}
}

// A stateKeeper keeps the emergency of an alias that does not exist.
type stateKeeper struct{ *procedures.Server }

func (stateKeeper) UrgentStates() []procedures.UrgentState {
	return []procedures.UrgentState{{Target: procedures.Target{Alias: "sip:made-up@example.org"}, Urgency: procedures.Emergency}}
}

func TestRunsAndTheExplorerFindFaultsOfRights(t *testing.T) {
	forgetsRestrictions := serverWith(func(c *procedures.ServerConfig) {
		c.Affiliations, c.Directory = c.Directory.(procedures.Affiliations), forgetful{c.Directory}
	})
	inventsAnAlias := rewriting(func(m flows.Message) []flows.Message {
		if invitation, ok := m.Flow.(*flows.PrivateCallRequestToClient); ok {
			invitation.CallerAlias = "sip:pilot@example.org"
		}
		return []flows.Message{m}
	})
	for name, c := range map[string]struct {
		scenario string
		roles    sim.Roles
		broken   sim.Invariant
	}{
		"former holder stays": {`
resolution: query
users: [ines, omar]
aliases: {pilot: {holders: [omar]}}
steps: [{user: ines, do: call-group, alias: pilot}, {at: 1s, user: omar, do: deactivate, alias: pilot}]`,
			faultyServer(deafToLosses), sim.Belonging},
		"alias invented": {"{aliases: {pilot: {}}, " + privateCall[1:], faultyServer(inventsAnAlias), sim.HeldAliases},
		"hidden location shown": {`
users: {ines: {deny: [share-location], location: {lat: 48.1, lon: 11.5}}, omar: {}}
groups: {depot: {members: [ines, omar]}}
steps: [{user: ines, do: alert, group: depot}]`, forgetsRestrictions, sim.PrivateLocation},
		"state kept": {strings.Replace(privateCall, "}]}", "}, {at: 1s, user: ines, do: hang-up}]}", 1), sim.Roles{Server: func(c procedures.ServerConfig) (procedures.Machine, error) {
			server, err := procedures.NewServer(c)
			return stateKeeper{server}, err
		}}, sim.NothingLeft},
	} {
		t.Run(name, func(t *testing.T) {
			s := parse(t, c.scenario)
			require.NoError(t, run(t, s).Err())

			s.Roles = c.roles
			assert.ErrorContains(t, run(t, s).Err(), string(c.broken))
			result, report := explore(t, s, sim.ExploreOptions{EarlyTimers: -1, KeepStepOrder: true})
			require.NotNil(t, result.Counterexample, report)
			assert.Equal(t, c.broken, result.Counterexample.Violations[0].Invariant, report)
		})
	}
}

// deafToLosses is a server that takes no holder out of a notification.
func deafToLosses(m flows.Message, handle func(flows.Message) procedures.Output) procedures.Output {
	if notice, ok := m.Flow.(*flows.NotifyFunctionalAliasRequest); ok {
		stale := *notice
		stale.Users, m.Flow = []flows.UserID{"sip:omar@example.org"}, &stale
	}
	return handle(m)
}
