package procedures

import "github.com/mcptt/mcptt/flows"

// giveFloor grants an implicit floor request. Nobody is told before the call is established.
func (c *groupCall) giveFloor(m *member, location flows.Optional[flows.Location]) {
	c.Talker, c.TalkerLocation = m.User, location
	c.restartHang()
}

func (c *groupCall) floor() FloorGranted {
	return FloorGranted{c.ID, c.Talker, c.index[c.Talker].Alias, c.TalkerLocation}
}

// announceFloor sends "floor granted" to the talker and "floor taken" to the others.
func (c *groupCall) announceFloor() {
	if c.Talker == "" || c.State != established {
		return
	}
	c.s.emit(c.floor())
	talker := c.index[c.Talker]
	c.tellFloor(talker)
	for _, m := range c.Members {
		if m != talker {
			c.tellFloor(m)
		}
	}
}

func (c *groupCall) tellFloor(m *member) {
	if c.Talker != "" && c.State == established && m.Presence == joined {
		c.s.sendFloor(c.floor(), c.Target, m.User, m.leg)
	}
}

func (c *groupCall) talk(user flows.UserID, talking bool) bool {
	m := c.index[user]
	if c.State != established || m == nil || m.Presence != joined {
		return false
	}
	if c.Talker != user {
		c.TalkerLocation = when(!talking, c.TalkerLocation)
	}
	if !talking && c.Request.Broadcast && m == c.initiator() && c.Urgency == Normal {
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
