package procedures

import (
	"context"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
)

// MediaPorts gives each leg of a call its own media address. An *rtprelay.Relay is one.
// A snapshot keeps the addresses that are in use, so a host that restores one must
// have them again.
type MediaPorts interface {
	// Allocate is called before the leg's first offer or answer. An error refuses an
	// ordinary call with 503. An urgent one goes on at the configured address.
	Allocate(ctx context.Context, r PortRequest) (media.Address, error)
	// Free is called once for each address that Allocate gave, when its leg ends.
	Free(media.Address)
}

// A PortRequest says what an address is wanted for.
type PortRequest struct {
	// Call is the machine's name for the call, as in its events.
	Call flows.CallID
	// Peer is the far end of the leg.
	Peer    flows.Party
	Urgency Urgency
}
