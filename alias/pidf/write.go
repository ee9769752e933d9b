package pidf

import (
	"slices"
	"time"

	"github.com/mcptt/mcptt/internal/xmlbody"
)

func writeDocument(w *xmlbody.Writer, d *Document) {
	w.Attrs(d.Attrs)
	aliases, affiliations := d.uses()
	if aliases {
		w.Offer(aliasPrefix, AliasNamespace)
	}
	if affiliations {
		w.Offer(affiliationPrefix, AffiliationNamespace)
	}
	w.Attr("entity", d.Entity)
	for i := range d.Tuples {
		d.Tuples[i].write(w)
	}
	writeNotes(w, d.Notes)
	writeExtension(w, AliasNamespace, aliasPrefix, "p-id-fa", d.AliasPID)
	writeExtension(w, AffiliationNamespace, affiliationPrefix, "p-id", d.AffiliationPID)
	for _, s := range d.GroupStatuses {
		w.StartIn(AffiliationNamespace, affiliationPrefix, "groupStatus")
		w.OptionalAttr("ModifiedBy", s.ModifiedBy)
		w.Attrs(s.Attrs)
		w.Text(s.State)
		w.End()
	}
	w.Elements(d.Elements)
}

func writeExtension(w *xmlbody.Writer, space, prefix, name, text string) {
	if text != "" {
		w.StartIn(space, prefix, name)
		w.Text(text)
		w.End()
	}
}

func writeNotes(w *xmlbody.Writer, notes []Note) {
	for _, note := range notes {
		w.LeafInLanguage("note", note.Text, note.Lang)
	}
}

func (t *Tuple) write(w *xmlbody.Writer) {
	w.Start("tuple")
	w.Attr("id", t.ID)
	w.Attrs(t.Attrs)
	t.writeStatus(w)
	w.Elements(t.Elements)
	if t.Contact != "" || t.ContactPriority != "" {
		w.Start("contact")
		if t.ContactPriority != "" && !qvalue.MatchString(t.ContactPriority) {
			w.Fail("priority " + xmlbody.Quote(t.ContactPriority) + " is not between 0 and 1 with at most three decimals")
		}
		w.OptionalAttr("priority", t.ContactPriority)
		w.Text(t.Contact)
		w.End()
	}
	writeNotes(w, t.Notes)
	if !t.Timestamp.IsZero() {
		w.Start("timestamp")
		w.Time(t.Timestamp)
		w.End()
	}
	w.End()
}

func (t *Tuple) writeStatus(w *xmlbody.Writer) {
	w.Start("status")
	if t.Basic != "" {
		w.Start("basic")
		w.Text(checked(w, t.Basic, basics))
		w.End()
	}
	for i := range t.Aliases {
		t.Aliases[i].write(w, AliasNamespace, aliasPrefix)
	}
	if t.TakeOver {
		writeExtension(w, AliasNamespace, aliasPrefix, "take-over", "true")
	}
	for i := range t.Affiliations {
		a := &t.Affiliations[i]
		w.StartIn(AffiliationNamespace, affiliationPrefix, "affiliation")
		w.OptionalAttr("group", a.Group)
		w.OptionalAttr("client", a.Client)
		endState(w, checked(w, a.Status, affiliationStatuses), a.Expires, a.Attrs, a.Elements)
	}
	for i := range t.MemberAliases {
		t.MemberAliases[i].write(w, AffiliationNamespace, affiliationPrefix)
	}
	w.Elements(t.StatusElements)
	w.End()
}

func (a *Alias) write(w *xmlbody.Writer, space, prefix string) {
	w.StartIn(space, prefix, "functionalAlias")
	w.OptionalAttr("functionalAliasID", a.ID)
	w.OptionalAttr("user", a.User)
	endState(w, checked(w, a.Status, aliasStatuses), a.Expires, a.Attrs, a.Elements)
}

// endState writes what an alias and an affiliation share, and ends the element.
func endState(w *xmlbody.Writer, status string, expires time.Time, attrs []Attr, children []Element) {
	w.OptionalAttr("status", status)
	w.TimeAttr("expires", expires)
	w.Attrs(attrs)
	w.Elements(children)
	w.End()
}

func checked[S ~string](w *xmlbody.Writer, value S, allowed []S) string {
	if value != "" && !slices.Contains(allowed, value) {
		w.Fail(xmlbody.Quote(string(value)) + " is not among the schema's values")
	}
	return string(value)
}
