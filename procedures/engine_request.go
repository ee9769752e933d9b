package procedures

import (
	"time"

	"github.com/mcptt/mcptt/flows"
)

// A request is a flow that we sent and that awaits one response.
type request struct {
	Serial serial `json:"serial"`
	Owner  serial `json:"owner,omitempty"`
	route
	Table flows.Table `json:"table"`
	// Expect is the table that completes it. Any refusal does so too.
	Expect flows.Table `json:"expect"`
	// About is what it concerns, for the owner's use.
	About Target `json:"about,omitzero"`
	// OwnAlert says that it raises or cancels the user's own alert.
	OwnAlert bool  `json:"own_alert,omitempty"`
	Timer    timer `json:"timer,omitzero"`

	e     *engine
	owner requestOwner
}

// A requestOwner learns the outcome of its requests.
type requestOwner interface {
	id() serial
	// answered takes the outcome. If no response came in time, in is nil.
	answered(r *request, in *input, cause flows.Cause)
}

// await notes that the request just sent on a route needs its response.
func (e *engine) await(owner requestOwner, on route, t flows.Table, wait time.Duration) *request {
	r := &request{Serial: e.nextSerial(), Owner: owner.id(), route: on, Table: t, Expect: classes[t].response}
	e.adoptRequest(r, owner)
	e.start(&r.Timer, wait)
	return r
}

// ask sends a request on a leg of its own.
func (e *engine) ask(owner requestOwner, peer flows.Party, f flows.Flow, wait time.Duration) (*request, *flows.Message) {
	on := e.newRoute(peer, e.serials+1)
	return e.await(owner, on, f.Table(), wait), e.post(on, f)
}

func (e *engine) adoptRequest(r *request, owner requestOwner) {
	r.e, r.owner = e, owner
	e.requests[r.route] = append(e.requests[r.route], r)
	e.timers.bind(&r.Timer, r, r.Serial, 0)
}

// awaiting finds the oldest request that the input completes.
func (e *engine) awaiting(in *input) *request {
	for _, r := range e.requests[in.route] {
		if in.table == r.Expect || in.refuses() && (in.table == flows.TableRejection || in.table == classes[r.Table].response) {
			return r
		}
	}
	return nil
}

func (r *request) complete(in *input) {
	r.abandon()
	cause := in.message.Cause
	if in.refuses() {
		cause = in.refusal()
	}
	r.owner.answered(r, in, cause)
}

func (r *request) expire(*timer) {
	r.abandon()
	r.owner.answered(r, nil, causeServerSilent)
}

// abandon stops waiting, and tells nobody.
func (r *request) abandon() {
	e := r.e
	e.timers.stop(&r.Timer)
	if rest := remove(e.requests[r.route], r); len(rest) > 0 {
		e.requests[r.route] = rest
	} else {
		delete(e.requests, r.route)
	}
	if e.leg(r.route) == nil {
		e.remember(r.route)
	}
}
