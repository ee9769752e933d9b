package sipmap

import (
	"bytes"
	"encoding/xml"
	"slices"
	"unicode/utf8"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/gad"
	"github.com/mcptt/mcptt/mcpttinfo/location"
)

// longestReport bounds the location body that is copied onward. Of a longer one
// only the coordinate goes.
const longestReport = 16 << 10

// readLocation keeps a report as it came, unless its reader had to forgive something.
func (c *content) readLocation(b *Body) {
	if b.Location == nil || b.Location.Report == nil {
		return
	}
	if at := b.Location.Report.Location.Coordinate; at != nil {
		c.location = flows.Some(degrees(at))
	}
	var text []byte
	if at := slices.IndexFunc(b.Parts, func(p Part) bool { return p.Type == typeLocation }); at >= 0 {
		text = b.Parts[at].Data
	}
	if text == nil || len(b.Location.Findings) > 0 || !utf8.Valid(text) || bytes.IndexByte(text, 0) >= 0 {
		text, _ = b.Location.Marshal() // Failing that, the coordinate goes alone.
	}
	if len(text) <= longestReport {
		c.report = flows.LocationReport(text)
	}
}

// locationDocument is the location body to write, or nil.
func (c *content) locationDocument() document {
	at, known := c.location.Get()
	switch {
	case c.report != "":
		return verbatim(c.report)
	case !known:
		return nil
	}
	coded, _ := location.FromDegrees(at.Latitude, at.Longitude) // asCoded has checked it.
	return &location.Document{Report: &location.Report{
		Emergency: c.urgency() == inEmergency || c.alert == yes, Location: location.Location{Coordinate: coded},
	}}
}

// emptyReport goes with the alert of a client that does not know where it is (TS 24.379 12.1.1.1).
const emptyReport = xml.Header + `<location-info xmlns="` + location.Namespace + `"><Report ReportType="Emergency"><CurrentLocation/></Report></location-info>`

// A verbatim is a body that is written as it stands.
type verbatim string

func (v verbatim) Marshal() ([]byte, error) { return []byte(v), nil }

// degrees returns the point with the fewest decimals that has these codes.
func degrees(c *location.Coordinate) (at flows.Location) {
	at.Latitude, at.Longitude = gad.RoundDegrees(c.Latitude, c.Longitude)
	return at
}

// asCoded is a location as its reader will have it, or absent if it has no code.
func asCoded(at flows.Location) flows.Optional[flows.Location] {
	coded, err := location.FromDegrees(at.Latitude, at.Longitude)
	if err != nil {
		return flows.Optional[flows.Location]{}
	}
	return flows.Some(degrees(coded))
}
