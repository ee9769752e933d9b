package mcpttinfo

import "github.com/mcptt/mcptt/internal/xmlbody"

func writeDocument(w *xmlbody.Writer, d *Document) {
	checkKept(w, d)
	w.Attrs(d.RootUnknown.Attrs)
	w.Start("mcptt-Params")
	w.Attrs(d.Unknown.Attrs)
	writeFields(w, d, fields[:firstExtension])
	w.Elements(d.Unknown.Elements)
	w.Optional("anyExt", func() {
		writeFields(w, d, fields[firstExtension:])
		w.Elements(d.Unknown.AnyExt)
	})
	w.End()
	w.Elements(d.RootUnknown.Elements)
	w.AnyExt(d.RootUnknown.AnyExt)
}

// checkKept refuses kept elements that would be lost, or would contradict an indicator's field.
func checkKept(w *xmlbody.Writer, d *Document) {
	for i := range d.Encrypted {
		e := &d.Encrypted[i]
		if index, found := fieldIndex[e.Name]; !found || fields[index].name != e.Name || e.Space != Namespace {
			w.FailAt(e.Name, "is in Encrypted, but is not an element of the schema")
		}
	}
	for _, kept := range [...][]Element{d.Unknown.Elements, d.Unknown.AnyExt, d.RootUnknown.Elements, d.RootUnknown.AnyExt} {
		for i := range kept {
			if e := &kept[i]; isOurs(e.Space) && isIndicator(e.Name) {
				w.FailAt(e.Name, "is among the unknown elements; set its field instead")
			}
		}
	}
}

func writeFields(w *xmlbody.Writer, d *Document, list []field) {
	for i := range list {
		f := &list[i]
		v := f.in(d)
		present := v.present()
		if present {
			v.write(w, f, d.ValueAttrs[f.name])
		}
		if len(d.Encrypted) > 0 {
			if sealed := w.Named(d.Encrypted, f.name); sealed > 0 {
				if _, repeatable := v.(*uris); !repeatable && (present || sealed > 1) {
					w.FailAt(f.name, "is in Encrypted, and has another value too")
				}
				continue
			}
		}
		if b, ok := v.(*Bool); ok && *b == Encrypted {
			w.FailAt(f.name, "is marked as encrypted, but is not in Encrypted")
		}
	}
}

func (f *field) writeText(w *xmlbody.Writer, s string, attrs []Attr) {
	w.Start(f.name)
	if f.wrapper == "" {
		w.Text(s)
	} else {
		w.Attr("type", "Normal")
		w.Attrs(attrs)
		w.Wrapped(f.wrapper, s)
	}
	w.End()
}
