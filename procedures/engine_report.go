package procedures

import (
	"cmp"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// A receipt is the report of the request in hand. It keeps its place among the
// events until the request has been dealt with, and so has a call.
type receipt struct {
	RequestReceived
	open bool
	at   int
	// reroutedTo, unless zero, is the target for which it would be refused.
	reroutedTo Target
}

// A legRequest is the peer's latest request on a leg, as far as a late refusal needs it.
type legRequest struct {
	// Table is empty for the request that opened the leg.
	Table    flows.Table `json:"table,omitempty"`
	Sequence uint32      `json:"sequence,omitempty"`
	Urgency  Urgency     `json:"urgency,omitzero"`
}

// reports says whether the host hears of a party's requests.
func (e *engine) reports(from flows.Party) bool {
	return e.self.Role != flows.RoleClient && from != e.beside && from != flows.Party{}
}

func (e *engine) openReceipt(in *input, l *leg) {
	asks := in.class.part == partRequest || in.class.ends() ||
		in.table == flows.TableStatusSubscription || in.table == flows.TableUnsubscribeFunctionalAliasRequest
	if asks && e.reports(in.route.Peer) {
		e.receipt = receipt{RequestReceived: in.describe(l), open: true, at: len(e.out.Events)}
		e.emit(nil)
	}
}

func (e *engine) closeReceipt() {
	if e.receipt.open {
		e.out.Events[e.receipt.at], e.receipt = e.receipt.RequestReceived, receipt{}
	}
}

// dropReceipt takes back the report of a duplicate, from which nothing has followed.
func (e *engine) dropReceipt() {
	if e.receipt.open {
		e.out.Events, e.receipt = e.out.Events[:e.receipt.at], receipt{}
	}
}

// describe names the request in hand. l is the leg that it has come on, if there is one.
func (in *input) describe(l *leg) RequestReceived {
	r := describeRequest(in.route, in.table, &in.Set)
	r.ID.Sequence, r.Urgency = in.message.Sequence, max(r.Urgency, in.urgency())
	r.Target.User = cmp.Or(r.Target.User, in.details.Addressee)
	switch {
	case l != nil:
		r.Caller = cmp.Or(r.Caller, l.Member)
		l.place(&r)
	case in.class.part == partRequest && in.class.family != noCall && in.message.Sequence == 0:
		r.ForCall, r.Kind = true, in.kind()
	}
	return r
}

// describeRequest names a request by its elements.
func describeRequest(on route, t flows.Table, s *elements.Set) RequestReceived {
	r := RequestReceived{
		ID: RequestID{From: on.Peer, Leg: on.Leg}, Request: t,
		Caller: cmp.Or(on.Peer.User(), s.Requester, s.Member, s.Caller), Target: Target{s.Group, cmp.Or(s.CalledAlias, s.Alias), s.Callee},
	}
	switch {
	case t == flows.TableEmergencyAlertRequest:
		r.Urgency = Emergency
	case len(s.Aliases) > 0:
		r.Target.Alias = s.Aliases[0]
	case len(s.Groups) > 0:
		r.Target.Group = s.Groups[0]
	case len(s.Bindings) > 0:
		r.Target = Target{Group: s.Bindings[0].Group, Alias: s.Bindings[0].Alias}
	}
	return r
}

// place gives a request the call and the target of its leg.
func (l *leg) place(r *RequestReceived) {
	if l.owner != nil {
		r.Call, r.Kind = l.owner.identify()
	}
	if r.Target = (Target{l.Group, l.CalledAlias, l.Callee}); l.Callee != "" && l.Callee == r.Caller {
		r.Target = Target{User: l.Caller}
	}
}

// noteRequest keeps what is needed to report the refusal of a request on the leg.
func (l *leg) noteRequest(in *input) {
	e := l.e
	if !e.reports(l.Peer) {
		return
	}
	if l.Asked = (legRequest{Urgency: in.urgency()}); l.State == established {
		l.Asked.Table, l.Asked.Sequence = in.table, in.message.Sequence
	}
	e.receipt.Call, e.receipt.Kind = l.owner.identify()
}

// asked names the peer's latest request on the leg, which is on a user's behalf.
func (l *leg) asked(by flows.UserID) RequestReceived {
	r := RequestReceived{
		ID: RequestID{l.Peer, l.Leg, l.Asked.Sequence}, Request: cmp.Or(l.Asked.Table, l.Opening),
		Caller: cmp.Or(l.Peer.User(), by, l.Member), ForCall: l.Asked.Table == "", Urgency: l.Asked.Urgency,
	}
	l.place(&r)
	return r
}

func (e *engine) reportRefusal(r RequestReceived, cause flows.Cause) {
	if e.reports(r.ID.From) {
		e.emit(RequestRefused{r.ID, r.Request, r.Call, r.Caller, r.Target, r.ForCall, r.Kind, r.Urgency, cause})
	}
}

// reportRefused reports the refusal of the request in hand.
func (e *engine) reportRefused(cause flows.Cause) {
	if r := e.receipt.RequestReceived; e.receipt.open {
		r.Target = cmp.Or(e.receipt.reroutedTo, r.Target)
		e.reportRefusal(r, cause)
	}
}

// denyLate refuses a stand-alone request that need not be the one in hand.
func (e *engine) denyLate(on route, request, response flows.Table, s *elements.Set, cause flows.Cause) {
	e.reportRefusal(describeRequest(on, request, s), cause)
	e.deny(on, response, s, cause)
}
