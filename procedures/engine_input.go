package procedures

import (
	"cmp"
	"fmt"
	"reflect"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// An input is the message in hand, with its identities in canonical form.
type input struct {
	elements.Set
	route   route
	table   flows.Table
	class   class
	message flows.Message
	// details are the envelope's. Those that are elements stand in the Set instead.
	details flows.Details
	// moved says that the flow is an answer which gives the peer another address or,
	// where legs have media of their own, changes anything.
	moved bool
	// rerouted says that the host has put another target in the request.
	rerouted bool
	// onward is the part of the offer that call control accepts.
	onward flows.SDP
}

func (in *input) fromClient() bool { return in.route.Peer.Role == flows.RoleClient }

// target is the group or alias that a group flow is about.
func (in *input) target() Target {
	if in.Group != "" {
		return Target{Group: in.Group}
	}
	return Target{Alias: in.CalledAlias}
}

// alertTarget is the group, alias or user that an alert flow is about.
func (in *input) alertTarget() Target { return Target{in.Group, in.CalledAlias, in.Callee} }

// sender is the user on whose behalf a request is made.
func (in *input) sender() flows.UserID { return cmp.Or(in.Requester, in.Member, in.Caller) }

// senderAlias is the alias that the sender presents.
func (in *input) senderAlias() flows.Alias {
	return cmp.Or(in.RequesterAlias, in.MemberAlias, in.CallerAlias)
}

// urgency is what the flow asks for or announces.
func (in *input) urgency() Urgency {
	switch {
	case in.Emergency:
		return Emergency
	case in.ImminentPeril:
		return ImminentPeril
	}
	return in.class.urgency
}

// kind is the kind of call that a request asks for, or invites to.
func (in *input) kind() CallKind {
	switch kind := kindOpenedBy(in.table); {
	case kind == PrivateCall && in.details.SessionType == flows.SessionFirstToAnswer && in.details.Addressee != "":
		return FirstToAnswerCall
	case kind == GroupCall && in.Temporary:
		return TemporaryCall
	default:
		return kind
	}
}

func (in *input) alerts() bool {
	alert, _ := in.Alert.Get()
	return alert
}

// urgent reports whether the request is one that nothing dispensable may stop:
// an emergency or imminent peril call, or an alert.
func (in *input) urgent() bool {
	return in.urgency() != Normal || in.table == flows.TableEmergencyAlertRequest
}

func (in *input) refuses() bool {
	return in.message.Cause.Refuses() || in.Result == flows.Failure || in.table == flows.TableRejection
}

// refusal is the cause of a response that refuses.
func (in *input) refusal() flows.Cause { return asRefusal(in.message.Cause) }

// releaseCause is the cause of a release.
func (in *input) releaseCause() flows.Cause {
	return because(cmp.Or(in.message.Cause.Reason, in.Reason))
}

// validity refuses a request that breaks its table.
func (in *input) validity() flows.Cause {
	if err := in.message.Validate(); err != nil {
		return flows.Cause{Status: flows.StatusBadRequest, Reason: firstLine(err)}
	}
	return flows.Cause{}
}

// impersonates reports whether a client's flow speaks for someone else.
func (in *input) impersonates() bool {
	if !in.fromClient() {
		return false
	}
	user := in.route.Peer.User()
	claimed := cmp.Or(in.Requester, in.Member)
	switch {
	case claimed != "" || in.table == flows.TableRejection:
	case in.table == flows.TableFloorRelease:
		claimed = in.Talker
	case in.class.part == partRequest:
		claimed = in.Caller
	case in.class.ends() && in.Caller == user:
	case in.class.ends():
		claimed = cmp.Or(in.Callee, in.Caller)
	default:
		claimed = in.Callee
	}
	return claimed != "" && claimed != user
}

// A role is what a machine does with the messages that belong to no leg or
// request that the engine knows.
type role interface {
	// admits reports whether the party may open a leg to this machine.
	admits(sender flows.Party) bool
	// request takes a request that has not been seen before.
	request(in *input)
	// notice takes a flow that needs no answer, or belongs to a subscription.
	notice(in *input)
}

// handle takes one message to where it belongs.
func (e *engine) handle(m flows.Message, r role) {
	in, l, err := e.read(&m)
	if err != nil {
		e.emit(MessageDiscarded{m, err})
		return
	}
	e.openReceipt(in, l)
	e.dispatch(in, l, r)
	e.closeReceipt()
}

func (e *engine) dispatch(in *input, l *leg, r role) {
	if in.impersonates() {
		if (in.class.part == partRequest || in.table == flows.TableStatusSubscription) && (l == nil || in.message.Sequence > 0) {
			e.refuse(in, causeImpostor)
		} else {
			e.discard(in, fmt.Errorf("%w: %s", ErrWrongSender, causeImpostor.Reason))
		}
		return
	}
	if l != nil && l.State == established {
		if l.repeatsAfter(in) {
			return
		}
		l.noteSessionTimer(in)
		l.noteAnswer(in)
	}
	if waiting := e.awaiting(in); waiting != nil {
		waiting.complete(in)
	} else if l != nil && !in.class.floor {
		l.receive(in)
	} else {
		e.handleOutsideLeg(in, r)
	}
}

// read checks the envelope, and finds the message's leg if there is one.
func (e *engine) read(m *flows.Message) (*input, *leg, error) {
	if m.Flow == nil || reflect.ValueOf(m.Flow).IsNil() {
		return nil, nil, fmt.Errorf("%w: no flow", ErrMalformed)
	}
	on := route{m.From, m.Leg}
	l := e.leg(on)
	if l == nil { // Otherwise the sender is valid, and in canonical form.
		if err := m.From.ID.Validate(); err != nil {
			return nil, nil, fmt.Errorf("%w: sender: %w", ErrMalformed, err)
		}
		if on.Peer = m.From.Canonical(); on.Peer != m.From {
			l = e.leg(on)
		}
	}
	if m.To.Role != e.self.Role || e.self.Role == flows.RoleClient && !m.To.ID.Equal(e.self.ID) {
		return nil, nil, fmt.Errorf("%w: it is for %v, not %v", ErrUnexpected, m.To, e.self)
	}
	in := &e.in
	in.message, in.table = *m, m.Flow.Table()
	in.route, in.class = on, classes[in.table]
	if m.Leg == "" && !in.class.floor {
		return nil, nil, fmt.Errorf("%w: no leg", ErrMalformed)
	}
	elements.Read(m.Flow, &in.Set)
	if in.details, in.moved, in.rerouted = (flows.Details{}), false, false; m.Details != nil {
		in.takeDetails(m.Details)
	}
	in.Canonicalise()
	return in, l, nil
}

func (e *engine) handleOutsideLeg(in *input, r role) {
	seen := e.recent.has(in.route)
	switch in.class.part {
	case partRequest:
		e.handleRequest(in, r, seen)
	case partNotice:
		r.notice(in)
	case partWithdrawal, partRelease:
		if seen && in.class.part == partWithdrawal {
			return // The final response is on its way.
		}
		e.remember(in.route) // The request may yet arrive.
		e.strayLeg(in).confirm(in, in.class.part == partWithdrawal)
	case partProvisional, partResponse:
		if in.class.family != noCall && !in.refuses() && (in.SDPAnswer != "" || in.class.part == partProvisional && in.Group != "") {
			e.strayLeg(in).releaseOnce()
		}
		if !seen && (in.SDPAnswer != "" && in.class.family != noCall || !in.class.unawaited) {
			e.discard(in, fmt.Errorf("%w: a response to no request", ErrUnexpected))
		}
	case partConfirmation: // Of a release that was repeated, or given up.
	}
}

func (e *engine) handleRequest(in *input, r role, seen bool) {
	switch {
	case in.message.Sequence > 0:
		e.refuse(in, causeNoSuchLeg)
	case seen:
		e.discard(in, ErrDuplicate)
	case !r.admits(in.route.Peer):
		e.refuse(in, causeUntrusted)
	default:
		if !e.policyRefuses(in, nil) {
			r.request(in)
		}
		if e.leg(in.route) == nil {
			e.remember(in.route)
		}
	}
}

// firstLine makes a reason of an error that may list several faults.
func firstLine(err error) flows.Reason {
	const longest = 200
	line := []rune{}
	for _, r := range err.Error() {
		if r < ' ' || r == 0x7f || len(line) == longest {
			break
		}
		line = append(line, r)
	}
	return flows.Reason(line)
}
