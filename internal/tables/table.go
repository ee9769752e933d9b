// Package tables describes each information flow once. The structs of package
// flows, their validation, the catalogue, the fixtures and docs/flows.md all
// come from here: after a change, run go generate ./flows.
//
// A declaration reads as the published table does, followed by what a change
// request or a reading adds to it or waives.
package tables

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// A Family is the tables of one part of a specification.
type Family struct {
	Name   string // of its generated file
	Title  string
	Tables []*Table
}

// Families holds every table, in the order of the specifications.
var Families = []Family{
	{"emergency", "Emergency and imminent peril group calls", emergencyTables},
	{"group", "Group calls", groupTables},
	{"broadcast", "Group-broadcast group calls", broadcastTables},
	{"regroup", "Preconfigured regroup", regroupTables},
	{"private", "Private calls", privateTables},
	{"floor", "Floor control", floorTables},
	{"firsttoanswer", "First-to-answer calls", firstToAnswerTables},
	{"remote", "Remotely initiated calls", remoteTables},
	{"adhoc", "Ad hoc group calls", adHocTables},
	{"alert", "Emergency alerts", alertTables},
	{"alias", "Functional alias management and resolution", aliasTables},
	{"own", "Messages with no table in the specifications", ownTables},
	{"stage3", "Messages that only TS 24.379 has", stage3Tables},
}

// All holds the tables of every family.
var All, byID = index()

// Find returns the table with the given ID, or nil.
func Find(id string) *Table { return byID[id] }

func index() (all []*Table, byID map[string]*Table) {
	byID = make(map[string]*Table)
	for _, family := range Families {
		for _, t := range family.Tables {
			for _, p := range Profiles {
				t.editions[p] = t.edition(p)
			}
			all, byID[t.ID] = append(all, t), t
		}
	}
	return all, byID
}

// A Table is one information flow.
type Table struct {
	ID       string // the clause, or a word
	Clause   string // of a published table whose ID is a word
	Title    string // as published
	Struct   string // in package flows
	Note     string // what a user must know and the elements do not say
	Source   Source
	Hops     Hops   // as published
	AlsoHops Hops   // that the procedures need besides
	Response string // the ID of the table that answers or confirms it, where a procedure uses the pair
	Refusal  bool   // its envelope must have a refusing cause
	Elements []Element
	Rules    []Rule

	editions [len(Profiles)]Edition
}

// An Edition is a table as it stands in one profile.
type Edition struct {
	Allowed, Mandatory Set
	Rules              []Rule
}

// In returns the table's edition in a profile.
func (t *Table) In(p Profile) *Edition { return &t.editions[p] }

func (t *Table) edition(p Profile) (in Edition) {
	for _, e := range t.Elements {
		if e.In(p) {
			in.Allowed = in.Allowed.With(e.Field)
		}
		if e.MandatoryIn(p) && !e.MayBeEmpty {
			in.Mandatory = in.Mandatory.With(e.Field)
		}
	}
	for _, r := range t.Rules {
		if r.In(p) {
			in.Rules = append(in.Rules, r)
		}
	}
	return in
}

// Element returns the table's element for a field, which it must have.
func (t *Table) Element(f Field) *Element {
	return &t.Elements[slices.IndexFunc(t.Elements, func(e Element) bool { return e.Field == f })]
}

// OpenHops returns every hop that the table may travel.
func (t *Table) OpenHops() Hops { return t.Hops | t.AlsoHops }

// Phrase returns the title as it stands in a sentence.
func (t *Table) Phrase() string {
	return strings.ToLower(servicePrefixes.Replace(t.Title))
}

var servicePrefixes = strings.NewReplacer("MCPTT ", "", "MC service ", "")

// Citation returns the specification and clause, or the reading.
func (t *Table) Citation() string {
	if t.Source.Origin != Published {
		return t.Source.Name
	}
	if clause, ok := strings.CutPrefix(t.ID, "23.280/"); ok {
		return "TS 23.280 clause " + clause
	}
	return "TS 23.379 clause " + cmp.Or(t.Clause, t.ID)
}

// A Profile has the values of flows.Profile.
type Profile uint8

// The profiles.
const (
	Extended Profile = iota
	Release18
)

// Profiles lists the profiles.
var Profiles = [...]Profile{Extended, Release18}

// An Origin says on whose authority something rests.
type Origin uint8

// The origins.
const (
	Published Origin = iota
	Proposed
	Library
)

// A Source says where something comes from. The zero Source is the published
// specification.
type Source struct {
	Origin       Origin
	Name         string // the change request or reading, if there is one
	ExtendedOnly bool
}

// In reports whether what the source says holds in a profile.
func (s Source) In(p Profile) bool { return p == Extended || !s.ExtendedOnly }

// String returns the source as it stands in brackets after what it says.
func (s Source) String() string {
	switch {
	case s.Origin == Published:
		return "published"
	case s.Origin == Proposed:
		return "proposed by " + s.Name
	case s.Name == "":
		return "the library's own"
	}
	return "the library's own, " + s.Name
}

func proposal(name string) Source { return Source{Proposed, name, true} }

func reading(n int) Source { return Source{Origin: Library, Name: "reading " + strconv.Itoa(n)} }

var (
	changeA = proposal("change request A")
	changeC = proposal("change request C, reading 12")
	changeD = proposal("change request D")
	changeE = proposal("change request E")
	// aliasCalls is what clause 10.6.2.x.1 of change request A implies for the
	// tables that it does not show.
	aliasCalls = proposal("change request A, reading 3")
	// floorWire is what TS 24.380 sends besides the elements of a floor table.
	floorWire = reading(45)
	// library is what the procedures need and no reading lists.
	library         = Source{Origin: Library}
	libraryExtended = Source{Origin: Library, ExtendedOnly: true}
)

// Hops is a set of the kinds of hop. Alias control counts as a server.
type Hops uint8

// The kinds of hop.
const (
	FromClient Hops = 1 << iota
	BetweenServers
	ToClient

	anyHop = FromClient | BetweenServers | ToClient
)

// Each returns the hops of the set, one by one.
func (h Hops) Each() []Hops {
	return slices.DeleteFunc([]Hops{FromClient, BetweenServers, ToClient}, func(one Hops) bool { return h&one == 0 })
}

// String returns the hops in words, such as "from a client or between servers".
func (h Hops) String() string {
	var words []string
	for _, one := range h.Each() {
		words = append(words, hopWords[one])
	}
	return Enumerate(words, "or")
}

var hopWords = map[Hops]string{FromClient: "from a client", BetweenServers: "between servers", ToClient: "to a client"}

// Enumerate joins words as a sentence does: "a, b and c".
func Enumerate(words []string, conjunction string) string {
	last := len(words) - 1
	if last < 1 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:last], ", ") + " " + conjunction + " " + words[last]
}

// IsFloor reports whether a table is one of floor control, which travels in the media plane.
func IsFloor(id string) bool {
	t := byID[id]
	return t != nil && strings.HasPrefix(cmp.Or(t.Clause, t.ID), "10.9.1.")
}
