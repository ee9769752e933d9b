// Package location reads and writes application/vnd.3gpp.mcptt-location-info+xml
// (TS 24.379 annex F.3).
//
// Reports and requests are typed, and [FromDegrees] and [Coordinate.Degrees]
// convert the three-byte coordinates of TS 23.032 clause 6.1. A configuration,
// and whatever else has no field, is kept and written back.
package location
