// Package stateset holds millions of short keys in the order added, with no
// pointers for the garbage collector to follow.
package stateset

import (
	"bytes"
	"hash/maphash"
)

var seed = maphash.MakeSeed()

// A Set is a hash table with open addressing. The zero Set is empty.
type Set struct {
	keys []byte // end to end
	ends []int
	// slots is a power of two, at most half full.
	slots []slot
}

type slot struct {
	hash   uint32
	number uint32 // of the key, counted from 1; zero in a free slot
}

// Len is the number of keys.
func (s *Set) Len() int { return len(s.ends) }

// Key returns the key that was added as number i, from 0. Do not change it.
func (s *Set) Key(i int) []byte {
	if i == 0 {
		return s.keys[:s.ends[0]]
	}
	return s.keys[s.ends[i-1]:s.ends[i]]
}

// Has reports whether the set holds the key.
func (s *Set) Has(key []byte) bool {
	return len(s.slots) > 0 && s.find(key, hash(key)).number != 0
}

// Add copies in a key, and reports whether it is new.
func (s *Set) Add(key []byte) bool {
	if 2*len(s.ends) >= len(s.slots) {
		s.grow()
	}
	h := hash(key)
	at := s.find(key, h)
	if at.number != 0 {
		return false
	}
	s.keys = append(s.keys, key...)
	s.ends = append(s.ends, len(s.keys))
	*at = slot{h, uint32(len(s.ends))}
	return true
}

func hash(key []byte) uint32 { return uint32(maphash.Bytes(seed, key)) }

// find returns the slot that has the key, or the free one where it belongs.
func (s *Set) find(key []byte, h uint32) *slot {
	mask := uint32(len(s.slots) - 1)
	for i := h & mask; ; i = (i + 1) & mask {
		if at := &s.slots[i]; at.number == 0 || at.hash == h && bytes.Equal(s.Key(int(at.number-1)), key) {
			return at
		}
	}
}

func (s *Set) grow() {
	old := s.slots
	s.slots = make([]slot, max(2*len(old), 1024))
	mask := uint32(len(s.slots) - 1)
	for _, each := range old {
		if each.number != 0 {
			i := each.hash & mask
			for s.slots[i].number != 0 {
				i = (i + 1) & mask
			}
			s.slots[i] = each
		}
	}
}
