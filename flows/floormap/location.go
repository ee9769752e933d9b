package floormap

import (
	"encoding/binary"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/gad"
)

// A LocationType says what a Location holds (8.2.3.21).
type LocationType uint8

// The types of location.
const (
	LocationNotProvided LocationType = iota
	LocationECGI
	LocationTrackingArea
	LocationPLMN
	LocationMBMSServiceArea
	LocationMBSFNArea
	LocationCoordinates
	LocationAltitude
)

var locationSizes = [...]int{0, 7, 5, 3, 2, 1, 6, 2}

// A Location is a place in one of several codings.
type Location struct {
	Type LocationType
	// Value starts with as many octets as the type has: 7 for an ECGI, 5 for a tracking
	// area, 3 for a PLMN, 2 for a service area, 1 for an MBSFN area, 6 for coordinates
	// and 2 for an altitude.
	Value [7]byte
}

func (l *Location) known() bool { return int(l.Type) < len(locationSizes) }

func (l *Location) octets() []byte {
	if !l.known() {
		return nil
	}
	return l.Value[:locationSizes[l.Type]]
}

func (l Location) appendTo(b []byte) []byte { return append(append(b, byte(l.Type)), l.octets()...) }

// cutLocation reads the location at the start of b.
func cutLocation(b []byte) (l Location, rest []byte, ok bool) {
	if len(b) == 0 {
		return l, nil, false
	}
	l.Type = LocationType(b[0])
	size := len(l.octets())
	if !l.known() || len(b) <= size {
		return l, nil, false
	}
	copy(l.Value[:], b[1:1+size])
	return l, b[1+size:], true
}

// point is absent unless the location has coordinates.
func (l Location) point() (at flows.Optional[flows.Location]) {
	if l.Type != LocationCoordinates {
		return at
	}
	north, east := gad.RoundDegrees(binary.BigEndian.Uint32(l.Value[:])>>8, binary.BigEndian.Uint32(l.Value[3:])>>8)
	return flows.Some(flows.Location{Latitude: north, Longitude: east})
}

// locationOf is "not provided" for a point that is absent, or not on the Earth.
func locationOf(at flows.Optional[flows.Location]) (l Location) {
	point, given := at.Get()
	north, northOK := gad.CodeLatitude(point.Latitude)
	east, eastOK := gad.CodeLongitude(point.Longitude)
	if given && northOK && eastOK {
		l.Type = LocationCoordinates
		binary.BigEndian.PutUint32(l.Value[:], north<<8)
		binary.BigEndian.PutUint32(l.Value[3:], east<<8)
	}
	return l
}
