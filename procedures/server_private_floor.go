package procedures

import (
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/procedures/floor"
)

// privateFloorPolicy is that of every private call: one talks at a time.
var privateFloorPolicy FloorPolicy

// offerTo is an offer as it goes to one of the two users.
func (c *privateCall) offerTo(user flows.UserID, offer flows.SDP) flows.SDP {
	if c.Passed {
		return offer
	}
	if c.s.FloorControl {
		offer = c.s.floorOffer(offer)
	}
	if user == "" { // Alias control knows whom it calls.
		return offer
	}
	return c.s.offerTo(user, offer)
}

// beginFloor decides who controls the floor of a call that has just been answered.
// It has none unless both users have a channel for it.
func (c *privateCall) beginFloor(winner *leg) (e entry) {
	s, r := c.s, &c.Request
	if !s.FloorControl {
		return e
	}
	if !winner.toClient() {
		winner.Local = s.offerTo(winner.Member, winner.Local) // as alias control has passed it on
	}
	switch r.FloorControl = r.FloorControl && takesFloorControl(c.caller.Remote) && takesFloorControl(winner.Remote); {
	case c.Passed:
	case !r.FloorControl:
		s.emit(TalkersChanged{c.ID, []floor.Talker{{User: r.Caller}, {User: winner.Member}}})
	default:
		c.Floor = s.newArbiter(c, &c.callHeader, &privateFloorPolicy)
		c.describeFloor()
		e = c.Floor.join(r.Caller, r.CallerAlias, c.caller.Remote, r)
		e.outputs = append(e.outputs, c.Floor.join(winner.Member, winner.MemberAlias, winner.Remote, nil).outputs...)
	}
	return c.Floor.start(e)
}

func (c *privateCall) describeFloor() {
	c.Floor.describe(c.Request.Caller, false, c.s.pairState(c.Request.Caller, c.Target.User))
}

// answer answers an offer on one leg, within what the other has.
func (c *privateCall) answer(l *leg, offer flows.SDP, o media.AnswerOptions, request implicit) flows.SDP {
	o.Within = c.other(l).Remote
	if c.s.FloorControl && !c.Request.FloorControl {
		o.NoFloorControl = takesFloorControl(offer)
	}
	if !c.Passed {
		return c.Floor.answer(l.Member, offer, c.s.answer(offer, o), request)
	}
	// What the user and the peer negotiate is theirs.
	offered, _ := media.FloorParametersOf(offer)
	far, _ := media.FloorParametersOf(o.Within)
	return media.EditFloorParameters(c.s.answer(offer, o), func(p media.FloorParameters) media.FloorParameters {
		p.Queueing, p.Priority = p.Queueing && far.Queueing, far.Priority
		p.ImplicitRequest, p.Granted = request == acceptedInCall && offered.ImplicitRequest, false
		if offered.Priority.IsZero() {
			p.Priority = offered.Priority
		}
		return p
	})
}

// connect asks the host to connect the media of legs whose descriptions are new.
func (c *privateCall) connect(legs ...*leg) {
	if c.Passed {
		c.s.bridgeMedia(c.ID, c.caller, c.callees[0])
		return
	}
	for _, l := range legs {
		c.s.connect(l)
	}
}

func (c *privateCall) legOf(user flows.UserID) *leg {
	if user == c.Request.Caller {
		return c.caller
	}
	return c.callees[0]
}

func (c *privateCall) shows(user flows.UserID, a flows.Alias) bool {
	r := &c.Request
	return c.s.shownAlias(user, a, r.AliasAsserted && user == r.Caller && a == r.CallerAlias) != ""
}

func (c *privateCall) talkerChanged(talker flows.UserID) {
	c.Talker = talker
	c.restartHang()
}
