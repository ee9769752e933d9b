// Package gad codes a point as the geographical area description of TS 23.032
// clause 6.1 does, in three bytes for each of latitude and longitude.
package gad

import "math"

const (
	signBit = 1 << 23
	// MaxCode is the largest code.
	MaxCode = 1<<24 - 1
)

// CodeLatitude gives a sign bit for south, then 23 bits for 0 to 90 degrees.
func CodeLatitude(degrees float64) (code uint32, ok bool) {
	if ok = math.Abs(degrees) <= 90; !ok {
		return 0, false
	}
	code = min(uint32(math.Abs(degrees)*signBit/90), signBit-1) // the last step includes the pole
	if math.Signbit(degrees) {
		code |= signBit
	}
	return code, true
}

// CodeLongitude gives 24 bits of two's complement, for -180 to 180 degrees.
func CodeLongitude(degrees float64) (code uint32, ok bool) {
	if ok = math.Abs(degrees) <= 180; !ok {
		return 0, false
	}
	return uint32(int32(math.Floor(degrees*signBit/180))) & MaxCode, true
}

// Degrees returns the corner of the area that two codes stand for.
func Degrees(latitude, longitude uint32) (north, east float64) {
	north = float64(latitude&(signBit-1)) * 90 / signBit
	if latitude&signBit != 0 {
		north = -north
	}
	return north, float64(int32(longitude<<8)>>8) * 180 / signBit
}

// RoundDegrees returns the point of that area with the fewest decimals, so that
// 48.1 comes back as 48.1.
func RoundDegrees(latitude, longitude uint32) (north, east float64) {
	north, east = Degrees(latitude, longitude)
	return roundest(north, latitude, CodeLatitude), roundest(east, longitude, CodeLongitude)
}

func roundest(value float64, want uint32, code func(float64) (uint32, bool)) float64 {
	for scale := 1.0; scale <= 1e6; scale *= 10 {
		for _, whole := range [...]float64{math.Ceil(value * scale), math.Floor(value * scale)} {
			if got, ok := code(whole / scale); ok && got == want {
				return whole / scale
			}
		}
	}
	return value
}
