package procedures

import (
	"cmp"
	"math"
	"strings"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
)

// floorProfile is a user's profile as floor control needs it. Without the directory
// they have the lowest priority and show no location, and it is not asked again for
// each member of a group.
func (c *serverCore) floorProfile(id flows.UserID) User {
	if !c.directoryDown {
		switch user, cause := c.profile(id); {
		case !cause.Refuses():
			user.MaxFloorPriority = min(user.MaxFloorPriority, cmp.Or(c.maxFloorPriority, math.MaxUint8))
			return user
		case cause != causeHostFailed:
			return User{ID: id} // A peer's user, whose location the peer has screened.
		}
	}
	c.directoryDown = true
	return User{ID: id, Deny: RightShareLocation}
}

// offerTo gives an invitee's offer their own priority, where it had the caller's
// (TS 24.380 14.2.3).
func (c *serverCore) offerTo(user flows.UserID, offer flows.SDP) flows.SDP {
	if !c.FloorControl && !strings.Contains(string(offer), "mc_priority") {
		return offer
	}
	return media.EditFloorParameters(offer, func(p media.FloorParameters) media.FloorParameters {
		if own := c.floorProfile(user).MaxFloorPriority; own > 0 || c.FloorControl {
			p.Priority = flows.Some(own)
		}
		return p
	})
}

// passFloor passes a floor message between a user and the peer that controls their
// call (TS 24.380 6.4.2).
func (c *serverCore) passFloor(from, to *leg, in *input) {
	if from.State != established || to.State != established {
		return
	}
	if from.toClient() && !in.Location.IsZero() && c.floorProfile(from.Member).Deny.Has(RightShareLocation) {
		in.Location = flows.Optional[flows.Location]{}
	}
	to.pass(in.table, in)
}

// bridgeMedia asks the host to join the media of two legs, of which one is a client's.
func (c *serverCore) bridgeMedia(call flows.CallID, client, peer *leg) {
	if !client.toClient() {
		client, peer = peer, client
	}
	hide := c.floorProfile(client.Member).Deny.Has(RightShareLocation)
	c.emit(MediaToBridge{call, client.Member, client.mediaLeg(), peer.mediaLeg(), hide})
}
