package flows

import (
	"fmt"

	"github.com/mcptt/mcptt/internal/tables"
)

// An entry of a list is about one identity, which no other entry may share.
type entry interface{ subject() string }

func (id UserID) subject() string        { return string(id) }
func (id GroupID) subject() string       { return string(id) }
func (a Alias) subject() string          { return string(a) }
func (s AliasStatus) subject() string    { return string(s.Alias) }
func (o AliasOperation) subject() string { return string(o.Alias) }
func (u UserAliases) subject() string    { return string(u.User) }
func (h AliasHolders) subject() string   { return string(h.Alias) }
func (s UserSSRC) subject() string       { return string(s.User) }
func (l UserLocation) subject() string   { return string(l.User) }
func (b Binding) subject() string        { return string(b.Group) }

func inspectList[T entry](in *inspection, f tables.Field, list []T) {
	if in.mark(f, len(list) > 0) {
		inspectEntries(in, placeOf(f), list)
	}
}

func inspectEntries[T entry](in *inspection, where place, list []T) {
	var room indexRoom
	seen, pooled := newIndex(list, &room)
	defer release(pooled)
	for i, e := range list {
		uri := e.subject()
		if uriFault(uri) != "" {
			in.uri(where.at(i), uri)
		} else if seen.add(list, i) {
			in.report(RuleDistinct, where.at(i).String()+" repeats "+quote(uri), where.key)
		}
	}
}

// inspectMatch checks that there is a record for each identity, and no other.
// A list that is missing or faulty has been reported already.
func inspectMatch[I, R entry](in *inspection, list tables.Field, ids []I, each tables.Field, records []R) {
	if len(ids) == 0 || len(records) == 0 || in.faults(list) || in.faults(each) {
		return
	}
	if uri := firstUnmatched(ids, records); uri != "" {
		in.report(RuleMatching, fmt.Sprintf("%s must have an entry for %s", each.Phrase(), quote(uri)), list.Key(), each.Key())
	}
	if uri := firstUnmatched(records, ids); uri != "" {
		in.report(RuleMatching, fmt.Sprintf("%s must have no entry for %s, which the %s lacks", each.Phrase(), quote(uri), list.Phrase()), list.Key(), each.Key())
	}
}

// faults reports whether a list has an entry that is no URI, or is repeated.
func (in *inspection) faults(f tables.Field) bool {
	for _, v := range in.violations {
		if v.Rule != RuleValue && v.Elements[0] == f.Key() {
			return true
		}
	}
	return false
}

// firstUnmatched returns the first identity of list that among lacks, or "".
func firstUnmatched[A, B entry](list []A, among []B) string {
	var room indexRoom
	known, pooled := newIndex(among, &room)
	defer release(pooled)
	for i := range among {
		known.add(among, i)
	}
	for _, e := range list {
		if !known.has(among, e.subject()) {
			return e.subject()
		}
	}
	return ""
}

// The methods below check what a record holds besides its subject.

func (in *inspection) detailsStatuses(list []AliasStatus) {
	states := in.table.Element(tables.Statuses).Values
	for i, s := range list {
		in.oneOf(placeOf(tables.Statuses).at(i).in("state"), string(s.State), states)
	}
}

func (in *inspection) detailsOperations(list []AliasOperation) {
	for i, o := range list {
		in.oneOf(placeOf(tables.Operations).at(i).in("kind"), string(o.Kind), tables.Operations.Values())
	}
}

func (in *inspection) detailsBindings(list []Binding) {
	for i, b := range list {
		in.uri(placeOf(tables.Bindings).at(i).in("alias"), string(b.Alias))
	}
}

func (in *inspection) detailsAliasesByUser(list []UserAliases) {
	for i, u := range list {
		inspectEntries(in, placeOf(tables.AliasesByUser).at(i).in("alias"), u.Aliases)
	}
}

func (in *inspection) detailsHoldersByAlias(list []AliasHolders) {
	for i, h := range list {
		inspectEntries(in, placeOf(tables.HoldersByAlias).at(i).in("holder"), h.Users)
	}
}

func (*inspection) detailsSSRCs([]UserSSRC) {} // Any number is an SSRC.

func (in *inspection) detailsLocations(list []UserLocation) {
	for _, l := range list {
		in.point(tables.Locations, l.Location)
	}
}
