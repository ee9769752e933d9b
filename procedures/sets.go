package procedures

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// identity is any of the URI types of package flows.
type identity[T any] interface {
	~string
	Canonical() T
}

// An orderedSet holds canonical identities, each once, in the order first given.
type orderedSet[T identity[T]] struct {
	list  []T
	index map[T]struct{}
}

func newOrderedSet[T identity[T]](ids []T) orderedSet[T] {
	if len(ids) == 0 {
		return orderedSet[T]{}
	}
	s := orderedSet[T]{make([]T, 0, len(ids)), make(map[T]struct{}, len(ids))}
	for _, id := range ids {
		if id = id.Canonical(); !s.has(id) {
			s.list = append(s.list, id)
			s.index[id] = struct{}{}
		}
	}
	return s
}

func (s orderedSet[T]) has(id T) bool {
	_, ok := s.index[id]
	return ok
}

// with returns a set that has id too.
func (s orderedSet[T]) with(id T) orderedSet[T] {
	if s.has(id) {
		return s
	}
	return newOrderedSet(append(slices.Clip(s.list), id))
}

// except returns a set that lacks id.
func (s orderedSet[T]) except(id T) orderedSet[T] {
	if !s.has(id) {
		return s
	}
	return newOrderedSet(remove(slices.Clone(s.list), id))
}

// without returns the members of s that other lacks.
func (s orderedSet[T]) without(other orderedSet[T]) []T {
	return slices.DeleteFunc(slices.Clone(s.list), other.has)
}

func (s orderedSet[T]) IsZero() bool { return len(s.list) == 0 }

func (s orderedSet[T]) MarshalJSON() ([]byte, error) { return json.Marshal(s.list) }

func (s *orderedSet[T]) UnmarshalJSON(data []byte) error {
	var list []T
	err := json.Unmarshal(data, &list)
	*s = newOrderedSet(list)
	return err
}

// validUsers is the valid ones of users, canonical and each once.
func validUsers(users []flows.UserID) []flows.UserID {
	return slices.DeleteFunc(newOrderedSet(users).list, func(user flows.UserID) bool { return user.Validate() != nil })
}

// allows reports whether a restriction admits id. An empty one admits all.
func allows[T identity[T]](restriction []T, id T) bool {
	return len(restriction) == 0 || slices.ContainsFunc(restriction, func(each T) bool { return each.Canonical() == id })
}

// remove takes an item out of a short list, in place.
func remove[T comparable](list []T, item T) []T {
	return slices.DeleteFunc(list, func(each T) bool { return each == item })
}

func not(user flows.UserID) func(flows.UserID) bool {
	return func(other flows.UserID) bool { return other != user }
}

// A relation is a set of pairs, found by their first part. Its zero value is empty.
type relation[K comparable, V cmp.Ordered] map[K]map[V]bool

func (r *relation[K, V]) set(key K, value V, related bool) {
	switch {
	case !related:
		if delete((*r)[key], value); len((*r)[key]) == 0 {
			delete(*r, key)
		}
	case *r == nil:
		*r = relation[K, V]{key: {value: true}}
	case (*r)[key] == nil:
		(*r)[key] = map[V]bool{value: true}
	default:
		(*r)[key][value] = true
	}
}

func (r relation[K, V]) sorted(key K) []V { return slices.Sorted(maps.Keys(r[key])) }

func (r relation[K, V]) clone() relation[K, V] {
	clone := maps.Clone(r)
	for key, values := range clone {
		clone[key] = maps.Clone(values)
	}
	return clone
}
