package procedures

import (
	"cmp"
	"fmt"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
)

// broadcastLinger is how long a broadcast call outlasts its talk burst, if the
// initiator's client does not release it (TS 24.380 6.2.4.6.4).
const broadcastLinger = time.Second

// beginFloor gives a new call its arbiter. The invited are offered floor control, and
// speech both ways, whatever the caller offered: no caller can silence a group.
func (c *groupCall) beginFloor() {
	s, offer := c.s, media.WithoutDirection(c.Request.Offer)
	if !media.HasFloorControl(offer) {
		offer += flows.SDP(fmt.Sprintf("m=application %d udp MCPTT\r\na=fmtp:MCPTT mc_floor_ssrc=1\r\n", cmp.Or(s.config.Media.FloorPort, discardPort)))
	}
	c.Request.Offer = media.EditFloorParameters(s.floorOffer(offer), func(p media.FloorParameters) media.FloorParameters {
		p.NoFloorControl, p.Queueing = false, p.Queueing && !c.Policy.Floor.AudioCutIn
		return p
	})
	c.Floor = s.newArbiter(c, &c.callHeader, &c.Policy.Floor)
	c.describeFloor()
}

// discardPort stands in a description for a port that is not configured.
const discardPort = 9

func (c *groupCall) describeFloor() {
	c.Floor.describe(c.Request.Caller, c.isBroadcast(), c.s.groupState(c.Target))
}

// joinFloor takes a participant who is in the call from now on.
func (c *groupCall) joinFloor(p *participant, remote flows.SDP, r *callRequest) entry {
	e := c.Floor.join(p.User, p.Alias, remote, r)
	if c.State == established {
		return c.Floor.start(e)
	}
	return e
}

func (c *groupCall) legOf(user flows.UserID) *leg {
	if p := c.index[user]; p != nil {
		return p.leg
	}
	return nil
}

func (c *groupCall) shows(user flows.UserID, a flows.Alias) bool {
	p := c.index[user]
	return p != nil && c.s.shownAlias(user, a, p.AliasAsserted && a == p.Alias) != ""
}

func (c *groupCall) talkerChanged(talker flows.UserID) {
	c.Talker = talker
	if c.restartHang(); talker == "" && c.isBroadcast() {
		c.s.start(&c.Hang, broadcastLinger)
	}
}
