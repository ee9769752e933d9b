package main

import (
	"fmt"
	"regexp"
	"slices"
	"text/template"

	"github.com/mcptt/mcptt/internal/tables"
)

var functions = template.FuncMap{
	"structComment":    structComment,
	"fieldComment":     fieldComment,
	"ruleSentence":     ruleSentence,
	"travels":          travels,
	"provenance":       provenance,
	"anchor":           anchor,
	"profiles":         func() []tables.Profile { return tables.Profiles[:] },
	"tag":              tag,
	"inspections":      inspections,
	"canonicalisation": canonicalisation,
	"qualified":        qualified,
	"everyField":       func() []tables.Field { return slices.Collect(tables.EveryField) },
	"inBoth":           func(t *tables.Table) []tables.Field { return fields(t, true) },
	"extendedOnly":     func(t *tables.Table) []tables.Field { return fields(t, false) },
}

func fields(t *tables.Table, inRelease18 bool) (fields []tables.Field) {
	for _, e := range t.Elements {
		if e.In(tables.Release18) == inRelease18 {
			fields = append(fields, e.Field)
		}
	}
	return fields
}

func tag(f tables.Field) string {
	omit := "omitzero"
	if f.Kind() == tables.Identities || f.Kind() == tables.Records {
		omit = "omitempty"
	}
	return fmt.Sprintf("`json:\"%s,%s\"`", f.Key(), omit)
}

var exportedName = regexp.MustCompile(`\b[A-Z]\w*`)

// qualified returns a field's type as another package writes it.
func qualified(f tables.Field) string { return exportedName.ReplaceAllString(f.Type(), "flows.$0") }

var inspectors = map[tables.Kind]string{
	tables.Identity:    "in.identity(tables.%[1]v, string(f.%[1]v))",
	tables.Identities:  "inspectList(&in, tables.%[1]v, f.%[1]v)",
	tables.Records:     "inspectList(&in, tables.%[1]v, f.%[1]v)",
	tables.Text:        "in.mark(tables.%[1]v, f.%[1]v != \"\")",
	tables.Enumeration: "in.enumeration(tables.%[1]v, string(f.%[1]v))",
	tables.Flag:        "in.mark(tables.%[1]v, f.%[1]v)",
	tables.YesOrNo:     "in.mark(tables.%[1]v, f.%[1]v.present)",
	tables.Number:      "in.priority(f.%[1]v)",
	tables.Count:       "in.mark(tables.%[1]v, f.%[1]v.present)",
	tables.Bits:        "in.mark(tables.%[1]v, f.%[1]v != 0)",
	tables.Point:       "in.location(f.%[1]v)",
}

// inspections returns the statements that look at each element of a flow.
func inspections(t *tables.Table) (lines []string) {
	for _, e := range t.Elements {
		lines = append(lines, fmt.Sprintf(inspectors[e.Field.Kind()], e.Field))
		if e.Field.Kind() == tables.Records {
			lines = append(lines, fmt.Sprintf("in.details%[1]v(f.%[1]v)", e.Field))
		}
	}
	for _, r := range t.Rules {
		if r.Kind == tables.Matching {
			lines = append(lines, fmt.Sprintf("inspectMatch(&in, tables.%[1]v, f.%[1]v, tables.%[2]v, f.%[2]v)", r.Fields[0], r.Fields[1]))
		}
	}
	return lines
}

var canonicalisers = map[tables.Kind]string{
	tables.Identity:   "s.%[1]v = s.%[1]v.Canonical()",
	tables.Identities: "s.%[1]v, _ = canonicalList(s.%[1]v)",
	tables.Records:    "s.%[1]v = canonical%[1]v(s.%[1]v)",
}

// canonicalisation returns the statement for a field that holds identities.
func canonicalisation(f tables.Field) string {
	if format, ok := canonicalisers[f.Kind()]; ok {
		return fmt.Sprintf("if len(s.%[1]v) > 0 {\n"+format+"\n}", f)
	}
	return ""
}
