package resourcelists

import (
	"iter"
	"net/url"
	"strings"
)

// CopyControlNamespace is the XML namespace of the attributes of RFC 5364.
const CopyControlNamespace = "urn:ietf:params:xml:ns:copycontrol"

// Document is a resource-lists body.
type Document struct {
	Lists    []List
	Attrs    []Attr    // unknown attributes
	Elements []Element // unknown children, for which the schema has no room

	// Findings lists what the reader forgave. Writers ignore it.
	Findings []Finding
}

// List is a list element (RFC 4826 section 3.1).
type List struct {
	Name        string
	DisplayName DisplayName
	Entries     []Entry   // in document order
	Attrs       []Attr    // unknown attributes
	Elements    []Element // unknown children
}

// DisplayName is a name for people to read. The zero value is absent.
type DisplayName struct {
	Text string
	Lang string // xml:lang
}

// Entry is a member of a list. One of kind Nested uses only the field List.
type Entry struct {
	Kind        Kind
	Anonymize   bool   // hide the URI from the other recipients (RFC 5364 section 4)
	URI         string // the attribute uri, ref or anchor, by Kind
	DisplayName DisplayName
	CopyControl CopyControl // "" is absent, which means BCC
	Count       *int        // how many anonymous recipients the entry stands for; nil means one
	List        *List
	Attrs       []Attr    // unknown attributes
	Elements    []Element // unknown children
}

// Kind says which element an [Entry] is.
type Kind uint8

// The kinds of [Entry].
const (
	Resource  Kind = iota // entry
	Reference             // entry-ref: an entry elsewhere on the same XCAP server
	External              // external: a list elsewhere
	Nested                // list
)

// kinds gives the element of each Kind, and the attribute that holds its URI.
var kinds = [...]struct{ element, attr string }{
	Resource: {"entry", "uri"}, Reference: {"entry-ref", "ref"}, External: {"external", "anchor"},
}

// CopyControl is a recipient's role, as in e-mail.
type CopyControl string

// The values of [CopyControl].
const (
	To  CopyControl = "to"
	CC  CopyControl = "cc"
	BCC CopyControl = "bcc"
)

// New returns a document with one list of the URIs.
func New(uris ...string) *Document {
	entries := make([]Entry, len(uris))
	for i, uri := range uris {
		entries[i].URI = uri
	}
	return &Document{Lists: []List{{Entries: entries}}}
}

// Resources yields each entry of kind Resource, in nested lists too, in document order.
func (d *Document) Resources() iter.Seq[*Entry] {
	return func(yield func(*Entry) bool) {
		for i := range d.Lists {
			if !d.Lists[i].resources(yield) {
				return
			}
		}
	}
}

func (l *List) resources(yield func(*Entry) bool) bool {
	for i := range l.Entries {
		e := &l.Entries[i]
		if e.Kind == Resource && !yield(e) || e.Kind == Nested && e.List != nil && !e.List.resources(yield) {
			return false
		}
	}
	return true
}

// URIs returns the URI of each of [Document.Resources] that has one, repeats included.
func (d *Document) URIs() []string {
	var uris []string
	for e := range d.Resources() {
		if e.URI != "" {
			uris = append(uris, e.URI)
		}
	}
	return uris
}

// Invitees returns the distinct URIs to invite, in document order and as first
// spelt. The case of the scheme and of a SIP host, and escapes in a SIP user,
// make no difference. Relative URIs and the anonymous URI of RFC 5364 name
// nobody and are left out. References and external lists are not fetched.
func (d *Document) Invitees() []string {
	var invitees []string
	seen := map[party]bool{{scheme: "sip", user: "anonymous", host: "anonymous.invalid"}: true}
	for e := range d.Resources() {
		if p, absolute := partyOf(e.URI); absolute && !seen[p] {
			seen[p] = true
			invitees = append(invitees, e.URI)
		}
	}
	return invitees
}

// party is a URI in a form that can be compared.
type party struct{ scheme, user, host, rest string }

func partyOf(uri string) (p party, absolute bool) {
	scheme, rest, found := strings.Cut(uri, ":")
	if !found || scheme == "" || strings.ContainsAny(scheme, "/?#") {
		return p, false
	}
	p = party{scheme: strings.ToLower(scheme), rest: rest}
	if p.scheme != "sip" && p.scheme != "sips" {
		return p, true
	}
	if user, after, found := strings.Cut(rest, "@"); found {
		p.user, rest = user, after
		if plain, err := url.PathUnescape(user); err == nil {
			p.user = plain
		}
	}
	end := strings.IndexAny(rest, ";?")
	if end < 0 {
		end = len(rest)
	}
	p.host, p.rest = strings.ToLower(rest[:end]), rest[end:]
	return p, true
}
