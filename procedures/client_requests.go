package procedures

import (
	"cmp"
	"errors"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/internal/elements"
)

// clientRequestHops is how many servers may each wait on the next over a single request.
const clientRequestHops = 2

// doStandalone carries out the commands that make one request on a leg of its own.
func (c *Client) doStandalone(command Command) error {
	set := elements.Set{Requester: c.user}
	var t flows.Table
	switch command := command.(type) {
	case Activate:
		t, set.Aliases = flows.TableFunctionalAliasActivationRequest, command.Aliases
	case Deactivate:
		t, set.Aliases = flows.TableFunctionalAliasDeactivationRequest, command.Aliases
	case TakeOver:
		t, set.Aliases = flows.TableFunctionalAliasTakeOverRequest, command.Aliases
	case QueryAliases:
		t, set.Users = userQuery, command.Users
	case QueryHolders:
		t, set.Aliases = usageQuery, command.Aliases
	case Bind:
		t = flows.TableFunctionalAliasToGroupBindingRequest
		for _, group := range command.Groups {
			set.Bindings = append(set.Bindings, flows.Binding{Group: group, Alias: command.Alias})
		}
	case Unbind:
		t, set.Groups = flows.TableFunctionalAliasToGroupUnbindingRequest, command.Groups
	case Affiliate:
		t, set.Member, set.Group, set.Affiliation = flows.TableAffiliationRequest, c.user, command.Group, flows.Affiliate
	case Deaffiliate:
		t, set.Member, set.Group, set.Affiliation = flows.TableAffiliationRequest, c.user, command.Group, flows.Deaffiliate
	case RaiseAlert:
		t, set.Caller, set.CallerAlias, set.Location = flows.TableEmergencyAlertRequest, c.user, command.As, command.Location
		Target{command.Group, command.Alias, command.User}.fill(&set)
	case CancelAlert:
		t, set.Caller, set.CancelGroupEmergency = flows.TableEmergencyAlertCancelRequest, c.user, command.EndEmergency
		if !command.Owner.Equal(c.user) {
			set.AlertOwner = command.Owner
		}
		Target{command.Group, command.Alias, command.User}.fill(&set)
	default:
		return ErrWrongMachine
	}
	return c.request(nil, t, &set, Normal)
}

// request sends a request that starts no call: on a call's leg, or if that is
// nil on one of its own.
func (c *Client) request(call *clientCall, t flows.Table, set *elements.Set, u Urgency) error {
	set.Canonicalise()
	f := elements.Build(t, flows.Extended, set)
	if err := f.Validate(); err != nil {
		return invalid(err)
	}
	wait := c.Timers.outlasting(c.Timers.Response, clientRequestHops)
	var r *request
	if call == nil {
		r, _ = c.ask((*clientRole)(c), c.server, f, wait)
		r.About = Target{set.Group, set.CalledAlias, set.Callee}
	} else {
		call.leg.update(t, set, u, flows.Details{Location: set.Location})
		r = c.await((*clientRole)(c), call.leg.route, t, wait)
		r.About = call.emergencyTarget()
	}
	alert, _ := set.Alert.Get()
	r.OwnAlert = alert || (t == flows.TableEmergencyAlertRequest || t == flows.TableEmergencyAlertCancelRequest) && set.AlertOwner == ""
	return nil
}

// own is the elements of a request by this user on an established call.
func (call *clientCall) own(u Urgency, alert bool) *elements.Set {
	l := call.leg
	set := &elements.Set{
		Caller: call.c.user, CallerAlias: l.MemberAlias, SDPOffer: l.reoffer(),
		UseFloorControl: flows.Some(call.Request.FloorControl),
	}
	call.emergencyTarget().fill(set)
	setUrgency(set, u, alert)
	return set
}

func (c *Client) upgrade(command Upgrade) error {
	call, err := c.find(command.Call, established)
	switch {
	case err != nil:
		return err
	case command.Urgency != Emergency && command.Urgency != ImminentPeril:
		return invalid(errors.New("an upgrade is to an emergency or imminent peril call"))
	case command.Urgency == ImminentPeril && call.Kind.oneToOne():
		return invalid(errPrivatePeril)
	case command.Urgency == ImminentPeril && command.Alert:
		return invalid(errors.New("an alert goes only with an emergency call"))
	}
	set, t := call.own(command.Urgency, command.Alert), urgentTables[command.Urgency].request
	set.ImplicitFloorRequest, set.Location = command.RequestFloor, command.Location
	if call.Kind.oneToOne() {
		t = flows.TableEmergencyPrivateCallRequestFromClient
	}
	implies := command.RequestFloor && call.Floor != nil
	if implies {
		set.SDPOffer = media.WithImplicitFloorRequest(set.SDPOffer, true)
	}
	if err = c.request(call, t, set, command.Urgency); err == nil && implies {
		call.Floor.implyUpgrade(command)
	}
	return err
}

func (c *Client) cancelEmergency(command CancelEmergency) error {
	t := Target{command.Group.Canonical(), command.Alias.Canonical(), command.User.Canonical()}
	call := c.newest(func(call *clientCall) bool {
		calledAlias := call.Kind.oneToOne() && call.Urgency == Emergency && t == Target{Alias: call.Target.Alias}
		return call.State == established && (t == Target{} || t == call.emergencyTarget() || calledAlias)
	})
	if call != nil {
		t = call.emergencyTarget()
	} else if t == (Target{}) {
		return ErrNoSuchCall
	}
	alerted, heard := slices.Contains(c.Alerts, t), c.heard(t)
	set := &elements.Set{Caller: c.user, CallerAlias: command.As, Alert: trueIf(alerted)}
	t.fill(set)
	switch {
	case call != nil && call.Kind.oneToOne():
		err := c.request(call, flows.TablePrivateCallRequestFromClient, call.own(Normal, false), Normal)
		if err != nil || !alerted {
			return err
		}
		return c.doStandalone(CancelAlert{User: t.User})
	case t.User != "": // The pair's state, after their call.
		return c.doStandalone(CancelAlert{Group: t.Group, Alias: t.Alias, User: t.User, EndEmergency: true})
	case alerted && heard == Normal:
		return c.doStandalone(CancelAlert{Group: t.Group, Alias: t.Alias})
	case call != nil:
		set.CallerAlias = cmp.Or(call.leg.MemberAlias, command.As)
	}
	return c.request(call, urgentTables[cmp.Or(heard, Emergency)].cancel, set, Normal)
}

func (c *Client) modifyParticipants(command ModifyParticipants) error {
	call, err := c.find(command.Call, established)
	if err != nil {
		return err
	}
	if call.Kind != AdHocCall {
		return invalid(errors.New("only an ad hoc call has a list of participants to change"))
	}
	return c.request(call, flows.TableModifyAdHocGroupCallParticipantsRequest, &elements.Set{
		Requester: c.user, RequesterAlias: call.leg.MemberAlias, Group: call.Target.Group, Add: command.Add, Remove: command.Remove,
	}, call.Urgency)
}

func declaresEmergency(r *request) bool {
	return classes[r.Table].urgency == Emergency || r.Table == flows.TableEmergencyAlertRequest
}

func (*clientRole) id() serial { return 0 }

func (role *clientRole) answered(r *request, in *input, cause flows.Cause) {
	c := (*Client)(role)
	completed := RequestCompleted{Request: r.Table, Cause: cause}
	if in != nil {
		completed.Response = in.message.Flow
		for _, status := range in.Statuses {
			if !c.config.Handset && (status.State == flows.AliasActivated || status.State == flows.AliasDeactivated) {
				c.noteAlias(status.Alias, c.user, status.State == flows.AliasActivated)
			}
		}
	}
	c.Emergency = c.Emergency || declaresEmergency(r) && cause.Status != flows.StatusForbidden
	if !cause.Refuses() {
		c.granted(r)
	}
	c.emit(completed)
	if call := c.newest(func(call *clientCall) bool { return call.leg.route == r.route }); call != nil {
		call.requestAnswered(r, in)
	}
	c.logOnAnswered(r, in, cause)
}

// granted applies what a request has achieved.
func (c *Client) granted(r *request) {
	t := classes[r.Table]
	cancelsCall := t.cancels != Normal || r.Table == flows.TablePrivateCallRequestFromClient
	if r.OwnAlert {
		c.noteAlert(r.About, declaresEmergency(r))
	}
	if cancelsCall && t.cancels != ImminentPeril || r.OwnAlert && !declaresEmergency(r) {
		c.Emergency = false
	}
	if t.urgency == Normal && !cancelsCall {
		return
	}
	switch call := c.newest(func(call *clientCall) bool { return call.leg.route == r.route }); {
	case call != nil && cancelsCall:
		call.setUrgency(Normal, c.user)
	case call != nil:
		call.setUrgency(max(call.Urgency, t.urgency), c.user)
	case t.cancels != Normal:
		c.hear(r.About, Normal, c.user)
	}
}
