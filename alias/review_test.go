package alias_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
)

// A changingDefinition answers for any alias.
type changingDefinition struct {
	definition alias.Definition
	err        error
}

func (c *changingDefinition) Definition(context.Context, flows.Alias) (alias.Definition, error) {
	return c.definition, c.err
}

func TestReviewHoldsTheHoldersToTheDefinition(t *testing.T) {
	const id flows.Alias = "sip:pilot@example.org"
	all, now := []flows.UserID{alice, bob, carol}, time.Unix(0, 0)
	for name, c := range map[string]struct {
		changingDefinition
		revoked []flows.UserID
	}{
		"unchanged":       {},
		"fewer admitted":  {changingDefinition{definition: alias.Definition{Users: all[1:]}}, all[:1]},
		"a lower limit":   {changingDefinition{definition: alias.Definition{Limit: 1}}, all[1:]},
		"both":            {changingDefinition{definition: alias.Definition{Users: all[1:], Limit: 2}}, all[:1]},
		"deleted":         {changingDefinition{err: alias.ErrUnknown}, all},
		"cannot be found": {changingDefinition{err: errors.New("down")}, nil},
	} {
		t.Run(name, func(t *testing.T) {
			definitions, store := &changingDefinition{}, alias.NewMemoryStore()
			registry, err := alias.NewRegistry(alias.Config{Definitions: definitions, Store: store})
			require.NoError(t, err)
			for _, user := range all {
				_, err = registry.Activate(t.Context(), now, alias.Request{User: user, Alias: id})
				require.NoError(t, err)
			}
			*definitions = c.changingDefinition
			change, err := registry.Review(t.Context(), now, id)
			assert.Equal(t, name == "cannot be found", err != nil)
			assert.Equal(t, c.revoked, change.Revoked)
			record, err := store.Get(t.Context(), id)
			require.NoError(t, err)
			assert.Len(t, record.Holders, len(all)-len(c.revoked))
		})
	}
}
