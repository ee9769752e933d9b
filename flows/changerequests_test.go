package flows_test

import (
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mcptt/mcptt/flows"
)

// The literals in this file are written from the change requests, and owe
// nothing to the table description that they test.

const (
	ines   flows.UserID  = "sip:ines@example.org"
	omar   flows.UserID  = "sip:omar@example.org"
	petra  flows.UserID  = "sip:petra@example.org"
	guard  flows.Alias   = "sip:guard@example.org"
	driver flows.Alias   = "sip:driver@example.org"
	yard   flows.GroupID = "sip:yard@example.org"
	depot  flows.GroupID = "sip:depot@example.org"
	sdp    flows.SDP     = "v=0\r\n"
)

var (
	yes, no  = flows.Some(true), flows.Some(false)
	here     = flows.Some(flows.Location{Latitude: 59.3, Longitude: 18.1})
	priority = flows.Some[flows.Priority](0)
	both     = []flows.UserID{omar, petra}
)

// broken sums up a verdict as "rule:element,element rule:element".
func broken(err error) string {
	var violations flows.Violations
	if err != nil && !errors.As(err, &violations) {
		return err.Error()
	}
	var labels []string
	for _, v := range violations {
		labels = append(labels, string(v.Rule)+":"+strings.Join(v.Elements, ","))
	}
	return strings.Join(labels, " ")
}

// A tabled flow has every row of its table that can stand together.
type tabled struct {
	clause    flows.Table
	flow      flows.Flow
	needed    string // the fields that cannot be left out
	release18 string // the verdict under Release18
}

func (c tabled) check(t *testing.T) {
	t.Helper()
	assert.Equal(t, c.clause, c.flow.Table())
	assert.NoError(t, c.flow.Validate(), c.clause)
	assert.Equal(t, c.release18, broken(c.flow.ValidateFor(flows.Release18)), c.clause)

	var needed []string
	whole := reflect.ValueOf(c.flow).Elem()
	for i := range whole.NumField() {
		without := reflect.New(whole.Type())
		without.Elem().Set(whole)
		without.Elem().Field(i).SetZero()
		if without.Interface().(flows.Flow).Validate() != nil {
			needed = append(needed, whole.Type().Field(i).Name)
		}
	}
	assert.ElementsMatch(t, strings.Fields(c.needed), needed, c.clause)
}

func TestTablesOfChangeRequestA(t *testing.T) {
	const aliasCall = "profile:called_alias mandatory:group"
	for _, c := range []tabled{
		{"10.6.2.2.7", &flows.GroupCallRequestFromClient{
			Caller: ines, CallerAlias: guard, Group: yard, SDPOffer: sdp, ImplicitFloorRequest: true, Broadcast: true, Location: here,
		}, "Caller Group SDPOffer", ""},
		{"10.6.2.2.7", &flows.GroupCallRequestFromClient{
			Caller: ines, CallerAlias: guard, CalledAlias: driver, SDPOffer: sdp,
		}, "Caller CalledAlias SDPOffer", aliasCall},
		{"10.6.2.2.7", &flows.GroupCallRequestFromClient{
			Caller: ines, SDPOffer: sdp, Users: both, Temporary: true,
		}, "Caller SDPOffer Users Temporary", "profile:users profile:temporary mandatory:group"},
		{"10.6.2.2.8", &flows.GroupCallRequestBetweenServers{
			Caller: ines, CallerAlias: guard, CalledAlias: driver, SDPOffer: sdp, Broadcast: true, ImplicitFloorRequest: true, Location: here,
		}, "Caller CalledAlias SDPOffer", aliasCall},
		{"10.6.2.2.9", &flows.GroupCallRequestToClient{ // the addressee is E's: reading 5
			Caller: ines, Addressee: omar, CallerAlias: guard, CalledAlias: driver, SDPOffer: sdp, Broadcast: true, Temporary: true,
		}, "Caller Addressee CalledAlias SDPOffer", "profile:called_alias profile:temporary mandatory:group"},
		{"10.6.2.2.10", &flows.GroupCallResponseToClient{
			Caller: ines, CallerAlias: guard, CalledAlias: driver, SDPAnswer: sdp, Result: flows.Success,
		}, "Caller CalledAlias SDPAnswer Result", aliasCall},
		{"10.6.2.2.11", &flows.GroupCallResponseBetweenServers{
			Member: omar, MemberAlias: driver, CalledAlias: driver, SDPAnswer: sdp, Result: flows.Success,
		}, "Member CalledAlias SDPAnswer Result", aliasCall},
		{"10.6.2.2.12", &flows.GroupCallResponseFromClient{
			Member: omar, MemberAlias: driver, CalledAlias: driver, SDPAnswer: sdp, Result: flows.Success,
		}, "Member CalledAlias SDPAnswer Result", aliasCall},
		{"10.6.2.2.12", &flows.GroupCallResponseFromClient{ // no SDP on failure: reading 10
			Member: omar, Group: yard, Result: flows.Failure,
		}, "Member Group Result", ""},
		{"10.7.2.1.1", &flows.PrivateCallRequestFromClient{
			Caller: ines, CalledAlias: driver, UseFloorControl: no, SDPOffer: sdp,
			Commencement: flows.CommenceManual, ImplicitFloorRequest: true, Location: here,
		}, "Caller CalledAlias UseFloorControl", ""},
		{"10.7.2.1.2", &flows.PrivateCallRequestBetweenServers{
			Caller: ines, CalledAlias: driver, UseFloorControl: yes, SDPOffer: sdp,
			Commencement: flows.CommenceAutomatic, ImplicitFloorRequest: true, Location: here,
		}, "Caller CalledAlias UseFloorControl SDPOffer", "mandatory:callee"},
		{"10.7.2.1.2a", &flows.PrivateCallRequestToClient{ // the callee is M, as in E: reading 5
			Caller: ines, Callee: omar, CalledAlias: driver, UseFloorControl: yes, SDPOffer: sdp,
			Commencement: flows.CommenceForcedAutomatic, ImplicitFloorRequest: true,
		}, "Caller Callee UseFloorControl SDPOffer", ""},
		{"10.7.2.1.3", &flows.PrivateCallResponseFromClient{
			Caller: ines, CalledAlias: driver, SDPAnswer: sdp, Commencement: flows.CommenceManual,
		}, "Caller CalledAlias SDPAnswer", ""},
		{"10.7.2.1.4", &flows.PrivateCallResponseToClient{ // both identities may stand: reading 4
			Caller: ines, Callee: omar, CalledAlias: driver, AcceptanceConfirmed: true, SDPAnswer: sdp,
		}, "Caller SDPAnswer", ""},
		{"10.7.2.1.4", &flows.PrivateCallResponseToClient{Caller: ines, Callee: omar, SDPAnswer: sdp}, "Caller Callee SDPAnswer", ""},
	} {
		c.check(t)
	}
}

func TestTablesOfChangeRequestD(t *testing.T) {
	for _, c := range []tabled{
		{"10.6.2.2.1", &flows.EmergencyGroupCallRequest{
			Caller: ines, CallerAlias: guard, Group: yard, Emergency: true,
		}, "Caller Group Emergency", ""},
		{"10.6.2.2.1a", &flows.EmergencyGroupCallResponse{
			Caller: ines, Group: yard, Result: flows.Success, Member: omar, MemberAlias: driver,
		}, "Caller Group Result", "profile:member_alias"},
		{"10.6.2.2.1a", &flows.EmergencyGroupCallResponse{
			Caller: ines, Group: yard, Result: flows.Success, MemberAliases: []flows.Alias{driver, guard},
		}, "Caller Group Result", "profile:member_aliases"},
		{"10.6.2.2.2", &flows.InProgressEmergencyGroupStateCancelRequest{
			Caller: ines, CallerAlias: guard, Group: yard,
		}, "Caller Group", "profile:caller_alias"},
		{"10.6.2.2.2a", &flows.InProgressEmergencyGroupStateCancelResponse{
			Caller: ines, CallerAlias: guard, Group: yard, Result: flows.Failure,
		}, "Caller Group Result", "profile:caller_alias"},
	} {
		c.check(t)
	}
}

func TestTablesOfChangeRequestE(t *testing.T) {
	const unpublished = "profile:requested_priority"
	for _, c := range []tabled{
		{"10.6.2.2.9", &flows.GroupCallRequestToClient{
			Caller: ines, Addressee: omar, CallerAlias: guard, Group: yard, SDPOffer: sdp,
			Broadcast: true, RemotelyInitiated: true, RequestedPriority: priority,
		}, "Caller Addressee Group SDPOffer", unpublished},
		{"10.6.2.2.27", &flows.GroupBroadcastGroupCallRequestToClient{
			Caller: ines, Addressee: omar, CallerAlias: guard, Group: yard, SDPOffer: sdp, Broadcast: true, RequestedPriority: priority,
		}, "Caller Addressee Group SDPOffer Broadcast", unpublished},
		{"10.7.2.1.2a", &flows.PrivateCallRequestToClient{
			Caller: ines, CallerAlias: guard, Callee: omar, CalledAlias: driver, UseFloorControl: no, SDPOffer: sdp,
			Commencement: flows.CommenceManual, ImplicitFloorRequest: true, RemotelyInitiated: true, RequestedPriority: priority,
		}, "Caller Callee UseFloorControl SDPOffer", unpublished},
		{"10.7.2.1.5a", &flows.EmergencyPrivateCallRequestToClient{
			Caller: ines, CallerAlias: guard, Callee: omar, Emergency: true, Alert: no,
			Commencement: flows.CommenceAutomatic, ImplicitFloorRequest: true, SDPOffer: sdp, RequestedPriority: priority,
		}, "Caller Callee Emergency Alert SDPOffer", unpublished},
		{"10.15.2.1", &flows.FirstToAnswerCallRequestFromClient{
			Caller: ines, CallerAlias: guard, Users: both, CalledAlias: driver, UseFloorControl: yes, SDPOffer: sdp,
			ImplicitFloorRequest: true, Location: here, RequestedPriority: priority,
		}, "Caller UseFloorControl", unpublished},
		{"10.15.2.1", &flows.FirstToAnswerCallRequestFromClient{Caller: ines, Users: both, UseFloorControl: no}, "Caller Users UseFloorControl", ""},
		{"10.15.2.2", &flows.FirstToAnswerCallRequestToClient{
			Caller: ines, CallerAlias: guard, Callee: omar, CalledAlias: driver, UseFloorControl: yes, SDPOffer: sdp,
			ImplicitFloorRequest: true, RequestedPriority: priority,
		}, "Caller Callee UseFloorControl SDPOffer", unpublished},
		{"10.19.2.4", &flows.AdHocGroupCallRequestToClient{
			Caller: ines, Addressee: omar, CallerAlias: guard, Group: yard, SDPOffer: sdp,
			ImminentPeril: true, PreconfiguredGroup: depot, RequestedPriority: priority,
		}, "Caller Addressee Group SDPOffer", unpublished},
	} {
		c.check(t)
	}
}

func TestNotesOfTheChangeRequests(t *testing.T) {
	const either = "exactly-one:called_alias,group"
	for _, c := range []struct {
		flow flows.Flow
		want string
	}{
		{&flows.GroupCallRequestFromClient{Caller: ines, SDPOffer: sdp, Group: yard, CalledAlias: driver}, either},
		{&flows.GroupCallRequestFromClient{Caller: ines, SDPOffer: sdp, CallerAlias: guard}, either},
		{&flows.GroupCallRequestFromClient{Caller: ines, SDPOffer: sdp, Temporary: true, CalledAlias: driver}, ""},
		{&flows.GroupCallRequestFromClient{Caller: ines, SDPOffer: sdp, Temporary: true, Users: both, Group: yard}, "forbidden:group"},
		{&flows.GroupCallRequestFromClient{Caller: ines, SDPOffer: sdp, Temporary: true, Users: both, CalledAlias: driver}, "exactly-one:users,called_alias"},
		{&flows.GroupCallRequestFromClient{Caller: ines, SDPOffer: sdp, Group: yard, Users: both}, "forbidden:users"},
		{&flows.GroupCallRequestBetweenServers{Caller: ines, SDPOffer: sdp, Group: yard, CalledAlias: driver}, either},
		{&flows.GroupCallRequestToClient{Caller: ines, Addressee: omar, SDPOffer: sdp, Group: yard, CalledAlias: driver}, either},
		{&flows.GroupCallRequestToClient{Caller: ines, Addressee: omar, SDPOffer: sdp, Group: yard, Temporary: true}, ""},
		{&flows.GroupCallResponseToClient{Caller: ines, Result: flows.Failure, Group: yard, CalledAlias: driver}, either},
		{&flows.GroupCallResponseBetweenServers{Member: omar, Result: flows.Failure, Group: yard, CalledAlias: driver}, either},
		{&flows.GroupCallResponseFromClient{Member: omar, Result: flows.Failure, Group: yard, CalledAlias: driver}, either},
		{&flows.EmergencyGroupCallRequest{Caller: ines, Emergency: true, CalledAlias: driver}, ""},
		{&flows.ImminentPerilGroupCallRequest{Caller: ines, ImminentPeril: true, Group: yard, CalledAlias: driver}, either},
		{&flows.EmergencyAlertRequest{Caller: ines, CalledAlias: driver}, ""},
		{&flows.EmergencyAlertRequest{Caller: ines, CalledAlias: driver, Callee: omar}, "exactly-one:called_alias,group,callee"},
		{&flows.AdHocGroupCallRequestToClient{
			Caller: ines, Addressee: omar, Group: yard, SDPOffer: sdp, Broadcast: true, Emergency: true,
		}, "at-most-one:broadcast,imminent_peril,emergency"},
		{&flows.FunctionalAliasResolutionResponseBetweenServers{Caller: ines, Users: both}, ""},
		{&flows.FunctionalAliasResolutionResponseBetweenServers{Caller: ines}, ""},
	} {
		assert.Equal(t, c.want, broken(c.flow.Validate()), flows.Describe(flows.Message{Flow: c.flow}))
	}
}
