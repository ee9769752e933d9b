package procedures

import (
	"cmp"
	"slices"

	"github.com/mcptt/mcptt/alias"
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
	// RaisedState says that this call put its pair in the emergency state.
	RaisedState bool `json:"raised_state,omitempty"`
	callClock

	s       *Server
	caller  *leg
	callees []*leg // the invitations; once established, the winner alone
	pending int
	query   *request
}

// startPrivate takes a request for a private or first-to-answer call.
func (s *Server) startPrivate(in *input) {
	kind := PrivateCall
	if in.table == flows.TableFirstToAnswerCallRequestFromClient {
		kind = FirstToAnswerCall
	}
	user, cause := s.checkPrivate(in, kind)
	if cause.Refuses() {
		s.refuse(in, cause)
		return
	}
	c := &privateCall{callHeader: s.newCall(kind, Target{Alias: in.CalledAlias, User: in.Callee}, in.urgency())} // step 11
	c.Request = requestIn(in, &user, user.Deny)
	c.Request.Offer = in.onward
	if c.Request.Location.IsZero() && !c.Request.RequestsFloor {
		c.Request.Location = user.Location // for selecting the nearest holder
	}
	s.adoptPrivate(c)
	c.caller = s.offer(c, c.ID, in)
	if s.config.Private.Progress && kind == PrivateCall {
		c.caller.sendNames(flows.TableProgressIndication)
	}
	switch { // step 12; an ID routes before an alias (readings 4 and 6)
	case in.Callee != "":
		c.inviteCallable([]flows.UserID{in.Callee}, s.holds(in.Callee, in.CalledAlias))
	case len(in.Users) > 0:
		c.inviteCallable(in.Users, false)
	default:
		c.reachAlias()
	}
}

func (s *Server) adoptPrivate(c *privateCall) {
	c.s = s
	s.calls[c.ID] = c
	c.bind(&s.timers, c, c.Serial)
}

func (c *privateCall) step(on trigger) bool { return privateTransitions.step(&c.State, on) }

// reachAlias forwards the call to alias control or asks it for the holders (reading 13).
func (c *privateCall) reachAlias() {
	s := c.s
	controller, cause := s.controller(c.Target.Alias)
	switch {
	case cause.Refuses():
		c.fail(cause)
	case c.Kind == PrivateCall && s.config.Resolution == ResolveByForward:
		c.beginInviting()
		c.invite(controller)
	default:
		c.step(onResolve)
		c.query = s.askForHolders(c, controller, c.Target.Alias, &c.Request)
	}
}

// answered takes the holders of the called alias.
func (c *privateCall) answered(_ *request, in *input, cause flows.Cause) {
	c.query = nil
	holders, cause := c.s.holdersIn(in, cause)
	if cause.Refuses() {
		c.fail(cause)
		return
	}
	if c.Kind == FirstToAnswerCall {
		c.inviteCallable(holders, true)
		return
	}
	candidates, cause := c.s.callable(c.attempt(true), holders)
	if cause.Refuses() {
		c.fail(cause)
		return
	}
	choose := c.s.config.Select
	if choose == nil {
		choose = func(alias.Candidate, []alias.Candidate) flows.UserID { return in.Callee }
	}
	c.Target.User = pick(choose, alias.Candidate{User: c.Request.Caller, Location: c.Request.Location}, candidates)
	if c.s.config.Resolution == ResolveByRedirect && c.Urgency == Normal && c.caller.toClient() {
		c.redirect()
		return
	}
	c.beginInviting()
	c.invite(flows.Client(c.Target.User))
}

// redirect tells the caller whom to call instead (10.7.2.1.8).
func (c *privateCall) redirect() {
	c.step(onRedirect)
	c.caller.Callee = c.Target.User
	c.caller.sendNames(flows.TableFunctionalAliasResolutionResponseToClient).Cause.Status = flows.StatusMultipleChoices
	c.caller.finalise()
	delete(c.s.calls, c.ID)
}

func (c *privateCall) attempt(toHolders bool) privateAttempt {
	return privateAttempt{c.Request.Caller, c.Request.CallerAlias, c.Target.Alias, toHolders}
}

func (c *privateCall) inviteCallable(users []flows.UserID, holders bool) {
	candidates, cause := c.s.callable(c.attempt(holders), users)
	if cause.Refuses() {
		c.fail(cause)
		return
	}
	c.beginInviting()
	for _, each := range candidates {
		c.invite(flows.Client(each.User))
	}
}

func (c *privateCall) beginInviting() {
	c.step(onInvite)
	if c.Urgency != Emergency {
		return
	}
	c.s.emit(BearerPriorityChanged{c.ID, Emergency})
	if c.Target.User != "" { // step 9
		c.RaisedState = c.s.raisePair(c, c.Request.Caller, c.Target.User)
	}
	if c.Request.Alert {
		c.s.emit(AlertChanged{true, c.Request.Caller, c.Request.CallerAlias, c.Target, c.Request.Location})
	}
}

func (c *privateCall) invite(to flows.Party) {
	var set elements.Set
	c.Request.fill(&set, c.Urgency)
	set.Callee, set.CalledAlias = to.User(), c.Target.Alias
	t, wait := privateRequestTable(to, c.Urgency), c.s.Timers.Ring
	if c.Kind == FirstToAnswerCall {
		t = flows.TableFirstToAnswerCallRequestToClient
	}
	if to.Role != flows.RoleClient {
		set.ImplicitFloorRequest, set.Location = c.Request.RequestsFloor, c.Request.Location
		wait = c.s.Timers.outlasting(wait, 1)
	}
	l, _ := c.s.invite(c, invitation{to, c.ID, c.s.build(t, &set), c.Urgency, wait}, &set)
	c.callees = append(c.callees, l)
	c.pending++
}

// progressed passes on the first ringing: as ringing for a private call, as
// progress for a first-to-answer call.
func (c *privateCall) progressed(l *leg, in *input) {
	if in.table != flows.TableRinging || c.Progressed || !c.step(onProvisional) {
		return
	}
	c.Progressed = true
	if c.Kind == FirstToAnswerCall {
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
	c.step(onAcceptance)
	c.Target.User, winner.Member = winner.Callee, winner.Callee
	if !winner.toClient() || s.holds(winner.Member, in.CalledAlias) {
		winner.MemberAlias = cmp.Or(c.Target.Alias, in.CalledAlias)
	}
	if c.Urgency == Emergency {
		s.raisePair(c, c.Request.Caller, c.Target.User)
	}
	losers := c.callees
	c.callees, c.pending = []*leg{winner}, 0
	c.answerCaller(winner)
	for _, l := range losers {
		if l != winner {
			l.close(because(flows.ReasonNotSelected))
		}
	}
	c.Request.Offer = ""
	c.restartLimit()
	c.restartHang()
}

func (c *privateCall) answerCaller(winner *leg) {
	s, r := c.s, &c.Request
	granted := r.RequestsFloor && r.FloorControl
	var set elements.Set
	c.caller.name(winner.Member, "")
	c.caller.fill(&set)
	set.CalledAlias = cmp.Or(set.CalledAlias, winner.MemberAlias)
	set.AcceptanceConfirmed = true
	set.SDPAnswer = s.answer(c.caller.Remote, media.AnswerOptions{
		FloorGranted: granted, MaxFloorPriority: r.MaxFloorPriority, Within: winner.Remote,
	})
	cause := warned(when(r.AlertRefused, flows.WarningInfoPending))
	c.caller.accept(&set, cause)

	s.emit(CallEstablished{c.ID, c.Kind, r.Caller, c.Target, c.Urgency, cause.Warning})
	s.connect(c.caller)
	s.connect(winner)
	if r.AlertRefused {
		c.caller.notifyAlertRefused(r.Caller)
	}
	if granted {
		c.Talker = r.Caller
		floor := FloorGranted{c.ID, r.Caller, r.CallerAlias, r.shownLocation()}
		s.emit(floor)
		s.sendFloor(floor, Target{}, r.Caller, c.caller)
		s.sendFloor(floor, Target{}, winner.Member, winner)
	}
}

// refused fails the call after its last invitation (reading 23).
func (c *privateCall) refused(_ *leg, cause flows.Cause, _ *input) {
	c.step(onRefusal)
	if c.pending--; c.pending == 0 {
		c.fail(cause)
	}
}

func (c *privateCall) released(l *leg, cause flows.Cause) {
	if l == c.caller && cause.Reason == flows.ReasonKeyAuthenticationFailed && c.Urgency == Emergency {
		c.Urgency = Normal // so that nobody is told of the change
		c.s.clearState(c.s.pairState(c.Request.Caller, c.Target.User), c.Request.Caller)
	}
	c.release(cause)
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
	if c.query != nil {
		c.query.abandon()
	}
	c.stop(&s.timers)
	s.endCall(&c.callHeader, was, cause)
	if was != established && c.RaisedState {
		s.dropUnusedPairState(c.Request.Caller, c.Target.User)
	}
}

func (c *privateCall) restartLimit() {
	c.s.start(&c.Limit, when(c.Urgency != Emergency, c.s.config.Private.MaxDuration))
}

func (c *privateCall) restartHang() {
	c.s.start(&c.Hang, when(c.Request.FloorControl && c.Talker == "", c.s.config.Private.HangTime))
}

func (c *privateCall) expire(t *timer) {
	if t == &c.Limit {
		c.release(because(flows.ReasonPrivateCallExpiry))
	} else {
		c.release(because(reasonHangTime))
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
	return c.describe(c.Request.Caller, c.participants(), c.Talker)
}
