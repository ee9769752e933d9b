package main

import (
	"fmt"
	"strings"

	"github.com/mcptt/mcptt/internal/tables"
)

const commentWidth = 76

// wrap breaks text into comment lines.
func wrap(first, later, text string) string {
	var lines []string
	line, empty := first, true
	for _, word := range strings.Fields(text) {
		if !empty && len(line)+1+len(word) > commentWidth {
			lines, line = append(lines, line), later
		}
		line, empty = line+" "+word, false
	}
	return strings.Join(append(lines, line), "\n")
}

func structComment(t *tables.Table) string {
	opening := fmt.Sprintf("%s is the %s of %s.", t.Struct, t.Phrase(), t.Citation())
	if t.Source.Origin != tables.Published {
		opening = fmt.Sprintf("%s is a message that no table describes (%s).", t.Struct, t.Citation())
	}
	text := wrap("//", "//", opening+" "+travels(t)+" "+t.Note)
	if len(t.Rules) > 0 {
		text += "\n//\n// Its rules:"
	}
	for _, r := range t.Rules {
		text += "\n" + wrap("//   -", "//    ", ruleSentence(r))
	}
	return text
}

func travels(t *tables.Table) string {
	if t.AlsoHops == 0 {
		return fmt.Sprintf("It travels %v.", t.Hops)
	}
	return fmt.Sprintf("It travels %v; the library also lets it travel %v.", t.Hops, t.AlsoHops)
}

func ruleSentence(r tables.Rule) string {
	text := r.Text()
	return fmt.Sprintf("%s%s (%v%s).", strings.ToUpper(text[:1]), text[1:], r.Source, scope(r.In))
}

// scope names the profile of something that only one profile has.
func scope(in func(tables.Profile) bool) string {
	switch {
	case !in(tables.Release18):
		return "; Extended only"
	case !in(tables.Extended):
		return "; Release18 only"
	}
	return ""
}

func fieldComment(e tables.Element) string { return wrap("//", "//", e.Sentence()+" "+status(e)) }

func status(e tables.Element) string {
	switch {
	case !e.Mandatory:
		return fmt.Sprintf("Optional (%v%s).", e.Source, scope(e.In))
	case e.MayBeEmpty:
		return fmt.Sprintf("Mandatory (%v), but it may be empty.", e.Source)
	case !e.Waived():
		return fmt.Sprintf("Mandatory (%v).", e.Source)
	case e.MandatoryIn(tables.Release18):
		return fmt.Sprintf("Mandatory under Release18; optional under Extended (%v).", e.Waiver)
	}
	return fmt.Sprintf("Published as mandatory; optional here (%v).", e.Waiver)
}

// provenance says where an element comes from, and what waives it.
func provenance(e tables.Element) string {
	if e.Waived() {
		return fmt.Sprintf("published as M; the O is %v", e.Waiver)
	}
	return e.Source.String()
}

// anchor returns the fragment that links to a Markdown heading.
func anchor(heading string) string { return strings.ReplaceAll(strings.ToLower(heading), " ", "-") }
