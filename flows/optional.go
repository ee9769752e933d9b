package flows

import (
	"encoding/json"
	"fmt"
)

// An Optional is a value that may be absent, for elements where false or zero
// means something. The zero Optional is absent. Optionals compare with ==.
type Optional[T comparable] struct {
	value   T
	present bool
}

// Some returns an Optional that holds value.
func Some[T comparable](value T) Optional[T] { return Optional[T]{value, true} }

// Get returns the value and true, or the zero value and false.
func (o Optional[T]) Get() (T, bool) { return o.value, o.present }

// IsZero reports whether the value is absent.
func (o Optional[T]) IsZero() bool { return !o.present }

// Equal is ==, in the form that go-cmp looks for, so that flows compare under it
// without options.
func (o Optional[T]) Equal(other Optional[T]) bool { return o == other }

// String returns the value as fmt prints it, or "absent".
func (o Optional[T]) String() string {
	if !o.present {
		return "absent"
	}
	return fmt.Sprint(o.value)
}

// MarshalJSON writes the value, or null if it is absent.
func (o Optional[T]) MarshalJSON() ([]byte, error) {
	if !o.present {
		return []byte("null"), nil
	}
	return json.Marshal(o.value)
}

// UnmarshalJSON reads the value, and null as absent.
func (o *Optional[T]) UnmarshalJSON(data []byte) error {
	var value *T
	if err := json.Unmarshal(data, &value); err != nil {
		return err
	}
	*o = Optional[T]{}
	if value != nil {
		*o = Some(*value)
	}
	return nil
}
