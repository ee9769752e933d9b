package tables

import (
	"iter"
	"math/bits"
)

// A Set is a set of fields.
type Set struct{ low, high uint64 }

// EveryField yields the fields of all tables.
func EveryField(yield func(Field) bool) {
	for f := Field(1); int(f) < len(fields) && yield(f); {
		f++
	}
}

// SetOf returns the set of the given fields.
func SetOf(fields ...Field) (s Set) {
	for _, f := range fields {
		s = s.With(f)
	}
	return s
}

func only(f Field) Set { return Set{1 << f, 1 << (f - 64)} }

// Has reports whether the set holds a field.
func (s Set) Has(f Field) bool { return s.Among(only(f)) != Set{} }

// With returns the set with one field more.
func (s Set) With(f Field) Set { return s.And(only(f)) }

// And returns the fields that either set has.
func (s Set) And(other Set) Set { return Set{s.low | other.low, s.high | other.high} }

// Among returns the fields that both sets have.
func (s Set) Among(other Set) Set { return Set{s.low & other.low, s.high & other.high} }

// Except returns the fields that the other set lacks.
func (s Set) Except(other Set) Set { return Set{s.low &^ other.low, s.high &^ other.high} }

// Len counts the fields of the set.
func (s Set) Len() int { return bits.OnesCount64(s.low) + bits.OnesCount64(s.high) }

// All yields the fields of the set, in the order of their constants.
func (s Set) All() iter.Seq[Field] {
	return func(yield func(Field) bool) {
		for rest := s; rest != (Set{}); {
			f := Field(bits.TrailingZeros64(rest.low))
			if rest.low == 0 {
				f += Field(bits.TrailingZeros64(rest.high))
			}
			if rest = rest.Except(only(f)); !yield(f) {
				return
			}
		}
	}
}
