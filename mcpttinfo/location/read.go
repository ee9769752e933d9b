package location

import (
	"slices"
	"strconv"
	"strings"

	"github.com/mcptt/mcptt/internal/gad"
	"github.com/mcptt/mcptt/internal/xmlbody"
)

func readDocument(r *xmlbody.Reader, root *xmlbody.Node, d *Document) {
	d.Unknown.Attrs = r.KeepAttrs(nil, root)
	r.DropText(root)
	for n := root.First; n != nil; n = n.Next {
		before := d.kinds()
		switch {
		case r.Is(n, "Report"):
			d.Report = readReport(r, n)
		case r.Is(n, "Request"):
			d.Request = readRequest(r, n)
		case r.Is(n, "Configuration"):
			kept := r.Adopt(n)
			d.Configuration = &kept
		default:
			r.KeepUnknown(&d.Unknown, n)
			continue
		}
		if before > 0 {
			r.Fail(n, oneKind)
		}
	}
	d.Findings = r.Findings()
}

func readRequest(r *xmlbody.Reader, n *xmlbody.Node) *Request {
	id, found := n.Attr("RequestId")
	if !found {
		r.Forgive(n, "has no RequestId")
	}
	r.DropText(n)
	r.Leaf(n, "RequestId")
	return &Request{ID: r.Own(id)}
}

func readReport(r *xmlbody.Reader, n *xmlbody.Node) *Report {
	// The schema has ReportID, and the text of annex F.3.3 has ReportId.
	id, found := n.Attr("ReportID")
	if !found {
		id, _ = n.Attr("ReportId")
	}
	report := &Report{ID: r.Own(id), Emergency: readEmergency(r, n)}
	report.Unknown.Attrs = r.KeepAttrs(nil, n, "ReportID", "ReportId", "ReportType")
	r.DropText(n)
	located := false
	for c := n.First; c != nil; c = c.Next {
		switch {
		case r.Is(c, "TriggerId"):
			report.TriggerIDs = append(report.TriggerIDs, r.Leaf(c))
		case r.Is(c, "CurrentLocation"):
			if located {
				r.Fail(c, "occurs more than once")
			}
			located = true
			report.Location.read(r, c)
		default:
			r.KeepUnknown(&report.Unknown, c)
		}
	}
	if !located {
		r.Forgive(n, "has no CurrentLocation")
	}
	return report
}

func readEmergency(r *xmlbody.Reader, n *xmlbody.Node) bool {
	kind, found := n.Attr("ReportType")
	emergency := strings.EqualFold(kind, "Emergency")
	switch {
	case !found:
		r.Warn(n, "has no ReportType; read as NonEmergency")
	case !emergency && !strings.EqualFold(kind, "NonEmergency"):
		r.Fail(n, "ReportType "+xmlbody.Quote(kind)+" is neither Emergency nor NonEmergency")
	case kind != reportType(emergency):
		r.Forgive(n, "ReportType is in the wrong case")
	}
	return emergency
}

func (l *Location) read(r *xmlbody.Reader, n *xmlbody.Node) {
	l.Unknown.Attrs = r.KeepAttrs(nil, n)
	r.DropText(n)
	var seen [5]bool // by rank in locationOrder
	highest := 0
	for c := n.First; c != nil; c = c.Next {
		rank := slices.Index(locationOrder, c.Name)
		if r.Is(c, "PointCoordinate") {
			r.Forgive(c, "read as "+coordinate)
			rank = slices.Index(locationOrder, coordinate)
		}
		switch {
		case rank >= 0 && r.Ours(c):
			if seen[rank] && c.Name != neighbourCell {
				r.Fail(c, "occurs more than once")
			}
			seen[rank] = true
			r.Order(c, rank, &highest)
			l.readPart(r, c, locationOrder[rank])
		case r.Is(c, "anyExt"):
			for ext := range r.AnyExt(c) {
				if !l.readExtension(r, ext) {
					l.Unknown.AnyExt = append(l.Unknown.AnyExt, r.Keep(ext))
				}
			}
		case l.readExtension(r, c):
			r.Forgive(c, "belongs in anyExt")
		default:
			r.KeepUnknown(&l.Unknown, c)
		}
	}
	slices.SortStableFunc(l.Kept, func(a, b Element) int {
		return slices.Index(locationOrder, a.Name) - slices.Index(locationOrder, b.Name)
	})
}

// readPart reads one of the schema's children of CurrentLocation, or else keeps it.
func (l *Location) readPart(r *xmlbody.Reader, n *xmlbody.Node, name string) {
	switch name {
	case coordinate:
		if l.Coordinate = readCoordinate(r, n); l.Coordinate != nil {
			return
		}
	case servingCell, neighbourCell:
		if cell, _ := content(r, n, "Ecgi"); isECGI(cell) {
			if name == servingCell {
				l.ServingCell = r.Own(cell)
			} else {
				l.NeighbourCells = append(l.NeighbourCells, r.Own(cell))
			}
			return
		}
	}
	if n.Name != name {
		// Under the schema's name, its degrees could pass for codes.
		r.KeepUnknown(&l.Unknown, n)
		return
	}
	kept := r.Adopt(n)
	if name != serviceArea && name != mbsfnArea && !isEncrypted(kept) {
		r.Forgive(n, "cannot be read; kept as it is")
	}
	l.Kept = append(l.Kept, kept)
}

func (l *Location) readExtension(r *xmlbody.Reader, n *xmlbody.Node) bool {
	switch {
	case n.First != nil:
	case r.Is(n, "FunctionalAlias"):
		xmlbody.Set(r, n, &l.FunctionalAlias, r.Leaf(n))
		return true
	case r.Is(n, "locTimestamp"):
		if when, ok := xmlbody.ParseTime(r.Leaf(n)); ok {
			xmlbody.Set(r, n, &l.Timestamp, when)
			return true
		}
		r.Forgive(n, "is not a date and time; kept as it is")
	}
	return false
}

// content returns the text of a value in clear, and whether it lacked its wrapper.
func content(r *xmlbody.Reader, n *xmlbody.Node, wrapper string) (text string, bare bool) {
	switch c := n.First; {
	case n.Encrypted():
	case c == nil:
		r.Forgive(n, "value without its "+wrapper+" wrapper")
		r.DropAttrs(n, "type")
		return n.Text(), true
	case c.Next == nil && c.First == nil && r.Is(c, wrapper) && n.Text() == "":
		r.DropAttrs(n, "type")
		return r.Leaf(c), false
	}
	return "", false
}

// readCoordinate returns nil unless n holds one readable latitude and one longitude.
func readCoordinate(r *xmlbody.Reader, n *xmlbody.Node) *Coordinate {
	point := &Coordinate{Unknown: Unknown{Attrs: r.KeepAttrs(nil, n)}}
	inDegrees := n.Name != coordinate
	latitudes, longitudes := 0, 0
	for c := n.First; c != nil; c = c.Next {
		ok := true
		switch {
		case r.Is(c, "latitude"):
			latitudes++
			point.Latitude, ok = readAngle(r, c, inDegrees, gad.CodeLatitude)
		case r.Is(c, "longitude"):
			if longitudes++; latitudes > 0 {
				r.Forgive(c, "out of the schema's order")
			}
			point.Longitude, ok = readAngle(r, c, inDegrees, gad.CodeLongitude)
		default:
			r.KeepUnknown(&point.Unknown, c)
		}
		if !ok {
			return nil
		}
	}
	if latitudes != 1 || longitudes != 1 {
		return nil
	}
	r.DropText(n)
	return point
}

// readAngle reads three bytes, or bare decimal degrees. A bare whole number up
// to 180 could be either, and is read only where degrees are expected.
func readAngle(r *xmlbody.Reader, n *xmlbody.Node, inDegrees bool, code func(float64) (uint32, bool)) (uint32, bool) {
	text, bare := content(r, n, "threebytes")
	number, whole := xmlbody.ParseNumber(text)
	if !bare || whole && number > 180 && !inDegrees {
		return uint32(number), whole && number <= gad.MaxCode
	}
	degrees, err := strconv.ParseFloat(text, 64)
	if err != nil || whole && number > 0 && !inDegrees {
		return 0, false
	}
	r.Forgive(n, "read as decimal degrees")
	return code(degrees)
}
