package alias

import (
	"fmt"
	"slices"
	"time"

	"github.com/mcptt/mcptt/flows"
)

// verdict is what the rules make of a request, given the live holders.
type verdict struct {
	state   flows.AliasState
	refusal error
	edit    Edit
	revoked []flows.UserID
	renewal bool // the edit adds nobody
}

func rejected(why error) verdict { return verdict{state: flows.AliasRejected, refusal: why} }

// decideActivation follows TS 23.280 10.13.4 and 10.13.6, with the checks of
// TS 24.379 9A.2.2.3.3.
func decideActivation(d Definition, req Request, takeOver bool, now time.Time, live []Holder) verdict {
	if err := req.User.Validate(); err != nil {
		return rejected(fmt.Errorf("%w: %w", ErrNotAuthorised, err))
	}
	if !d.admits(req.User) {
		return rejected(ErrNotAuthorised)
	}
	holder := Holder{User: req.User, Activated: now, Expires: d.expiry(now)}
	v := verdict{state: flows.AliasActivated}
	if i := indexOf(live, req.User); i >= 0 {
		v.renewal = true
		if !holder.Expires.Equal(live[i].Expires) {
			holder.Activated = live[i].Activated
			v.edit.Put = []Holder{holder}
		}
		return v
	}
	mayTakeOver := d.TakeOver && req.MayTakeOver
	switch {
	case takeOver && !mayTakeOver:
		return rejected(ErrTakeOverNotAllowed)
	case d.Limit == 0 || len(live) < d.Limit:
	case takeOver:
		// More than one goes only if the limit has been lowered.
		for _, h := range live[:len(live)-d.Limit+1] {
			v.revoked = append(v.revoked, h.User)
		}
	case mayTakeOver:
		return verdict{state: flows.AliasTakeOverPossible, refusal: ErrLimitReached}
	default:
		return rejected(ErrLimitReached)
	}
	v.edit = Edit{Remove: v.revoked, Put: []Holder{holder}}
	return v
}

// decideDeactivation follows TS 23.280 10.13.5.
func decideDeactivation(user flows.UserID, live []Holder) verdict {
	if indexOf(live, user) < 0 {
		return rejected(ErrNotHeld)
	}
	return verdict{state: flows.AliasDeactivated, edit: Edit{Remove: []flows.UserID{user}}}
}

// splitExpired returns holders itself when none has expired.
func splitExpired(holders []Holder, now time.Time) (live []Holder, gone []flows.UserID) {
	for i := range holders {
		if h := &holders[i]; !h.Expires.IsZero() && expired(h.Expires, now) {
			gone = append(gone, h.User)
		}
	}
	if gone == nil {
		return holders, nil
	}
	return slices.DeleteFunc(slices.Clone(holders), func(h Holder) bool { return expired(h.Expires, now) }), gone
}
