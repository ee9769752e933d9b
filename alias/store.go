package alias

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/mcptt/mcptt/flows"
)

// ErrConflict is what [Store.CompareAndSwap] returns when the record has changed
// since it was read.
var ErrConflict = errors.New("alias: the record has changed since it was read")

// Holder is one user's activation of an alias.
type Holder struct {
	User flows.UserID `json:"user"`
	// Activated is when the user became a holder. A renewal leaves it alone.
	Activated time.Time `json:"activated"`
	// Expires is the first instant at which the user no longer holds the alias.
	// The zero time is never.
	Expires time.Time `json:"expires,omitzero"`
}

func expired(expires, now time.Time) bool { return !expires.IsZero() && !now.Before(expires) }

// Holding is an activation seen from the user's side.
type Holding struct {
	Alias   flows.Alias
	Expires time.Time // as in [Holder]
}

// Record is what a store keeps for one alias. An alias without holders has the
// zero Record.
type Record struct {
	// Holders are in order of activation, expired ones included. The slice may
	// be shared: nobody, the store included, changes it once it is returned.
	Holders []Holder
	// Version identifies this state of the record. Any value but zero is used
	// for an alias only once, even if the alias has been empty in between.
	// Versions need not increase.
	Version uint64
}

// Edit is a change to the holders of one alias.
type Edit struct {
	// Remove lists the users who cease to be holders. It is applied first.
	Remove []flows.UserID
	// Put lists distinct holders to write. One whose user is still a holder
	// replaces that entry in its place; any other goes to the end.
	Put []Holder
}

// Apply returns the edited holders in a new slice, or nil if none is left.
func (e Edit) Apply(holders []Holder) []Holder {
	result := append(make([]Holder, 0, len(holders)+len(e.Put)), holders...)
	switch len(e.Remove) {
	case 0:
	case 1:
		if i := indexOf(result, e.Remove[0]); i >= 0 {
			result = slices.Delete(result, i, i+1)
		}
	default:
		gone := make(map[flows.UserID]bool, len(e.Remove))
		for _, user := range e.Remove {
			gone[user] = true
		}
		result = slices.DeleteFunc(result, func(h Holder) bool { return gone[h.User] })
	}
	kept := len(result)
	for _, h := range e.Put {
		if i := indexOf(result[:kept], h.User); i >= 0 {
			result[i] = h
		} else {
			result = append(result, h)
		}
	}
	if len(result) == 0 {
		return nil
	}
	return result
}

func indexOf(holders []Holder, user flows.UserID) int {
	for i := range holders {
		if holders[i].User == user {
			return i
		}
	}
	return -1
}

// Store keeps the holders of aliases. It knows no rules and no clock, is given
// canonical identities, and must be safe for concurrent use. Package storetest
// checks an implementation.
type Store interface {
	// Get returns the current record of an alias.
	Get(ctx context.Context, alias flows.Alias) (Record, error)
	// CompareAndSwap applies edit in one atomic step, provided that the version
	// is still that of old, and returns the new record. Otherwise it changes
	// nothing and returns [ErrConflict]. Old is a record that the store
	// returned, so the new holders are edit.Apply(old.Holders). After any other
	// error the edit may or may not have been applied.
	CompareAndSwap(ctx context.Context, alias flows.Alias, old Record, edit Edit) (Record, error)
	// Holdings returns the aliases whose records list the user, expired or not,
	// in any order. The slice is the caller's.
	Holdings(ctx context.Context, user flows.UserID) ([]Holding, error)
}

// Watcher is a [Store] that can report changes, whoever made them.
type Watcher interface {
	// Watch calls notify, on the caller's goroutine, after changes to the store,
	// until ctx ends or the store is closed, and then returns the reason. The
	// first notice has All set, and shows that the watch is in place. Notify may
	// use the store, and a slow one holds up no writer.
	Watch(ctx context.Context, notify func(Notice)) error
}

// Notice tells a watcher what to read again.
type Notice struct {
	// Alias is the alias whose record has changed. It is empty when All is set.
	Alias flows.Alias
	// All means that any record may have changed unreported: the watch has just
	// begun, has fallen behind, or has regained a lost connection.
	All bool
}
