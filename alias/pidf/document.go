package pidf

import "time"

// The XML namespaces of the MCPTT extensions.
const (
	AliasNamespace       = "urn:3gpp:ns:mcpttPresInfoFA:1.0"
	AffiliationNamespace = "urn:3gpp:ns:mcpttPresInfo:1.0"
)

// The prefixes that TS 24.379 gives them.
const (
	aliasPrefix       = "mcpttPIFA10"
	affiliationPrefix = "mcpttPI10"
)

// Document is a presence document. Throughout, a zero field is absent.
type Document struct {
	Entity string
	Tuples []Tuple
	Notes  []Note

	// AliasPID (p-id-fa) and AffiliationPID (p-id) tie a NOTIFY to the PUBLISH that caused it.
	AliasPID       string
	AffiliationPID string
	// GroupStatuses are the states of the group whose dynamic data this is (TS 24.379 9.3.1.2).
	GroupStatuses []GroupStatus

	// AboutAliases and AboutAffiliations say that the document uses or declares
	// that extension. When no alias or group is left, nothing else tells what
	// kind of document it is. The writer declares an extension that is flagged or used.
	AboutAliases      bool
	AboutAffiliations bool

	Attrs    []Attr    // unknown attributes
	Elements []Element // unknown children

	// Findings lists what the reader forgave. Writers ignore it.
	Findings []Finding
}

// Tuple is a tuple element with its status.
type Tuple struct {
	ID string

	Basic        Basic
	Aliases      []Alias
	TakeOver     bool // take the aliases over from their holders
	Affiliations []Affiliation
	// MemberAliases are those that a group's member has activated, as the group's
	// documents list them: in [AffiliationNamespace], with no user or status.
	MemberAliases  []Alias
	StatusElements []Element // unknown children of status

	Contact         string
	ContactPriority string // 0 to 1, with at most three decimals
	Notes           []Note
	Timestamp       time.Time

	Attrs    []Attr    // unknown attributes
	Elements []Element // unknown children
}

// Alias is a functionalAlias element.
type Alias struct {
	ID       string // functionalAliasID
	User     string
	Status   AliasStatus
	Expires  time.Time
	Attrs    []Attr    // unknown attributes, and a status or expiry that cannot be read
	Elements []Element // children
}

// Affiliation is an affiliation element.
type Affiliation struct {
	Group    string
	Client   string
	Status   AffiliationStatus
	Expires  time.Time
	Attrs    []Attr    // unknown attributes, and a status or expiry that cannot be read
	Elements []Element // children
}

// GroupStatus is a groupStatus element.
type GroupStatus struct {
	State      string // "emergency" or "in-peril"; the schema allows any text
	ModifiedBy string
	Attrs      []Attr // unknown attributes
}

// Note is a comment for people to read.
type Note struct {
	Text string
	Lang string // xml:lang
}

// Basic says whether a contact can be reached (RFC 3863 section 4.1.4).
type Basic string

// The values of [Basic].
const (
	Open   Basic = "open"
	Closed Basic = "closed"
)

// AliasStatus is the state of a user's hold on an alias.
type AliasStatus string

// The values of [AliasStatus].
const (
	Activating       AliasStatus = "activating"
	Activated        AliasStatus = "activated"
	Deactivating     AliasStatus = "deactivating"
	TakeOverPossible AliasStatus = "take-over-possible"
)

// AffiliationStatus is the state of a client's affiliation to a group.
type AffiliationStatus string

// The values of [AffiliationStatus].
const (
	Affiliating   AffiliationStatus = "affiliating"
	Affiliated    AffiliationStatus = "affiliated"
	Deaffiliating AffiliationStatus = "deaffiliating"
)

var (
	basics              = []Basic{Open, Closed}
	aliasStatuses       = []AliasStatus{Activating, Activated, Deactivating, TakeOverPossible}
	affiliationStatuses = []AffiliationStatus{Affiliating, Affiliated, Deaffiliating}
)

// uses reports which extensions the fields of the document need.
func (d *Document) uses() (aliases, affiliations bool) {
	aliases, affiliations = d.AboutAliases || d.AliasPID != "", d.AboutAffiliations || d.AffiliationPID != "" || len(d.GroupStatuses) > 0
	for i := range d.Tuples {
		t := &d.Tuples[i]
		aliases = aliases || len(t.Aliases) > 0 || t.TakeOver
		affiliations = affiliations || len(t.Affiliations)+len(t.MemberAliases) > 0
	}
	return aliases, affiliations
}
