package location

import (
	"fmt"
	"math"
)

// Coordinate is a point in the three-byte coding of TS 23.032 clause 6.1,
// which is good to about 2.4 m.
type Coordinate struct {
	Latitude  uint32  // a sign bit for south, then 23 bits for 0 to 90 degrees
	Longitude uint32  // 24 bits of two's complement, for -180 to 180 degrees
	Unknown   Unknown // altitude and accuracy are in its AnyExt
}

const (
	signBit       = 1 << 23
	maxThreeBytes = 1<<24 - 1
)

// FromDegrees codes a point, north and east being positive.
func FromDegrees(latitude, longitude float64) (*Coordinate, error) {
	var c Coordinate
	var ok bool
	if c.Latitude, ok = codeLatitude(latitude); !ok {
		return nil, &Error{Element: "latitude", Err: ErrValue, Message: fmt.Sprintf("%g is not between -90 and 90 degrees", latitude)}
	}
	if c.Longitude, ok = codeLongitude(longitude); !ok {
		return nil, &Error{Element: "longitude", Err: ErrValue, Message: fmt.Sprintf("%g is not between -180 and 180 degrees", longitude)}
	}
	return &c, nil
}

func codeLatitude(degrees float64) (code uint32, ok bool) {
	if ok = math.Abs(degrees) <= 90; !ok {
		return 0, false
	}
	code = min(uint32(math.Abs(degrees)*signBit/90), signBit-1) // the last step includes the pole
	if math.Signbit(degrees) {
		code |= signBit
	}
	return code, true
}

func codeLongitude(degrees float64) (code uint32, ok bool) {
	if ok = math.Abs(degrees) <= 180; !ok {
		return 0, false
	}
	return uint32(int32(math.Floor(degrees*signBit/180))) & maxThreeBytes, true
}

// Degrees returns the point, north and east being positive. [FromDegrees] gives the same codes back.
func (c *Coordinate) Degrees() (latitude, longitude float64) {
	latitude = float64(c.Latitude&(signBit-1)) * 90 / signBit
	if c.Latitude&signBit != 0 {
		latitude = -latitude
	}
	return latitude, float64(int32(c.Longitude<<8)>>8) * 180 / signBit
}
