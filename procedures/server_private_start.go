package procedures

import (
	"slices"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// startPrivate takes a request for a private or first-to-answer call.
func (s *Server) startPrivate(in *input) {
	kind := in.kind()
	user, request, cause := s.checkPrivate(in, kind)
	if cause.Refuses() {
		s.refuse(in, cause)
		return
	}
	c := &privateCall{callHeader: newCallHeader(&s.engine, kind, Target{Alias: in.CalledAlias, User: in.Callee}, in.urgency())} // step 11
	if cause = s.reserveMedia(c.ID, c.Urgency, in.route.Peer); cause.Refuses() {
		s.refuse(in, cause)
		return
	}
	c.Request, c.Asked, c.Passed = request, c.Urgency, s.FloorControl && in.details.Addressee != ""
	c.Request.Offer, c.Rerouted = in.onward, in.rerouted
	if c.Request.Location.IsZero() && !c.Request.RequestsFloor {
		c.Request.Location, c.Request.LocationAssumed = user.Location, true // for selecting the nearest holder
	}
	s.adoptPrivate(c)
	if c.caller = s.offer(c, c.ID, in); in.Callee != "" || len(in.Users) > 0 {
		c.caller.CalledAlias = s.verified(in.Callee, in.CalledAlias)
	}
	if s.config.Private.Progress && kind == PrivateCall {
		c.caller.sendNames(flows.TableProgressIndication)
	}
	switch { // step 12; an ID routes before an alias (readings 4 and 6)
	case in.Callee != "" && in.CalledAlias != "" && !s.canVerify(in.CalledAlias) && c.Urgency == Normal:
		c.reachAlias() // to learn whether the callee holds it
	case in.Callee != "":
		c.inviteCallable([]flows.UserID{in.Callee}, c.caller.CalledAlias != "")
	case len(in.Users) > 0:
		c.inviteCallable(in.Users, false)
	default:
		c.reachAlias()
	}
}

// reachAlias forwards the call to alias control or asks it for the holders (reading 13).
func (c *privateCall) reachAlias() {
	s := c.s
	controller, cause := s.controller(c.Target.Alias)
	switch {
	case cause.Refuses():
		c.fail(cause)
	case c.Kind == PrivateCall && s.config.Resolution == ResolveByForward && c.Target.User == "":
		if c.reserveMedia(controller) && c.beginInviting() {
			c.invite(controller, c.Target.Alias)
		}
	case c.step(onResolve):
		c.query = s.askForHolders(c, controller, c.Target.Alias, &c.Request)
	}
}

// answered takes the holders of the called alias, or the answer to an offer.
func (c *privateCall) answered(r *request, in *input, cause flows.Cause) {
	if c.query = nil; r.Table == mediaUpdate {
		c.offerAnswered(cause, in == nil)
		return
	}
	holders, cause := c.s.holdersIn(in, cause)
	if !c.s.canVerify(c.Target.Alias) {
		c.Holders = slices.Clone(holders)
	}
	if c.Hunt != nil {
		c.Hunt.Untried, c.Hunt.Unresolved = remove(holders, c.Target.User), false
		c.huntOn()
		return
	}
	if c.Target.User != "" {
		c.inviteCallable([]flows.UserID{c.Target.User}, slices.Contains(holders, c.Target.User))
		return
	}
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
	caller := alias.Candidate{User: c.Request.Caller, Location: c.Request.Location}
	c.Target.User = pick(choose, caller, candidates)
	if c.s.config.Resolution == ResolveByRedirect && c.Urgency == Normal && c.caller.toClient() && !c.Rerouted {
		c.redirect()
	} else if c.reserveMedia(flows.Client(c.Target.User)) && c.beginInviting() {
		c.beginHunt(c.s.huntAfter(c.Target.User, holders, caller))
		c.invite(flows.Client(c.Target.User), c.Target.Alias)
	}
}

// redirect tells the caller whom to call instead (10.7.2.1.8).
func (c *privateCall) redirect() {
	if !c.step(onRedirect) {
		return
	}
	c.caller.Callee = c.Target.User
	cause := flows.Cause{Status: flows.StatusMultipleChoices}
	c.s.reportRefusal(c.caller.asked(c.Request.Caller), cause)
	c.caller.sendNames(flows.TableFunctionalAliasResolutionResponseToClient).Cause = cause
	c.caller.finalise()
	delete(c.s.calls, c.ID)
}

func (c *privateCall) attempt(toHolders bool) privateAttempt {
	return privateAttempt{c.Request.Caller, c.Request.CallerAlias, c.Target.Alias, toHolders, c.Urgency != Normal}
}

func (c *privateCall) inviteCallable(users []flows.UserID, holders bool) {
	candidates, cause := c.s.callable(c.attempt(holders), users)
	if cause.Refuses() {
		c.fail(cause)
		return
	}
	if slices.ContainsFunc(candidates, func(each alias.Candidate) bool { return !c.reserveMedia(flows.Client(each.User)) }) || !c.beginInviting() {
		return
	}
	if c.ByID = !holders; c.followsRedirect() {
		c.beginHunt(c.s.newHunt(nil, c.Request.Location))
		c.Hunt.Unresolved = true
	}
	for _, each := range candidates {
		called := c.Target.Alias
		if !holders {
			called = c.s.verified(each.User, called) // The caller's word is not enough.
		}
		c.invite(flows.Client(each.User), called)
	}
}

// reserveMedia fails the call if an invitation can have none.
func (c *privateCall) reserveMedia(to flows.Party) bool {
	cause := c.s.reserveMedia(c.ID, c.Urgency, to)
	if cause.Refuses() {
		c.fail(cause)
	}
	return !cause.Refuses()
}

func (c *privateCall) beginInviting() bool {
	if !c.step(onInvite) {
		return false
	}
	if c.Urgency == Emergency {
		c.s.emit(BearerPriorityChanged{c.ID, Emergency})
	}
	if c.Urgency == Emergency && c.Target.User != "" { // step 9
		c.RaisedState = c.s.raisePair(c, &c.Request, c.Target.User)
	}
	if c.Request.Alert {
		c.s.emit(AlertChanged{true, c.Request.Caller, c.Request.CallerAlias, c.Target, c.Request.Location})
	}
	return true
}

func (c *privateCall) invite(to flows.Party, called flows.Alias) {
	var set elements.Set
	c.Request.fill(&set, c.Urgency)
	set.Callee, set.CalledAlias, set.SDPOffer = to.User(), called, c.offerTo(to.User(), set.SDPOffer)
	t, wait := privateRequestTable(to, c.Urgency), c.Hunt.ringTime(&c.s.engine)
	if c.Kind == FirstToAnswerCall {
		t = flows.TableFirstToAnswerCallRequestToClient
	}
	if to.Role != flows.RoleClient {
		if set.ImplicitFloorRequest = c.Request.RequestsFloor; !c.Request.LocationAssumed || !c.Request.Alert {
			set.Location = c.Request.shownLocation()
		}
		wait = c.s.Timers.outlasting(wait, 1)
	}
	l, _ := c.s.invite(c, invitation{to, c.ID, c.s.build(t, &set), c.Urgency, wait, c.Request.alertDetails()}, &set)
	c.callees = append(c.callees, l)
	c.pending++
	c.Hunt.invited(&c.s.engine)
}
