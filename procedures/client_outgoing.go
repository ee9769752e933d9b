package procedures

import (
	"errors"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// A dialling is a call command in the terms that all of them share.
type dialling struct {
	kind  CallKind
	table flows.Table
	// called holds the elements that name the called party.
	called       elements.Set
	commencement flows.CommencementMode
	broadcast    bool
	fullDuplex   bool
	details      flows.Details
	CallOptions
}

// urgencyFor is what a new call asks for: in the emergency state, an emergency.
func (c *Client) urgencyFor(o *CallOptions) (err error) {
	switch {
	case !urgencyNames.known(o.Urgency):
		return invalid(errors.New("unknown " + o.Urgency.String()))
	case c.InEmergency():
		o.Urgency = Emergency
	case o.Alert && o.Urgency != Emergency:
		return invalid(errors.New("an alert goes only with an emergency call"))
	}
	return nil
}

func (c *Client) callGroup(command CallGroup) error {
	d := dialling{kind: GroupCall, table: flows.TableGroupCallRequestFromClient, broadcast: command.Broadcast, CallOptions: command.CallOptions}
	d.called = elements.Set{Group: command.Group, CalledAlias: command.Alias, Users: command.Users}
	switch {
	case len(command.Users) > 0 && (d.Urgency != Normal || command.GroupBroadcast):
		return invalid(errors.New("a temporary call to a list cannot be urgent or a group-broadcast: use CallAdHoc"))
	case len(command.Users) > 0:
		d.kind = TemporaryCall
		return c.dial(&d)
	case command.Temporary:
		d.kind = TemporaryCall
	case command.GroupBroadcast:
		d.kind, d.table, d.broadcast, d.RequestFloor = GroupBroadcastCall, flows.TableGroupBroadcastGroupCallRequestFromClient, true, true
	}
	return c.dialGroup(&d)
}

func (c *Client) joinChat(command JoinChat) error {
	return c.dialGroup(&dialling{
		kind: ChatCall, table: flows.TableGroupJoinRequest, called: elements.Set{Group: command.Group}, CallOptions: command.CallOptions,
	})
}

// dialGroup calls a group or an alias. A more urgent request for a call that
// the user is in is an upgrade (TS 23.379 10.6.2.6.1.2).
func (c *Client) dialGroup(d *dialling) error {
	if err := c.urgencyFor(&d.CallOptions); err != nil {
		return err
	}
	if d.Urgency == Normal {
		return c.dial(d)
	}
	if d.table = urgentTables[d.Urgency].request; d.kind == ChatCall {
		d.details.SessionType = flows.SessionChat
	}
	target := Target{Group: d.called.Group.Canonical(), Alias: d.called.CalledAlias.Canonical()}
	if call := c.groupCallOn(target, established); call != nil && call.Urgency < d.Urgency {
		return c.upgrade(Upgrade{call.ID, d.Urgency, d.Alert, d.RequestFloor, d.Location})
	}
	return c.dial(d)
}

func (c *Client) rejoin(command Rejoin) error {
	d := dialling{
		kind: GroupCall, table: flows.TableGroupCallRejoinRequest, details: flows.Details{Session: command.Session},
		called: elements.Set{Group: command.Group, CalledAlias: command.Alias}, CallOptions: CallOptions{As: command.As},
	}
	if command.AdHoc {
		d.kind, d.details.SessionType = AdHocCall, flows.SessionAdHoc
	}
	return c.dial(&d)
}

func (c *Client) callAdHoc(command CallAdHoc) error {
	d := dialling{kind: AdHocCall, table: flows.TableAdHocGroupCallRequestFromClient, broadcast: command.Broadcast, CallOptions: command.CallOptions}
	d.called = elements.Set{Users: command.Users, Criteria: command.Criteria, RequiredUsers: command.Required}
	switch {
	case command.Broadcast && command.Urgency != Normal:
		return invalid(errors.New("an ad hoc call cannot be both a broadcast and urgent"))
	case command.Alert:
		return invalid(errors.New("an ad hoc call carries no alert"))
	}
	if err := c.urgencyFor(&d.CallOptions); err != nil {
		return err
	}
	return c.dial(&d)
}

func (c *Client) callPrivate(command CallPrivate) error {
	return c.dialOneToOne(&dialling{
		kind: PrivateCall, table: flows.TablePrivateCallRequestFromClient,
		called:       elements.Set{Callee: command.To, CalledAlias: command.Alias},
		commencement: command.Commencement, fullDuplex: command.NoFloorControl, CallOptions: command.CallOptions,
	})
}

func (c *Client) callFirstToAnswer(command CallFirstToAnswer) error {
	return c.dialOneToOne(&dialling{
		kind: FirstToAnswerCall, table: flows.TableFirstToAnswerCallRequestFromClient,
		called:     elements.Set{Users: command.Users, CalledAlias: command.Alias},
		fullDuplex: command.NoFloorControl, CallOptions: command.CallOptions,
	})
}

func (c *Client) dialOneToOne(d *dialling) error {
	if d.Urgency == ImminentPeril {
		return invalid(errPrivatePeril)
	}
	if err := c.urgencyFor(&d.CallOptions); err != nil {
		return err
	}
	if d.Urgency == Emergency && d.kind == PrivateCall {
		d.table = flows.TableEmergencyPrivateCallRequestFromClient
		if d.called.Callee != "" {
			d.called.CalledAlias = "" // The table takes only one.
		}
	}
	return c.dial(d)
}

var errPrivatePeril = errors.New("only a group call can be an imminent peril call")

// dial sends the request for a new call. It is built under the Extended profile
// whatever the client's, so that nothing the user asked for is dropped unsaid.
func (c *Client) dial(d *dialling) error {
	floor := d.RequestFloor && !d.fullDuplex
	request := callRequest{
		Caller: c.user, CallerAlias: d.As.Canonical(), FloorControl: !d.fullDuplex, RequestsFloor: floor,
		Offer:        c.config.Media.Offer(c.offerOptions(!d.fullDuplex, floor)),
		Commencement: d.commencement, Priority: d.Priority, Location: d.Location, RemotelyInitiated: d.RemotelyInitiated,
		Broadcast: d.broadcast, Temporary: d.kind == TemporaryCall, Alert: d.Alert,
	}
	set := &d.called
	set.Canonicalise()
	f := request.opening(d.table, d.Urgency, set)
	if err := f.Validate(); err != nil {
		return invalid(err)
	}
	call := &clientCall{callHeader: newCallHeader(&c.engine, d.kind, Target{set.Group, set.CalledAlias, set.Callee}, d.Urgency), Request: request}
	if c.reserveMedia(call.ID, d.Urgency, c.server).Refuses() {
		return ErrNoMediaPorts
	}
	if call.step(onCall) {
		c.adopt(call)
		c.emit(CallStarted{call.ID})
		call.send(f, set, d.details)
	}
	return nil
}

func (call *clientCall) send(f flows.Flow, set *elements.Set, details flows.Details) {
	c, id := call.c, call.ID
	if f.Table() == flows.TableGroupCallRejoinRequest {
		id = details.Session // Our own name for the call is no session identity.
	}
	details.RequestedPriority = call.Request.Priority
	call.leg, _ = c.invite(call, invitation{c.server, id, f, call.Urgency, c.Timers.outlasting(c.Timers.Ring, clientHops), details}, set)
}

// followRedirect calls the holder whom the server has named (TS 23.379 10.7.2.2.1).
// It does so once: a request that names a user is not redirected.
func (call *clientCall) followRedirect(callee flows.UserID) bool {
	if call.Kind != PrivateCall || call.Target.User != "" || call.Urgency != Normal || callee.Validate() != nil ||
		call.c.reserveMedia(call.ID, Normal, call.c.server).Refuses() || !call.step(onRedirect) {
		return false
	}
	call.Target.User = callee
	var set elements.Set
	call.Target.fill(&set)
	call.send(call.Request.opening(flows.TablePrivateCallRequestFromClient, Normal, &set), &set, flows.Details{})
	return true
}
