package procedures

import (
	"fmt"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// receive takes a message on this leg.
func (l *leg) receive(in *input) {
	switch in.class.part {
	case partProvisional, partResponse:
		l.receiveResponse(in)
	case partWithdrawal:
		l.receiveEnd(in, onPeerWithdraw)
	case partRelease:
		l.receiveRelease(in)
	case partConfirmation:
		if l.step(onConfirmation) {
			l.drop()
		}
	case partRequest:
		l.receiveRequest(in)
	case partNotice:
		l.receiveUpdate(in)
	}
}

func (l *leg) receiveResponse(in *input) {
	final := in.table == classes[l.Opening].response || in.table == flows.TableFunctionalAliasResolutionResponseToClient
	oneOfMany := l.Relay && in.message.Relay.Pending > 0
	switch {
	case l.State == established && in.class.part == partProvisional: // It comes late.
	case l.Sent > 0 && (in.table == flows.TableAcceptance || l.State != established && in.class.family == noCall && !in.refuses()):
		// It answers a refresh, or a request that our release has overtaken.
	case l.State == established && in.message.Cause.Status == flows.StatusNoSuchLeg && !l.Relay:
		l.abort(because(reasonNoSuchCall))
	case l.State == established:
		l.receiveUpdate(in)
	case in.refuses() && !oneOfMany, final && in.class.redirects:
		if l.step(onRefusal) {
			l.drop()
			if owner := l.disown(); owner != nil {
				owner.refused(l, in.refusal(), in)
			}
		}
	case in.class.part == partProvisional || in.refuses():
		l.receiveProvisional(in)
	case final && l.Outgoing:
		l.receiveAcceptance(in)
	default:
		l.e.discard(in, fmt.Errorf("%w: not the response to %s", ErrUnexpected, l.Opening))
	}
}

func (l *leg) receiveProvisional(in *input) {
	couldNotWithdraw := l.State == withdrawing && l.releaseTable() == ""
	l.name("", in.Group)
	if l.step(onProvisional) {
		l.owner.progressed(l, in)
	} else if couldNotWithdraw {
		l.sendRelease()
	}
}

func (l *leg) receiveAcceptance(in *input) {
	if !l.step(onAcceptance) {
		return
	}
	l.name(in.Callee, in.Group)
	l.Remote = in.SDPAnswer
	if l.State == releasing {
		l.sendRelease()
		return
	}
	l.e.timers.stop(&l.Timer)
	l.noteSessionTimer(in)
	if err := l.e.answers.Check(l.Local, l.Remote); err != nil {
		owner := l.owner
		l.close(causeNoMedia)
		owner.refused(l, causeNoMedia, nil)
		return
	}
	l.owner.accepted(l, in)
}

// receiveRelease ends the leg, unless it is a relay leg and the flow is about one holder.
func (l *leg) receiveRelease(in *input) {
	switch {
	case !l.Relay || in.table == flows.TableGroupCallReleaseRequestBetweenServers:
		l.receiveEnd(in, onPeerRelease)
	case l.step(onProvisional):
		l.owner.progressed(l, in)
	default:
		l.receiveUpdate(in)
	}
}

func (l *leg) receiveEnd(in *input, how trigger) {
	was := l.State
	if !l.step(how) {
		return // A withdrawal has crossed our answer; a release will follow.
	}
	l.name("", in.Group) // The answer that named it may have been lost.
	l.confirm(in, was == offered)
	l.drop()
	switch owner := l.disown(); {
	case owner == nil:
	case was == inviting:
		owner.refused(l, asRefusal(in.releaseCause()), nil)
	default:
		owner.released(l, in.releaseCause())
	}
}

func (l *leg) receiveRequest(in *input) {
	sequence := in.message.Sequence
	switch {
	case sequence <= l.Received && (sequence > 0 || in.table == l.Opening):
		l.e.discard(in, ErrDuplicate)
	case l.State != established:
		l.e.refuse(in, causeNoSuchLeg)
	case in.table == flows.TableSessionRefresh:
		l.Received = max(l.Received, sequence)
		l.grant(in, &elements.Set{}, flows.Cause{})
	default:
		l.Received = max(l.Received, sequence)
		if l.noteRequest(in); !l.e.policyRefuses(in, l) {
			l.receiveUpdate(in)
		}
	}
}

func (l *leg) receiveUpdate(in *input) {
	if l.step(onUpdate) {
		l.owner.updated(l, in)
	}
}
