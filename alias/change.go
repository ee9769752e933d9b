package alias

import (
	"errors"
	"fmt"

	"github.com/mcptt/mcptt/flows"
)

// The reasons for a refusal, for [errors.Is] on [Change.Refusal].
var (
	// ErrUnknown means that the alias has no definition.
	ErrUnknown = errors.New("alias: unknown functional alias")
	// ErrNotAuthorised means that the definition does not admit the user.
	ErrNotAuthorised = errors.New("alias: the user may not hold the functional alias")
	// ErrLimitReached means that the alias has all the holders it may have.
	ErrLimitReached = errors.New("alias: the functional alias is at its limit")
	// ErrTakeOverNotAllowed means that the alias is not open to take-over, or
	// that the user lacks the right.
	ErrTakeOverNotAllowed = errors.New("alias: take-over is not allowed")
	// ErrNotHeld means that the user does not hold the alias.
	ErrNotHeld = errors.New("alias: the user does not hold the functional alias")
)

// Request is a user's wish to take up or lay down an alias.
type Request struct {
	User  flows.UserID
	Alias flows.Alias
	// MayTakeOver is the right in the user's profile to take an alias from
	// another user (TS 23.379 table A.3-2).
	MayTakeOver bool
}

// Change is the outcome of an operation on one alias.
type Change struct {
	Alias flows.Alias
	// State is the status for the response. A take-over that is accepted gives
	// [flows.AliasActivated].
	State flows.AliasState
	// Refusal says why the request was not granted, and is nil if it was. With
	// [flows.AliasTakeOverPossible] it is [ErrLimitReached]. A refused request
	// changes nothing.
	Refusal error
	// Changed reports whether anyone became or ceased to be a holder. A mere
	// renewal leaves it false.
	Changed bool
	// Holders are the holders afterwards, in order of activation. The slice may
	// be shared with the store: clone it before you sort or modify it.
	Holders []Holder
	// Revoked lists who lost the alias to a take-over, and is owed a revoke
	// notification (TS 23.280 10.13.2.10).
	Revoked []flows.UserID
	// Expired lists whose time had run out. Any granted request removes them,
	// and each is reported once.
	Expired []flows.UserID
}

// UnconfirmedError is the fault of a write that the store may yet have made, as
// when its reply is lost. Read the holders later to find out.
type UnconfirmedError struct {
	// Change is what the write would have brought about. It has no Holders.
	Change Change
	Err    error
}

func (e *UnconfirmedError) Error() string {
	return fmt.Sprintf("alias: writing the holders of %q: %v", e.Change.Alias, e.Err)
}

// Unwrap returns the store's error.
func (e *UnconfirmedError) Unwrap() error { return e.Err }
