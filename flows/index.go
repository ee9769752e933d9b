package flows

import (
	"hash/maphash"
	"math/bits"
	"sync"
)

// An index finds the entries of a list by their URIs, however those are spelt.
// It is a hash table with open addressing, because a map would allocate: the
// slots of a short list are on the stack, and those of a long one are pooled.
type index[T entry] []slot // a power of two, at most half full

type slot struct {
	hash  uint32
	entry uint32 // counted from 1; zero in a free slot
}

// indexRoom holds the slots of a short list.
type indexRoom [64]slot

var (
	slotPool = sync.Pool{New: func() any { return new([]slot) }}
	hashSeed = maphash.MakeSeed()
)

// newIndex returns an empty index of the list, and the slots to release.
func newIndex[T entry](list []T, room *indexRoom) (x index[T], pooled *[]slot) {
	if 2*len(list) <= len(room) {
		return room[:], nil
	}
	size := 1 << bits.Len(uint(2*len(list)))
	pooled, _ = slotPool.Get().(*[]slot)
	if len(*pooled) < size {
		*pooled = make([]slot, size)
	}
	slots := (*pooled)[:size]
	clear(slots)
	return slots, pooled
}

func release(pooled *[]slot) {
	if pooled != nil {
		slotPool.Put(pooled)
	}
}

// add indexes entry i, unless it repeats an earlier one.
func (x index[T]) add(list []T, i int) (repeats bool) {
	at, hash := x.find(list, list[i].subject())
	if x[at].entry != 0 {
		return true
	}
	x[at] = slot{hash, uint32(i + 1)}
	return false
}

func (x index[T]) has(list []T, uri string) bool {
	at, _ := x.find(list, uri)
	return x[at].entry != 0
}

// find returns the slot that has the URI, or the free one where it belongs.
func (x index[T]) find(list []T, uri string) (at, hash uint32) {
	hash = hashURI(uri)
	mask := uint32(len(x) - 1)
	for at = hash & mask; ; at = (at + 1) & mask {
		s := x[at]
		if s.entry == 0 || (s.hash == hash && equalURIs(uri, list[s.entry-1].subject())) {
			return at, hash
		}
	}
}

func hashURI(uri string) uint32 {
	if plainlyCanonical(uri) {
		return uint32(maphash.String(hashSeed, uri))
	}
	var room [uriRoom]byte
	return uint32(maphash.Bytes(hashSeed, appendCanonical(room[:0], uri)))
}
