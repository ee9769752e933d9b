package procedures

import (
	"cmp"
	"maps"
	"slices"
)

// numbered is any part of a machine's state.
type numbered interface{ id() serial }

func bySerial[V numbered](a, b V) int { return cmp.Compare(a.id(), b.id()) }

// inOrder lists a map's values, oldest first, so that no output depends on the
// order of a map.
func inOrder[K comparable, V numbered](m map[K]V) []V {
	return slices.SortedFunc(maps.Values(m), bySerial)
}

// An index finds the parts that have to do with a key, oldest first.
type index[K comparable, V numbered] map[K][]V

// add reports whether the part is new under the key.
func (x index[K, V]) add(key K, v V) bool {
	at, found := slices.BinarySearchFunc(x[key], v, bySerial)
	if !found {
		x[key] = slices.Insert(x[key], at, v)
	}
	return !found
}

func (x index[K, V]) remove(key K, v V) {
	if at, found := slices.BinarySearchFunc(x[key], v, bySerial); found {
		x[key] = slices.Delete(x[key], at, at+1)
	}
	if len(x[key]) == 0 {
		delete(x, key)
	}
}

// get returns a copy, which stays whole while the parts in it end.
func (x index[K, V]) get(key K) []V { return slices.Clone(x[key]) }
