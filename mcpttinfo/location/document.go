package location

import (
	"slices"
	"strings"
	"time"
)

// Document is a location-info body. At most one of its first three fields is set.
type Document struct {
	Report        *Report
	Request       *Request
	Configuration *Element // the whole element
	Unknown       Unknown

	// Findings lists what the reader forgave. Writers ignore it.
	Findings []Finding
}

// Request asks a client for a report.
type Request struct {
	ID string // RequestId
}

// Report says where a client is.
type Report struct {
	ID         string   // ReportID: the ID of the request that it answers, if any
	Emergency  bool     // ReportType
	TriggerIDs []string // TriggerId
	Location   Location // CurrentLocation
	Unknown    Unknown
}

// Location is the CurrentLocation of a report. A zero field is absent.
type Location struct {
	// ServingCell is CurrentServingEcgi: six decimal digits, then 28 binary ones.
	ServingCell     string
	NeighbourCells  []string    // NeighbouringEcgi
	Coordinate      *Coordinate // CurrentCoordinate; nil if any part is encrypted or unreadable
	Timestamp       time.Time   // locTimestamp
	FunctionalAlias string      // FunctionalAlias

	// Kept holds, whole, MbmsSaId and MbsfnArea, and each cell or coordinate
	// that is encrypted or unreadable.
	Kept    []Element
	Unknown Unknown
}

// Encrypted reports whether any part of the location is encrypted.
func (l *Location) Encrypted() bool {
	return slices.ContainsFunc(l.Kept, isEncrypted) ||
		slices.ContainsFunc(l.Unknown.Elements, isEncrypted) || slices.ContainsFunc(l.Unknown.AnyExt, isEncrypted) ||
		l.Coordinate != nil && slices.ContainsFunc(l.Coordinate.Unknown.AnyExt, isEncrypted)
}

func isEncrypted(e Element) bool {
	marks := func(a Attr) bool { return a.Name == "type" && strings.EqualFold(a.Value, "Encrypted") }
	return e.Name == "EncryptedData" || slices.ContainsFunc(e.Attrs, marks) || slices.ContainsFunc(e.Children, isEncrypted)
}

// The children of CurrentLocation.
const (
	servingCell   = "CurrentServingEcgi"
	neighbourCell = "NeighbouringEcgi"
	serviceArea   = "MbmsSaId"
	mbsfnArea     = "MbsfnArea"
	coordinate    = "CurrentCoordinate"
)

var locationOrder = []string{servingCell, neighbourCell, serviceArea, mbsfnArea, coordinate}

func isECGI(s string) bool {
	const plmnDigits, cellBits = 6, 28
	return len(s) == plmnDigits+cellBits &&
		strings.Trim(s[:plmnDigits], "0123456789") == "" && strings.Trim(s[plmnDigits:], "01") == ""
}
