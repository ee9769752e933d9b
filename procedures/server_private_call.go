package procedures

import (
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/internal/elements"
)

// A privateCall is call control's state of a private or first-to-answer call.
// The first is the second with one invitation.
type privateCall struct {
	callHeader
	Request callRequest `json:"request"`
	// Progressed says that the caller has been told of the first ringing.
	Progressed bool `json:"progressed,omitempty"`
	// Asked is the urgency that the caller asked for at set-up, and RaisedState
	// says that this put the pair in the emergency state.
	Asked       Urgency `json:"asked,omitzero"`
	RaisedState bool    `json:"raised_state,omitempty"`
	// Holders are those of the called alias as alias control answered. They are kept
	// where we have no other way to know: neither Holdings nor a subscription.
	Holders []flows.UserID `json:"holders,omitempty"`
	// ByID says that the callees are called as themselves, and not as holders.
	ByID bool `json:"by_id,omitempty"`
	// Rerouted says that the host has chosen the target. The caller is then not
	// redirected, for their next request might be rerouted again.
	Rerouted bool `json:"rerouted,omitempty"`
	// Hunt is set until a call to an alias with several holders is answered. Target.User
	// is meanwhile the first of them.
	Hunt *hunt `json:"hunt,omitempty"`
	// Offered is a party's new offer that waits for the other's answer.
	Offered *passedOffer `json:"offered,omitempty"`
	// Passed says that, under FloorControl, a peer controls the call and its floor.
	Passed bool `json:"passed,omitempty"`
	callClock

	s       *Server
	caller  *leg
	callees []*leg // the invitations; once established, the winner alone
	pending int
	// query asks for the holders or, later, awaits the answer to Offered.
	query *request
}

func (s *Server) adoptPrivate(c *privateCall) {
	c.s = s
	s.calls[c.ID] = c
	c.bind(&s.timers, c, c.Serial)
	c.beginHunt(c.Hunt)
}

// progressed passes on the first ringing: as ringing for a private call, as
// progress for a first-to-answer call.
func (c *privateCall) progressed(l *leg, in *input) {
	if c.Hunt.rang(&c.s.engine, c.Urgency); in.table != flows.TableRinging || c.Progressed || !c.step(onProvisional) {
		return
	}
	c.Progressed = true
	if c.caller.Opening == flows.TableFirstToAnswerCallRequestFromClient {
		c.caller.sendNames(flows.TableProgressIndication)
		return
	}
	var set elements.Set
	c.caller.fill(&set)
	if set.Callee = l.Callee; set.Callee == "" && in.Callee.Validate() == nil {
		set.Callee = in.Callee
	}
	c.caller.send(flows.TableRinging, &set)
}

// accepted lets the first answer win.
func (c *privateCall) accepted(winner *leg, in *input) {
	s := c.s
	if winner.Callee == "" { // Alias control has not said who answered.
		winner.close(because(reasonNoSuchCall))
		c.fail(flows.WarningCalledPartyUnknown.Cause())
		return
	}
	if !c.step(onAcceptance) {
		return
	}
	if c.stopInviting(); c.Urgency == Emergency && c.Target.User != winner.Callee {
		c.leaveFirstPair()
	}
	c.Target.User, winner.Member = winner.Callee, winner.Callee
	winner.MemberAlias = c.calleeAlias(winner, in.CalledAlias)
	if c.Urgency == Emergency {
		s.raisePair(c, &c.Request, c.Target.User)
	}
	losers := c.callees
	c.callees, c.pending = []*leg{winner}, 0
	c.answerCaller(winner)
	for _, l := range losers {
		if l != winner {
			l.close(because(flows.ReasonNotSelected))
		}
	}
	c.Request.Offer, c.Request.Report, c.Holders = "", "", nil
	c.restartLimit()
	c.restartHang()
}

// calleeAlias is the alias under which the callee is shown: the one that was
// called, or failing that the one that they claim, if they hold it now (reading 18).
func (c *privateCall) calleeAlias(winner *leg, claimed flows.Alias) flows.Alias {
	called := c.Target.Alias
	checkedByAliasControl := !winner.toClient() && claimed == called
	if checkedByAliasControl || slices.Contains(c.Holders, winner.Member) || c.s.verified(winner.Member, called) != "" {
		return called
	}
	return c.s.verified(winner.Member, claimed)
}

func (c *privateCall) answerCaller(winner *leg) {
	s, r := c.s, &c.Request
	granted := r.RequestsFloor && r.FloorControl && !s.FloorControl
	entry := c.beginFloor(winner)
	var set elements.Set
	c.caller.Callee, c.caller.Users, c.caller.CalledAlias = winner.Member, nil, winner.MemberAlias
	c.caller.fill(&set)
	set.AcceptanceConfirmed = true
	options := media.AnswerOptions{FloorGranted: granted, MaxFloorPriority: r.MaxFloorPriority}
	set.SDPAnswer = c.answer(c.caller, c.caller.Remote, options, acceptedIf(entry.accepted, acceptedAtSetUp))
	c.caller.accept(&set, warned(r.warning()), flows.Relay{})

	s.emit(CallEstablished{c.ID, c.Kind, r.Caller, c.Target, c.Urgency, r.warning()})
	c.connect(c.caller, winner)
	if r.AlertRefused {
		c.caller.notifyAlertRefused(r.Caller)
	}
	if c.Floor.enter(entry); granted {
		c.Talker = r.Caller
		floor := FloorGranted{c.ID, r.Caller, s.shownAlias(r.Caller, r.CallerAlias, r.AliasAsserted), r.shownLocation()}
		s.emit(floor)
		s.sendFloor(floor, Target{}, r.Caller, c.caller)
		s.sendFloor(floor, Target{}, winner.Member, winner)
	}
}

// refused fails the call after its last invitation (readings 23 and 46).
func (c *privateCall) refused(_ *leg, cause flows.Cause, _ *input) {
	if !c.step(onRefusal) {
		return
	}
	c.pending--
	switch next, failed := c.Hunt.refused(cause, c.Urgency, c.pending); {
	case failed:
		c.fail(cause)
	case next:
		c.huntOn()
	}
}

// stopInviting ends the hunt, and any request that is open.
func (c *privateCall) stopInviting() {
	if c.Hunt.stop(&c.s.engine); c.query != nil {
		c.query.abandon()
	}
	c.Hunt, c.query = nil, nil
}

func (c *privateCall) released(l *leg, cause flows.Cause) {
	answered := c.State == established
	c.release(cause)
	if answered && l == c.caller && cause.Reason == flows.ReasonKeyAuthenticationFailed && c.Asked == Emergency {
		c.s.forgetUnauthenticated(c.Request.Caller, c.Target.User)
	}
}

func (c *privateCall) fail(cause flows.Cause) { c.end(onFailure, cause) }

func (c *privateCall) release(cause flows.Cause) { c.end(onRelease, cause) }

func (c *privateCall) end(on trigger, cause flows.Cause) {
	s, was := c.s, c.State
	if !c.step(on) {
		return
	}
	c.caller.close(cause)
	for _, l := range c.callees {
		l.close(cause)
	}
	c.stopInviting()
	c.stop(&s.timers)
	s.endCall(&c.callHeader, was, cause)
	if was != established && c.RaisedState {
		s.dropUnusedPairState(c.Request.Caller, c.Target.User)
	}
}

func (c *privateCall) restartLimit() {
	if c.Urgency == Emergency {
		c.s.timers.stop(&c.Limit)
	} else {
		c.s.start(&c.Limit, c.s.config.Private.MaxDuration)
	}
}

func (c *privateCall) restartHang() {
	if c.Request.FloorControl && c.Talker == "" && !c.Passed {
		c.s.start(&c.Hang, c.s.config.Private.HangTime)
	} else {
		c.s.timers.stop(&c.Hang)
	}
}

func (c *privateCall) expire(t *timer) {
	switch t {
	case &c.Limit:
		c.release(because(flows.ReasonPrivateCallExpiry))
	case &c.Hang:
		c.release(because(reasonHangTime))
	default:
		c.huntOn()
	}
}

func (c *privateCall) participants() []flows.UserID {
	if c.State != established {
		return nil
	}
	return []flows.UserID{c.Request.Caller, c.Target.User}
}

func (c *privateCall) talk(user flows.UserID, talking bool) bool {
	if !slices.Contains(c.participants(), user) {
		return false
	}
	if c.noteTalker(user, talking) {
		c.restartHang()
	}
	return true
}

func (c *privateCall) info() CallInfo {
	return c.withTalkers(c.describe(c.Request.Caller, c.participants(), c.Talker))
}
