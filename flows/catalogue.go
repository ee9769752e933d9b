package flows

import "github.com/mcptt/mcptt/internal/tables"

// Catalogue describes every table, in the order of the specifications. The
// result is the caller's to change.
func Catalogue() []TableInfo {
	infos := make([]TableInfo, len(tables.All))
	for i, table := range tables.All {
		infos[i] = tableInfo(table)
	}
	return infos
}

// Info returns the table's entry in the [Catalogue], if it has one.
func (t Table) Info() (TableInfo, bool) {
	table := tables.Find(string(t))
	if table == nil {
		return TableInfo{}, false
	}
	return tableInfo(table), true
}

// Name returns the table's title, such as "Group call request", or "" if the
// table is unknown.
func (t Table) Name() string {
	if table := tables.Find(string(t)); table != nil {
		return table.Title
	}
	return ""
}

// TableInfo describes a table.
type TableInfo struct {
	Table Table `json:"table"`
	// Name is the title in the specification.
	Name string `json:"name"`
	// Struct is the name of the table's type in this package.
	Struct string `json:"struct"`
	Origin Origin `json:"origin"`
	// Hops are those that the table may travel, the library's own among them.
	Hops []Hop `json:"hops"`
	// Elements holds the elements of both profiles, the published ones first.
	Elements []ElementInfo `json:"elements"`
	Rules    []RuleInfo    `json:"rules,omitempty"`
}

// ElementInfo describes an element of a table.
type ElementInfo struct {
	// Name is the element's name in the table. Two elements may share one.
	Name string `json:"name"`
	// Key is its name in JSON, and Field its name in the struct.
	Key   string `json:"key"`
	Field string `json:"field"`
	// Status is its status under Extended. It is optional if a rule decides.
	Status ElementStatus `json:"status"`
	// Release18Status is its status under Release18, or "" if it has none.
	Release18Status ElementStatus `json:"release_18_status,omitzero"`
	Origin          Origin        `json:"origin"`
	// Source names the change request or reading that adds the element, if any.
	Source string `json:"source,omitzero"`
	// WaivedBy names the one that makes a published M optional, if any.
	WaivedBy string `json:"waived_by,omitzero"`
	// Meaning says in a sentence what the element is for.
	Meaning string `json:"meaning"`
}

// RuleInfo describes a rule that ties elements of a table together.
type RuleInfo struct {
	Rule Rule `json:"rule"`
	// Elements holds the keys of the elements, as a [Violation] does.
	Elements []string `json:"elements"`
	// Text states the rule and any condition on it.
	Text string `json:"text"`
	// Profiles are those in which the rule holds.
	Profiles []Profile `json:"profiles"`
	Origin   Origin    `json:"origin"`
	// Source names the change request or reading that adds the rule, if any.
	Source string `json:"source,omitzero"`
}

// An ElementStatus is the status column of a table.
type ElementStatus string

// The statuses of an element.
const (
	ElementMandatory ElementStatus = "M"
	ElementOptional  ElementStatus = "O"
)

// An Origin says on whose authority a table, an element or a rule rests.
type Origin string

const (
	// OriginPublished is TS 23.379 or TS 23.280, V18.12.0.
	OriginPublished Origin = "published"
	// OriginProposed is a change request that Release 18 does not contain.
	OriginProposed Origin = "proposed"
	// OriginLibrary is this library, whose procedures need it.
	OriginLibrary Origin = "library"
)

// A Hop is a kind of step between two parties. Alias control counts as a server.
type Hop string

// The kinds of hop.
const (
	HopFromClient     Hop = "from-client"
	HopBetweenServers Hop = "between-servers"
	HopToClient       Hop = "to-client"
)

var (
	origins = [...]Origin{tables.Published: OriginPublished, tables.Proposed: OriginProposed, tables.Library: OriginLibrary}
	hops    = [...]Hop{tables.FromClient: HopFromClient, tables.BetweenServers: HopBetweenServers, tables.ToClient: HopToClient}
)

func tableInfo(t *tables.Table) TableInfo {
	info := TableInfo{Table: Table(t.ID), Name: t.Title, Struct: t.Struct, Origin: origins[t.Source.Origin]}
	for _, hop := range t.OpenHops().Each() {
		info.Hops = append(info.Hops, hops[hop])
	}
	for _, e := range t.Elements {
		info.Elements = append(info.Elements, ElementInfo{
			Name:            e.Name,
			Key:             e.Field.Key(),
			Field:           e.Field.String(),
			Status:          ElementStatus(e.Status(tables.Extended)),
			Release18Status: ElementStatus(e.Status(tables.Release18)),
			Origin:          origins[e.Source.Origin],
			Source:          e.Source.Name,
			WaivedBy:        e.Waiver.Name,
			Meaning:         e.Sentence(),
		})
	}
	for _, r := range t.Rules {
		info.Rules = append(info.Rules, ruleInfo(r))
	}
	return info
}

func ruleInfo(r tables.Rule) RuleInfo {
	info := RuleInfo{
		Rule:     Rule(r.Kind),
		Elements: tables.Keys(r.Fields),
		Text:     r.Text(),
		Origin:   origins[r.Source.Origin],
		Source:   r.Source.Name,
	}
	for _, p := range tables.Profiles {
		if r.In(p) {
			info.Profiles = append(info.Profiles, Profile(p))
		}
	}
	return info
}
