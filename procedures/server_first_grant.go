package procedures

import "github.com/mcptt/mcptt/flows"

// Without FloorControl the server makes the first grant, and its host reports who talks.

// giveFloor grants an implicit floor request. Nobody is told before the call is established.
func (c *groupCall) giveFloor(p *participant, location flows.Optional[flows.Location]) {
	c.Talker, c.TalkerLocation = p.User, location
	c.restartHang()
}

func (c *groupCall) floor() FloorGranted {
	return FloorGranted{c.ID, c.Talker, c.shownAlias(c.index[c.Talker]), c.TalkerLocation}
}

// announceFloor sends "floor granted" to the talker and "floor taken" to the others.
func (c *groupCall) announceFloor() {
	if c.Talker == "" || c.State != established || c.Floor != nil {
		return
	}
	c.s.emit(c.floor())
	talker := c.index[c.Talker]
	c.tellFloor(talker)
	for _, p := range c.Participants {
		if p != talker {
			c.tellFloor(p)
		}
	}
}

func (c *groupCall) tellFloor(p *participant) {
	if c.Talker != "" && c.Floor == nil && c.State == established && p.State == joined {
		c.s.sendFloor(c.floor(), c.Target, p.User, p.leg)
	}
}

func (c *groupCall) talk(user flows.UserID, talking bool) bool {
	p := c.index[user]
	if c.State != established || p == nil || p.State != joined {
		return false
	}
	if talking && c.Talker != user {
		c.TalkerLocation = flows.Optional[flows.Location]{}
	}
	if !talking && p == c.initiator() && c.isBroadcast() {
		c.release(because(reasonBroadcastOver))
	} else if c.noteTalker(user, talking) {
		c.restartHang()
	}
	return true
}

// sendFloor tells one user who has the floor. It goes straight to the client,
// as the media plane does (reading 30); l may be nil.
func (s *Server) sendFloor(floor FloorGranted, target Target, to flows.UserID, l *leg) {
	r := route{Peer: flows.Client(to)}
	if l != nil && l.toClient() {
		r.Leg = l.Leg
	}
	var f flows.Flow
	if to == floor.Talker {
		f = &flows.FloorGranted{Talker: floor.Talker, TalkerAlias: floor.TalkerAlias, Group: target.Group, CalledAlias: target.Alias}
	} else {
		f = &flows.FloorTaken{
			Talker: floor.Talker, TalkerAlias: floor.TalkerAlias, Group: target.Group, CalledAlias: target.Alias,
			Location: floor.Location,
		}
	}
	s.post(r, f).Call = floor.Call
}
