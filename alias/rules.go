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
func decideActivation(d Definition, req Request, takeOver bool, now time.Time, s standing) verdict {
	if err := req.User.Validate(); err != nil {
		return rejected(fmt.Errorf("%w: %w", ErrNotAuthorised, err))
	}
	if !d.admits(req.User) {
		return rejected(ErrNotAuthorised)
	}
	holder := Holder{User: req.User, Activated: now, Expires: d.expiry(now)}
	v := verdict{state: flows.AliasActivated}
	if s.place >= 0 {
		v.renewal = true
		if old := s.live[s.place]; !holder.Expires.Equal(old.Expires) {
			holder.Activated = old.Activated
			v.edit.Put = []Holder{holder}
		}
		return v
	}
	mayTakeOver := d.TakeOver && req.MayTakeOver
	switch {
	case takeOver && !mayTakeOver:
		return rejected(ErrTakeOverNotAllowed)
	case d.Limit == 0 || len(s.live) < d.Limit:
	case takeOver:
		// More than one goes only if the limit has been lowered.
		for _, h := range s.live[:len(s.live)-d.Limit+1] {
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
func decideDeactivation(user flows.UserID, s standing) verdict {
	if s.place < 0 {
		return rejected(ErrNotHeld)
	}
	return verdict{state: flows.AliasDeactivated, edit: Edit{Remove: []flows.UserID{user}}}
}

// reading is a record, with what is known of it without a search.
type reading struct {
	Record
	noneExpired bool
	userAbsent  bool // the user in question is not among the holders
}

// standing is the state of an alias at one instant, and of one user in it.
type standing struct {
	live    []Holder // the record's own slice when none has expired
	expired []flows.UserID
	place   int // of the user in live, or -1
}

func (r reading) standing(user flows.UserID, now time.Time) standing {
	s := standing{live: r.Holders, place: -1}
	for i := 0; !r.noneExpired && i < len(r.Holders); i++ {
		if h := &r.Holders[i]; expired(h.Expires, now) {
			s.expired = append(s.expired, h.User)
		}
	}
	if s.expired != nil {
		s.live = slices.DeleteFunc(slices.Clone(r.Holders), func(h Holder) bool { return expired(h.Expires, now) })
	}
	if !r.userAbsent {
		s.place = indexOf(s.live, user)
	}
	return s
}
