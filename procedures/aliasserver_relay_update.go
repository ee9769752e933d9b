package procedures

import (
	"cmp"

	"github.com/mcptt/mcptt/flows"
)

// updated takes what call control or a holder sends during a relayed call.
func (r *relay) updated(l *leg, in *input) {
	switch {
	case l == r.upstream:
		r.fromCallControl(in)
	case in.moved && r.e.ownsMedia():
		set := r.about(r.index[l.Member])
		set.SDPAnswer, set.Result = l.Remote, flows.Success
		r.reportAnswer(set)
	case in.class.part == partResponse: // To a change of state; it decides nothing.
	case in.class.part != partRequest:
		r.a.discard(in, ErrUnexpected)
	case !in.class.changesState() && in.table != mediaUpdate:
		r.a.refuse(in, causeUnsupported)
	case in.validity().Refuses():
		r.a.refuse(in, in.validity())
	default:
		r.Target.fill(&in.Set)
		details := in.passedDetails()
		in.Member, details.SDP = l.Member, in.SDPOffer
		r.upstream.update(in.table, &in.Set, in.urgency(), details).Defects = in.message.Defects
	}
}

func (r *relay) fromCallControl(in *input) {
	switch {
	case in.table == flows.TableGroupCallLeaveRequestToClient:
		if p, reason := r.index[in.Member], in.releaseCause().Reason; p != nil {
			r.takeOut(p, p.optOutTrigger(), reason, reason)
		}
	case in.class.part == partResponse || in.table == flows.TablePriorityNotice:
		r.passToHolder(in)
	case in.class.part == partRequest && in.class.changesState() && !in.validity().Refuses():
		r.changeUrgency(in)
	case in.table == mediaUpdate && !in.validity().Refuses():
		r.Request.Offer, r.OneFormat = in.SDPOffer, r.e.FloorControl
		r.offerAgain()
	default:
		r.a.discard(in, ErrUnexpected)
	}
}

// changeUrgency tells the holders what call control has decided.
func (r *relay) changeUrgency(in *input) {
	from := r.Urgency
	if r.Urgency = in.urgency(); r.Urgency == Normal {
		j := standaloneIn(in)
		r.Originator, r.Cancellation = originator{}, cancellation{j.User, j.As, j.Alert, j.AlertOwner, j.TimedOut}
	} else {
		request := requestIn(in)
		r.Originator, r.aliasInDoubt = originatorOf(&request), false
		r.outdate(in.Caller)
	}
	r.tellUrgency(from, false)
	r.Cancellation.As = "" // It may be lost before the invited are told.
}

// passToHolder relays what call control says to one holder's request. That
// holder then knows the call's urgency, and need not be told with the others.
func (r *relay) passToHolder(in *input) {
	p := r.index[cmp.Or(in.Addressee, in.Caller, in.Member)]
	if p == nil || p.State != joined {
		return
	}
	switch granted, changes := grantedUrgency[in.table]; {
	case !changes || in.refuses():
	case granted == Normal:
		p.Told = Normal
	default:
		p.Told = max(p.Told, granted)
	}
	p.leg.pass(in.table, in)
}
