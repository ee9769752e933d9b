package location

import (
	"fmt"

	"github.com/mcptt/mcptt/internal/gad"
)

// Coordinate is a point in the three-byte coding of TS 23.032 clause 6.1,
// which is good to about 2.4 m.
type Coordinate struct {
	Latitude  uint32  // a sign bit for south, then 23 bits for 0 to 90 degrees
	Longitude uint32  // 24 bits of two's complement, for -180 to 180 degrees
	Unknown   Unknown // altitude and accuracy are in its AnyExt
}

// FromDegrees codes a point, north and east being positive.
func FromDegrees(latitude, longitude float64) (*Coordinate, error) {
	var c Coordinate
	var ok bool
	if c.Latitude, ok = gad.CodeLatitude(latitude); !ok {
		return nil, &Error{Element: "latitude", Err: ErrValue, Message: fmt.Sprintf("%g is not between -90 and 90 degrees", latitude)}
	}
	if c.Longitude, ok = gad.CodeLongitude(longitude); !ok {
		return nil, &Error{Element: "longitude", Err: ErrValue, Message: fmt.Sprintf("%g is not between -180 and 180 degrees", longitude)}
	}
	return &c, nil
}

// Degrees returns the point, north and east being positive. [FromDegrees] gives the same codes back.
func (c *Coordinate) Degrees() (latitude, longitude float64) {
	return gad.Degrees(c.Latitude, c.Longitude)
}
