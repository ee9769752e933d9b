package mcpttinfo

import "strconv"

// Bool is a boolean element, which tells absent from false.
type Bool uint8

// The states of a [Bool].
const (
	Absent Bool = iota
	False
	True
	// Encrypted means that the element is in [Document.Encrypted] and may be true.
	Encrypted
)

// BoolOf returns True or False.
func BoolOf(b bool) Bool {
	if b {
		return True
	}
	return False
}

// String returns "absent", "false", "true" or "encrypted".
func (b Bool) String() string {
	if b > Encrypted {
		return "Bool(" + strconv.Itoa(int(b)) + ")"
	}
	return [...]string{"absent", "false", "true", "encrypted"}[b]
}
