package procedures

import (
	"fmt"
	"slices"

	"github.com/mcptt/mcptt/internal/suggest"
)

// Urgency ranks calls. A higher one overrides a lower.
type Urgency uint8

// The urgencies, lowest first.
const (
	Normal Urgency = iota
	ImminentPeril
	Emergency
)

var urgencyNames = names[Urgency]{"urgency", []string{"normal", "imminent-peril", "emergency"}}

func (u Urgency) String() string { return urgencyNames.of(u) }

// MarshalText writes the urgency's name.
func (u Urgency) MarshalText() ([]byte, error) { return []byte(u.String()), nil }

// UnmarshalText reads "normal", "imminent-peril" or "emergency".
func (u *Urgency) UnmarshalText(text []byte) error { return urgencyNames.parse(text, u) }

// CallKind says how the parties of a call are found.
type CallKind uint8

// The kinds of call. Any group kind may also be a broadcast.
const (
	PrivateCall CallKind = iota
	FirstToAnswerCall
	// GroupCall is a pre-arranged call, to a group or to an alias.
	GroupCall
	ChatCall
	TemporaryCall
	GroupBroadcastCall
	AdHocCall
)

var callKindNames = names[CallKind]{"call kind", []string{
	"private", "first-to-answer", "group", "chat", "temporary", "group-broadcast", "ad-hoc",
}}

func (k CallKind) String() string { return callKindNames.of(k) }

// MarshalText writes the kind's name.
func (k CallKind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText reads what MarshalText writes.
func (k *CallKind) UnmarshalText(text []byte) error { return callKindNames.parse(text, k) }

// oneToOne reports whether the call joins exactly two users.
func (k CallKind) oneToOne() bool { return k == PrivateCall || k == FirstToAnswerCall }

// Resolution says how call control reaches the holders of an alias (reading 13).
// First-to-answer calls always use ResolveByQuery.
type Resolution uint8

// The ways to reach an alias.
const (
	// ResolveByForward hands the request to alias control, which invites the
	// holders. Under Release18 it stands for ResolveByRedirect.
	ResolveByForward Resolution = iota
	// ResolveByQuery asks alias control for the holders.
	ResolveByQuery
	// ResolveByRedirect tells the caller of an ordinary private call whom to
	// call instead. Other calls use ResolveByQuery.
	ResolveByRedirect
)

var resolutionNames = names[Resolution]{"resolution", []string{"forward", "query", "redirect"}}

func (r Resolution) String() string { return resolutionNames.of(r) }

// MarshalText writes the resolution's name.
func (r Resolution) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText reads "forward", "query" or "redirect".
func (r *Resolution) UnmarshalText(text []byte) error { return resolutionNames.parse(text, r) }

// names spells the values of an enumeration that counts from zero.
type names[T ~uint8] struct {
	what  string
	words []string
}

func (n names[T]) known(v T) bool { return int(v) < len(n.words) }

func (n names[T]) of(v T) string {
	if !n.known(v) {
		return fmt.Sprintf("%s %d", n.what, uint8(v))
	}
	return n.words[v]
}

func (n names[T]) parse(text []byte, into *T) error {
	i := slices.Index(n.words, string(text))
	if i < 0 {
		return fmt.Errorf("unknown %s %q%s", n.what, text, suggest.Hint(string(text), n.words))
	}
	*into = T(i)
	return nil
}
