package location

import (
	"strconv"

	"github.com/mcptt/mcptt/internal/gad"
	"github.com/mcptt/mcptt/internal/xmlbody"
)

const oneKind = "a document holds only one Report, Request or Configuration"

func (d *Document) kinds() int {
	count := 0
	for _, set := range [...]bool{d.Report != nil, d.Request != nil, d.Configuration != nil} {
		if set {
			count++
		}
	}
	return count
}

func writeDocument(w *xmlbody.Writer, d *Document) {
	w.Attrs(d.Unknown.Attrs)
	switch {
	case d.kinds() > 1:
		w.Fail(oneKind)
	case d.Report != nil:
		d.Report.write(w)
	case d.Request != nil:
		w.Start("Request")
		w.Attr("RequestId", d.Request.ID)
		w.End()
	case d.Configuration != nil:
		e := *d.Configuration
		e.Space, e.Name = Namespace, "Configuration"
		w.Element(&e)
	}
	writeRest(w, &d.Unknown)
}

func writeRest(w *xmlbody.Writer, rest *Unknown) {
	w.Elements(rest.Elements)
	w.AnyExt(rest.AnyExt)
}

func reportType(emergency bool) string {
	if emergency {
		return "Emergency"
	}
	return "NonEmergency"
}

func (r *Report) write(w *xmlbody.Writer) {
	w.Start("Report")
	w.OptionalAttr("ReportID", r.ID)
	w.Attr("ReportType", reportType(r.Emergency))
	w.Attrs(r.Unknown.Attrs)
	for _, id := range r.TriggerIDs {
		w.Leaf("TriggerId", id)
	}
	r.Location.write(w)
	writeRest(w, &r.Unknown)
	w.End()
}

func (l *Location) write(w *xmlbody.Writer) {
	w.Start("CurrentLocation")
	w.Attrs(l.Unknown.Attrs)
	kept := 0
	for _, name := range locationOrder {
		count := l.writePart(w, name)
		named := w.Named(l.Kept, name)
		if kept += named; count+named > 1 && name != neighbourCell {
			w.FailAt(name, "is in Kept, and has another value too")
		}
	}
	if kept != len(l.Kept) {
		w.Fail("Kept holds an element that the schema does not have here")
	}
	w.Elements(l.Unknown.Elements)
	w.Optional("anyExt", func() {
		if !l.Timestamp.IsZero() {
			w.Start("locTimestamp")
			w.Time(l.Timestamp)
			w.End()
		}
		if l.FunctionalAlias != "" {
			w.Leaf("FunctionalAlias", l.FunctionalAlias)
		}
		w.Elements(l.Unknown.AnyExt)
	})
	w.End()
}

// writePart writes the field for the named element, and returns the number of elements.
func (l *Location) writePart(w *xmlbody.Writer, name string) int {
	switch {
	case name == servingCell && l.ServingCell != "":
		writeCell(w, name, l.ServingCell)
		return 1
	case name == neighbourCell:
		for _, cell := range l.NeighbourCells {
			writeCell(w, name, cell)
		}
		return len(l.NeighbourCells)
	case name == coordinate && l.Coordinate != nil:
		w.Start(name)
		w.Attrs(l.Coordinate.Unknown.Attrs)
		writeAngle(w, "longitude", l.Coordinate.Longitude)
		writeAngle(w, "latitude", l.Coordinate.Latitude)
		writeRest(w, &l.Coordinate.Unknown)
		w.End()
		return 1
	}
	return 0
}

func writeCell(w *xmlbody.Writer, name, cell string) {
	w.Start(name)
	if !isECGI(cell) {
		w.Fail(xmlbody.Quote(cell) + " is not six decimal digits and 28 binary ones")
	}
	w.Attr("type", "Normal")
	w.Wrapped("Ecgi", cell)
	w.End()
}

func writeAngle(w *xmlbody.Writer, name string, code uint32) {
	w.Start(name)
	if code > gad.MaxCode {
		w.Fail(strconv.FormatUint(uint64(code), 10) + " does not fit three bytes")
	}
	w.Attr("type", "Normal")
	w.Start("threebytes")
	w.Number(int(code))
	w.End()
	w.End()
}
