package pidf

import (
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/mcptt/mcptt/internal/xmlbody"
)

// reader fills a Document.
type reader struct {
	*xmlbody.Reader
	doc      *Document
	takeOver string // of the tuple being read: "true", "false" or ""
}

func readDocument(xr *xmlbody.Reader, root *xmlbody.Node, d *Document) {
	r := &reader{Reader: xr, doc: d}
	d.Entity, d.Attrs = r.required(root, "entity"), r.KeepAttrs(nil, root, "entity")
	d.AboutAliases, d.AboutAffiliations = root.Declares(AliasNamespace), root.Declares(AffiliationNamespace)
	r.DropText(root)
	highest, takeOver := 0, ""
	for n := root.First; n != nil; n = n.Next {
		rank := 2
		switch {
		case r.Is(n, "tuple"):
			d.Tuples, rank = append(d.Tuples, r.tuple(n)), 0
		case r.Is(n, "note"):
			d.Notes, rank = append(d.Notes, r.note(n)), 1
		case r.pid(n):
		case n.Name == "groupStatus" && r.In(n, AffiliationNamespace):
			d.GroupStatuses = append(d.GroupStatuses, r.groupStatus(n))
		case n.Name == "take-over" && r.In(n, AliasNamespace):
			r.Forgive(n, "belongs in status; read for every tuple")
			r.readTakeOver(n, &takeOver)
		default:
			d.Elements = r.KeepOther(d.Elements, n)
		}
		r.Order(n, rank, &highest)
	}
	for i := range d.Tuples {
		d.Tuples[i].TakeOver = d.Tuples[i].TakeOver || takeOver == "true"
	}
	d.AboutAliases, d.AboutAffiliations = d.uses()
	d.Findings = r.Findings()
}

func (r *reader) required(n *xmlbody.Node, name string) string {
	value := r.attr(n, name)
	if value == "" {
		r.Forgive(n, "has no "+name)
	}
	return value
}

func (r *reader) attr(n *xmlbody.Node, name string) string {
	value, _ := n.Attr(name)
	return r.Own(value)
}

// pid reads n if it is a p-id-fa or a p-id.
func (r *reader) pid(n *xmlbody.Node) bool {
	switch {
	case n.Name == "p-id-fa" && r.In(n, AliasNamespace):
		xmlbody.Set(r.Reader, n, &r.doc.AliasPID, r.Leaf(n))
	case n.Name == "p-id" && r.In(n, AffiliationNamespace):
		xmlbody.Set(r.Reader, n, &r.doc.AffiliationPID, r.Leaf(n))
	default:
		return false
	}
	return true
}

// In is the shared reader's, but also takes an extension element whose sender
// left out its prefix, which puts it in the namespace of PIDF.
func (r *reader) In(n *xmlbody.Node, space string) bool {
	if n.Space == Namespace {
		r.Forgive(n, "in the namespace of PIDF; read as "+space)
		return true
	}
	return r.Reader.In(n, space)
}

func (r *reader) groupStatus(n *xmlbody.Node) GroupStatus {
	s := GroupStatus{ModifiedBy: r.attr(n, "ModifiedBy"), Attrs: r.KeepAttrs(nil, n, "ModifiedBy")}
	for c := n.First; c != nil; c = c.Next {
		r.Drop(c)
	}
	s.State = r.Own(n.Text())
	return s
}

func (r *reader) note(n *xmlbody.Node) Note {
	return Note{Text: r.Leaf(n, "lang"), Lang: r.Own(n.Lang())}
}

func (r *reader) tuple(n *xmlbody.Node) Tuple {
	t := Tuple{ID: r.required(n, "id"), Attrs: r.KeepAttrs(nil, n, "id")}
	r.DropText(n)
	highest, statuses := 0, 0
	for c := n.First; c != nil; c = c.Next {
		rank := 1
		switch {
		case r.Is(c, "status"):
			r.status(&t, c)
			statuses, rank = statuses+1, 0
		case r.Is(c, "contact"):
			r.contact(&t, c)
			rank = 2
		case r.Is(c, "note"):
			t.Notes, rank = append(t.Notes, r.note(c)), 3
		case r.Is(c, "timestamp"):
			r.timestamp(&t, c)
			rank = 4
		case r.statusChild(&t, c):
			r.Forgive(c, "belongs in status")
		case r.pid(c):
			r.Forgive(c, "belongs in presence")
		default:
			t.Elements = r.KeepOther(t.Elements, c)
		}
		r.Order(c, rank, &highest)
	}
	t.TakeOver, r.takeOver = r.takeOver == "true", ""
	if statuses != 1 {
		r.Forgive(n, "should have one status")
	}
	return t
}

var qvalue = regexp.MustCompile(`^(0(\.[0-9]{0,3})?|1(\.0{0,3})?)$`)

func (r *reader) contact(t *Tuple, n *xmlbody.Node) {
	xmlbody.Set(r.Reader, n, &t.Contact, r.Leaf(n, "priority"))
	if priority := r.attr(n, "priority"); qvalue.MatchString(priority) {
		t.ContactPriority = priority
	} else if priority != "" {
		r.Forgive(n, "priority "+xmlbody.Quote(priority)+" is not between 0 and 1; dropped")
	}
}

func (r *reader) timestamp(t *Tuple, n *xmlbody.Node) {
	text := r.Leaf(n)
	if when, ok := xmlbody.ParseTime(text); ok {
		xmlbody.Set(r.Reader, n, &t.Timestamp, when)
	} else {
		r.Forgive(n, xmlbody.Quote(text)+" is not a date and time; dropped")
	}
}

func (r *reader) status(t *Tuple, n *xmlbody.Node) {
	r.DropAttrs(n)
	r.DropText(n)
	r.doc.AboutAliases = r.doc.AboutAliases || n.Declares(AliasNamespace)
	r.doc.AboutAffiliations = r.doc.AboutAffiliations || n.Declares(AffiliationNamespace)
	for c := n.First; c != nil; c = c.Next {
		switch {
		case r.statusChild(t, c):
		case r.pid(c):
			r.Forgive(c, "belongs in presence")
		default:
			t.StatusElements = r.KeepOther(t.StatusElements, c)
		}
	}
}

// statusChild reads n if it is a child of status that has a field.
func (r *reader) statusChild(t *Tuple, n *xmlbody.Node) bool {
	switch {
	case r.Is(n, "basic"):
		if basic := Basic(r.Leaf(n)); slices.Contains(basics, basic) {
			xmlbody.Set(r.Reader, n, &t.Basic, basic)
		} else {
			r.Forgive(n, xmlbody.Quote(string(basic))+" is neither open nor closed; dropped")
		}
	case n.Name == "functionalAlias" && n.Space == AffiliationNamespace:
		t.MemberAliases = append(t.MemberAliases, r.alias(n))
	case n.Name == "functionalAlias" && r.In(n, AliasNamespace):
		t.Aliases = append(t.Aliases, r.alias(n))
	case n.Name == "affiliation" && r.In(n, AffiliationNamespace):
		a := Affiliation{Group: r.attr(n, "group"), Client: r.attr(n, "client"), Elements: r.children(n)}
		a.Status, a.Expires, a.Attrs = readState(r, n, affiliationStatuses, "group", "client")
		t.Affiliations = append(t.Affiliations, a)
	case n.Name == "take-over" && r.In(n, AliasNamespace):
		r.readTakeOver(n, &r.takeOver)
	default:
		return false
	}
	return true
}

func (r *reader) alias(n *xmlbody.Node) Alias {
	a := Alias{ID: r.attr(n, "functionalAliasID"), User: r.attr(n, "user"), Elements: r.children(n)}
	a.Status, a.Expires, a.Attrs = readState(r, n, aliasStatuses, "functionalAliasID", "user")
	return a
}

func (r *reader) readTakeOver(n *xmlbody.Node, into *string) {
	text := r.Leaf(n)
	value, ok := r.Bool(n, text)
	if !ok {
		r.Forgive(n, xmlbody.Quote(text)+" is not a boolean; read as false")
	}
	xmlbody.Set(r.Reader, n, into, strconv.FormatBool(value))
}

func (r *reader) children(n *xmlbody.Node) []Element {
	r.DropText(n)
	var kept []Element
	for c := n.First; c != nil; c = c.Next {
		kept = append(kept, r.Keep(c))
	}
	return kept
}

// readState reads the attributes that an alias and an affiliation share, and keeps all but the known others.
func readState[S ~string](r *reader, n *xmlbody.Node, statuses []S, known ...string) (status S, expires time.Time, rest []Attr) {
	if text, found := n.Attr("status"); slices.Contains(statuses, S(text)) {
		status, known = S(r.Own(text)), append(known, "status")
	} else if found {
		r.Forgive(n, "status "+xmlbody.Quote(text)+" is not in the schema; kept unread")
	}
	text, found := n.Attr("expires")
	if when, ok := xmlbody.ParseTime(text); ok {
		expires, known = when, append(known, "expires")
	} else if found {
		r.Forgive(n, "expires "+xmlbody.Quote(text)+" is not a date and time; kept unread")
	}
	return status, expires, r.KeepAttrs(nil, n, known...)
}
