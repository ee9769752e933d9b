package media

import "strconv"

// Direction is the way that speech flows, as seen by the author of the
// description (RFC 3264 5.1).
type Direction uint8

// The directions. A description that states none means SendReceive.
const (
	SendReceive Direction = iota
	SendOnly              // as a bit: does not receive
	ReceiveOnly           // as a bit: does not send
	Inactive
)

var directionNames = [...]string{"sendrecv", "sendonly", "recvonly", "inactive"}

// String returns the name of the attribute, such as "sendonly".
func (d Direction) String() string {
	if int(d) >= len(directionNames) {
		return "Direction(" + strconv.Itoa(int(d)) + ")"
	}
	return directionNames[d]
}

func parseDirection(attribute string) (Direction, bool) {
	if len(attribute) == len("sendrecv") {
		for d, name := range &directionNames {
			if attribute == name {
				return Direction(d), true
			}
		}
	}
	return SendReceive, false
}

// mirrored returns the direction as the other end sees it.
func (d Direction) mirrored() Direction { return d&SendOnly<<1 | d&ReceiveOnly>>1 }
