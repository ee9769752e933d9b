// Package elements lets code handle the flows of many tables alike: read any
// flow into a [Set], work on the set, and build a flow of any table from it.
package elements

import (
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/tables"
)

// HasResult reports whether a table has a result, and so can carry a refusal.
func HasResult(t flows.Table) bool {
	table := tables.Find(string(t))
	return table != nil && table.In(tables.Extended).Allowed.Has(tables.Result)
}

// ResponseTo returns the table that answers a request or confirms a release. It
// is empty for any other table.
func ResponseTo(t flows.Table) flows.Table {
	if table := tables.Find(string(t)); table != nil {
		return flows.Table(table.Response)
	}
	return ""
}

// rewrite returns the list as respell changes it: a copy, if anything changes.
func rewrite[T any](list []T, respell func(T) (T, bool)) (_ []T, copied bool) {
	for i, entry := range list {
		entry, changed := respell(entry)
		if !changed {
			continue
		}
		if !copied {
			list, copied = slices.Clone(list), true
		}
		list[i] = entry
	}
	return list, copied
}

type identity[T any] interface {
	comparable
	Canonical() T
}

func canonicalList[T identity[T]](list []T) (_ []T, changed bool) {
	return rewrite(list, func(id T) (T, bool) {
		canonical := id.Canonical()
		return canonical, canonical != id
	})
}

func canonicalStatuses(list []flows.AliasStatus) []flows.AliasStatus {
	list, _ = rewrite(list, func(s flows.AliasStatus) (flows.AliasStatus, bool) {
		canonical := flows.AliasStatus{Alias: s.Alias.Canonical(), State: s.State}
		return canonical, canonical != s
	})
	return list
}

func canonicalOperations(list []flows.AliasOperation) []flows.AliasOperation {
	list, _ = rewrite(list, func(o flows.AliasOperation) (flows.AliasOperation, bool) {
		canonical := flows.AliasOperation{Alias: o.Alias.Canonical(), Kind: o.Kind}
		return canonical, canonical != o
	})
	return list
}

func canonicalBindings(list []flows.Binding) []flows.Binding {
	list, _ = rewrite(list, func(b flows.Binding) (flows.Binding, bool) {
		canonical := flows.Binding{Group: b.Group.Canonical(), Alias: b.Alias.Canonical()}
		return canonical, canonical != b
	})
	return list
}

func canonicalAliasesByUser(list []flows.UserAliases) []flows.UserAliases {
	list, _ = rewrite(list, func(u flows.UserAliases) (flows.UserAliases, bool) {
		user := u.User.Canonical()
		aliases, changed := canonicalList(u.Aliases)
		return flows.UserAliases{User: user, Aliases: aliases}, changed || user != u.User
	})
	return list
}

func canonicalHoldersByAlias(list []flows.AliasHolders) []flows.AliasHolders {
	list, _ = rewrite(list, func(h flows.AliasHolders) (flows.AliasHolders, bool) {
		alias := h.Alias.Canonical()
		users, changed := canonicalList(h.Users)
		return flows.AliasHolders{Alias: alias, Users: users}, changed || alias != h.Alias
	})
	return list
}

func canonicalSSRCs(list []flows.UserSSRC) []flows.UserSSRC {
	list, _ = rewrite(list, func(s flows.UserSSRC) (flows.UserSSRC, bool) {
		canonical := flows.UserSSRC{User: s.User.Canonical(), SSRC: s.SSRC}
		return canonical, canonical != s
	})
	return list
}

func canonicalLocations(list []flows.UserLocation) []flows.UserLocation {
	list, _ = rewrite(list, func(l flows.UserLocation) (flows.UserLocation, bool) {
		user := l.User.Canonical()
		return flows.UserLocation{User: user, Location: l.Location}, user != l.User
	})
	return list
}
