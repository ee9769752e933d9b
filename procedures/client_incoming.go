package procedures

import (
	"cmp"
	"errors"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/internal/elements"
)

// clientRole is a Client as the engine sees it.
type clientRole Client

func (*clientRole) admits(p flows.Party) bool { return p.Role != flows.RoleClient }

func (r *clientRole) request(in *input) {
	c := (*Client)(r)
	kind, invites := invitationKind(in)
	switch cause := in.validity(); {
	case cause.Refuses():
		c.refuse(in, cause)
	case invites:
		c.takeInvitation(in, kind)
	case in.class.changesState(): // The state of a group whose call we are not in.
		c.hear(in.target(), in.class.urgency, in.Caller)
		c.reportAlertIn(in, in.target())
		in.Member = c.user
		c.grant(in.route, in.table, &in.Set)
	case in.table == flows.TableEmergencyAlertRequest || in.table == flows.TableEmergencyAlertCancelRequest:
		c.takeAlert(in)
	default:
		c.refuse(in, causeUnsupported)
	}
}

// invitationKind is the kind of call that a request invites to, if it does.
func invitationKind(in *input) (CallKind, bool) {
	switch {
	case in.table == flows.TableFirstToAnswerCallRequestToClient:
		return FirstToAnswerCall, true
	case in.class.family == oneToOneCall:
		return PrivateCall, true
	case in.details.SessionType == flows.SessionChat && in.SDPOffer != "":
		return ChatCall, in.class.family != noCall
	}
	return in.kind(), in.class.family != noCall && in.SDPOffer != ""
}

func (c *Client) takeInvitation(in *input, kind CallKind) {
	if _, err := c.config.Media.Answer(in.SDPOffer, media.AnswerOptions{}); err != nil {
		c.refuse(in, causeNoMedia)
		return
	}
	if addressee := cmp.Or(in.Addressee, in.Callee); addressee != "" && addressee != c.user {
		c.refuse(in, causeNoCallee)
		return
	}
	target := in.alertTarget()
	if own := c.groupCallOn(target, established); own != nil && own.Session != "" && own.Session == in.message.Call {
		c.refuse(in, causeBusy)
		return
	}
	call := &clientCall{callHeader: newCallHeader(&c.engine, kind, target, in.urgency()), Session: in.message.Call, Acknowledge: in.AcknowledgementRequired}
	if cause := c.reserveMedia(call.ID, call.Urgency, in.route.Peer); cause.Refuses() {
		c.refuse(in, cause)
		return
	}
	call.Request = requestIn(in)
	call.Request.Offer = ""
	call.leg = c.offer(call, in.message.Call, in)
	c.start(&call.leg.Timer, c.Timers.outlasting(c.Timers.Ring, clientHops))
	// Two members may start a call at once. The server then adds this one to the
	// other's call, so the invitation is wanted only if our own request fails.
	crossing := c.groupCallOn(target, calling) != nil
	c.adopt(call)
	if crossing && call.step(onCrossing) {
		return
	}
	call.present()
}

// present shows an invitation to the user, and answers it unless it is to ring
// (TS 23.379 10.7.2.2).
func (call *clientCall) present() {
	c, r := call.c, &call.Request
	if !call.step(onRequest) {
		return
	}
	askedAutomatic := r.Commencement == flows.CommenceAutomatic || r.Commencement == flows.CommenceForcedAutomatic
	rings := c.config.AlwaysRing || call.Kind == FirstToAnswerCall || c.config.ManualAnswer && !askedAutomatic
	c.emit(CallIncoming{call.ID, call.Kind, r.Caller, r.CallerAlias, call.Target, call.Urgency, r.Broadcast, r.Priority, rings})
	if r.Alert {
		c.emit(AlertChanged{true, r.Caller, r.CallerAlias, call.Target, r.Location})
	}
	switch {
	case !rings:
		call.accept("")
	case call.Kind.oneToOne():
		call.leg.sendNames(flows.TableRinging)
	default:
		call.setUrgency(call.Urgency, r.Caller)
	}
}

func (call *clientCall) accept(as flows.Alias) {
	l := call.leg
	if !call.step(onAccept) {
		return
	}
	l.MemberAlias = cmp.Or(as, l.CalledAlias)
	var set elements.Set
	l.fill(&set)
	if call.Kind.oneToOne() {
		set.CalledAlias = l.MemberAlias
	}
	set.Acknowledged = call.Acknowledge
	set.SDPAnswer, _ = call.c.config.Media.Answer(l.Remote, media.AnswerOptions{}) // It was tried on arrival.
	l.accept(&set, flows.Cause{}, flows.Relay{})
	call.reportEstablished(0)
}

func (c *Client) answer(command Answer) error {
	call, err := c.find(command.Call, ringing)
	if err == nil && command.As != "" {
		err = invalid(command.As.Validate())
	}
	if err == nil {
		call.accept(command.As.Canonical())
	}
	return err
}

func (c *Client) decline(command Decline) error {
	call, err := c.find(command.Call, ringing)
	cause := cmp.Or(command.Cause, flows.WarningDeclined.Cause())
	if !cause.Refuses() {
		return invalid(errors.New("the cause of a refusal needs a status of 400 or more"))
	}
	if err = cmp.Or(err, checkReason(cause.Reason)); err == nil {
		call.hangUp(cause)
	}
	return err
}

func (c *Client) takeAlert(in *input) {
	raised, owner := in.table == flows.TableEmergencyAlertRequest, cmp.Or(in.AlertOwner, in.Caller)
	c.emit(AlertChanged{raised, owner, in.CallerAlias, in.alertTarget(), in.Location})
	if !raised && owner == c.user {
		c.noteAlert(in.alertTarget(), false)
	}
	c.grant(in.route, in.table, &in.Set)
}

// reportAlertIn reports the alert that comes or goes with a change of state.
func (c *Client) reportAlertIn(in *input, t Target) {
	switch owner := cmp.Or(in.AlertOwner, in.Caller); {
	case in.alerts() && in.class.cancels == Normal:
		c.emit(AlertChanged{true, in.Caller, in.CallerAlias, t, in.Location})
	case !in.alerts() && in.details.Alert != flows.Some(false):
	case owner == in.Caller:
		c.emit(AlertChanged{User: owner, Alias: in.CallerAlias, Target: t})
	default:
		if c.emit(AlertChanged{User: owner, Target: t}); owner == c.user {
			c.noteAlert(t, false)
		}
	}
}

func (c *Client) noteAlert(t Target, outstanding bool) {
	if c.Alerts = remove(c.Alerts, t); outstanding {
		c.Alerts = append(c.Alerts, t)
	}
}

func (r *clientRole) notice(in *input) {
	c := (*Client)(r)
	switch {
	case in.fromClient():
		c.discard(in, ErrWrongSender)
	case in.class.floor:
		c.takeFloor(in)
	case in.table == flows.TableStatusNotification:
		c.takeStatus(in)
	case in.message.Sequence == 0 && c.recent.has(in.route), in.table == flows.TablePriorityNotice:
		// A duplicate, or for a call that has ended.
	case in.table == flows.TableFunctionalAliasRevokeNotification:
		c.remember(in.route)
		c.noteAlias(in.Alias, c.user, false)
	case in.table == flows.TableFunctionalAliasStatusNotification:
		c.remember(in.route)
		for _, op := range in.Operations {
			c.noteAlias(op.Alias, in.Requester, op.Kind != flows.OperationDeactivation)
		}
	case !c.recent.has(in.route):
		c.discard(in, ErrUnexpected)
	}
}

func (c *Client) noteAlias(a flows.Alias, user flows.UserID, active bool) {
	if user == c.user && active != slices.Contains(c.Active, a) {
		if c.Active = remove(c.Active, a); active {
			c.Active = append(c.Active, a)
		}
	}
	c.emit(AliasChanged{a, user, active})
}
