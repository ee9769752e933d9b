package procedures

import (
	"cmp"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// close ends a leg in whichever way its state demands: by a refusal, a
// withdrawal or a release. The owner hears no more of it. A leg that is nil or
// already closed is left alone.
func (l *leg) close(cause flows.Cause) {
	switch {
	case l == nil || l.owner == nil:
	case l.State == offered:
		l.refuse(cause)
	case l.step(onRelease):
		l.disown()
		l.Reason = cause.Reason
		l.sendRelease()
	}
}

// remove is close for one participant of a call that goes on.
func (l *leg) remove(reason flows.Reason) {
	l.Removal = l.State == established
	l.close(because(reason))
}

// abort closes a leg, and tells its owner as if the peer had left.
func (l *leg) abort(cause flows.Cause) {
	owner, was := l.owner, l.State
	l.close(cause)
	switch {
	case owner == nil:
	case was == inviting:
		owner.refused(l, asRefusal(cause), nil)
	default:
		owner.released(l, cause)
	}
}

func (l *leg) expire(*timer) {
	was := l.State
	switch {
	case was == offered:
		l.abort(causeNoAnswer)
	case was == established:
		l.sessionDue()
	case was == releasing && l.Repeats >= l.e.Timers.Repeats:
		if l.step(onGiveUp) {
			l.drop()
		}
	case !l.step(onTimeout):
	case was == inviting:
		l.withdrawUnanswered()
	case was == releasing:
		l.Repeats++
		l.sendRelease()
	default:
		l.sendRelease()
	}
}

// withdrawUnanswered gives up on a request that has had no final response.
func (l *leg) withdrawUnanswered() {
	cause := causeServerSilent
	if l.toClient() {
		cause = causeNoAnswer
	}
	owner := l.disown()
	l.Reason = cause.Reason
	l.sendRelease()
	owner.refused(l, cause, nil)
}

// sendRelease sends the withdrawal or release that the state calls for.
func (l *leg) sendRelease() {
	l.e.start(&l.Timer, l.e.Timers.Confirm)
	t := l.releaseTable()
	if t == "" {
		return
	}
	var s elements.Set
	l.fill(&s)
	s.Reason = l.Reason
	profile := l.e.Profile
	if l.Group == "" && l.CalledAlias != "" && classes[l.Opening].family != oneToOneCall {
		profile = flows.Extended // Like its request, it cannot do without the alias.
	}
	m := l.e.post(l.route, elements.Build(t, profile, &s))
	m.Call, m.Cause = l.Call, because(l.Reason)
}

// releaseTable is the flow that ends this leg from our side. There is none for
// an ad hoc call by criteria until the server has named its group.
func (l *leg) releaseTable() flows.Table {
	family := classes[l.Opening].family
	unnamed := l.Group == "" && l.CalledAlias == ""
	switch {
	case family != oneToOneCall && unnamed && len(l.Users) == 0:
		return ""
	case l.State == withdrawing && l.Opening == flows.TableFirstToAnswerCallRequestToClient:
		return flows.TableFirstToAnswerCallCancelRequest
	case l.State == withdrawing && (family == oneToOneCall || unnamed):
		return flows.TablePrivateCallCancelRequest
	case family == oneToOneCall || unnamed:
		return flows.TablePrivateCallEndRequest
	case l.Opening == flows.TableGroupBroadcastGroupCallRequestFromClient && l.Outgoing:
		return flows.TableGroupBroadcastGroupCallReleaseRequestFromClient
	case l.e.self.Role == flows.RoleClient:
		return flows.TableGroupCallLeaveRequestFromClient
	case !l.toClient():
		return flows.TableGroupCallReleaseRequestBetweenServers
	case l.Removal:
		return groupFamilies[family].remove
	}
	return groupFamilies[family].release
}

// confirm answers the peer's withdrawal or release. For a leg that had no final
// response, this is that response.
func (l *leg) confirm(in *input, early bool) {
	var s elements.Set
	l.fill(&s)
	f := l.e.build(in.class.response, &s)
	if !l.e.maySend(l.route, f) {
		l.e.reportRefused(causeNoSuchLeg)
		l.e.deny(l.route, flows.TableRejection, &s, causeNoSuchLeg)
		return
	}
	m := l.e.post(l.route, f)
	if m.Call = l.Call; early {
		m.Cause = causeWithdrawn
	}
}

// strayLeg stands in for a leg that we do not have, for long enough to answer on it.
func (e *engine) strayLeg(in *input) *leg {
	l := &leg{route: in.route, Call: in.message.Call, State: idle, Opening: in.table, legNames: namesIn(&in.Set), e: e}
	l.Member = cmp.Or(e.self.User(), in.route.Peer.User(), in.Member, in.Caller)
	return l
}

// releaseOnce tells a peer that it is alone on the leg.
func (l *leg) releaseOnce() {
	var s elements.Set
	l.fill(&s)
	if f := l.e.build(l.releaseTable(), &s); l.e.maySend(l.route, f) {
		m := l.e.post(l.route, f)
		m.Call, m.Cause = l.Call, because(reasonNoSuchCall)
	}
}

// closeLegsOf ends every call leg with a user's client.
func (e *engine) closeLegsOf(user flows.UserID, reason flows.Reason) {
	for _, l := range e.clientLegs(user) {
		l.abort(because(reason))
	}
}
