package alias

import (
	"context"
	"errors"
	"time"

	"github.com/mcptt/mcptt/flows"
)

// Review holds the holders of an alias to its definition as that now stands. It
// removes those whom it does not admit and the latest beyond its limit, or all if
// there is no definition, and lists them in [Change.Revoked]. A changed lifetime
// applies from each holder's next renewal. The state is [flows.AliasDeactivated].
func (r *Registry) Review(ctx context.Context, now time.Time, alias flows.Alias) (Change, error) {
	alias = alias.Canonical()
	d, err := r.definition(ctx, alias)
	defined := err == nil
	if !defined && !errors.Is(err, ErrUnknown) {
		return Change{}, err
	}
	return r.update(ctx, now, alias, "", func(s standing) verdict {
		var revoked []flows.UserID
		for i, h := range s.live {
			if kept := i - len(revoked); !defined || !d.admits(h.User) || d.Limit > 0 && kept == d.Limit {
				revoked = append(revoked, h.User)
			}
		}
		return verdict{state: flows.AliasDeactivated, edit: Edit{Remove: revoked}, revoked: revoked}
	})
}
