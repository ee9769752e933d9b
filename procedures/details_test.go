package procedures_test

import (
	"cmp"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

const servingCell flows.LocationReport = "<location-info>a serving cell</location-info>"

// doWith is do, with details that only SIP would give the request.
func (w *world) doWith(user flows.UserID, command procedures.Command, change func(*flows.Details)) {
	w.t.Helper()
	m, details := w.request(user, command), flows.Details{}
	if m.Details != nil {
		details = *m.Details
	}
	change(&details)
	m.Details = &details
	w.forget()
	w.inject(m)
}

// detailsTo are those of the first message to a user.
func (w *world) detailsTo(user flows.UserID) flows.Details {
	w.t.Helper()
	at := slices.IndexFunc(w.sent, func(m flows.Message) bool { return m.To == flows.Client(user) })
	require.GreaterOrEqual(w.t, at, 0, w.trace())
	return *cmp.Or(w.sent[at].Details, &flows.Details{})
}

func TestAnAlertTakesItsLocationReportAlongUnlessThatIsPrivate(t *testing.T) {
	upgrade := procedures.Upgrade{Urgency: procedures.Emergency, Alert: true}
	for name, commands := range map[string][]procedures.Command{
		"alert":                  {procedures.RaiseAlert{Group: yard}},
		"alert to an alias":      {procedures.RaiseAlert{Alias: driver}},
		"group call":             {procedures.CallGroup{Group: yard, CallOptions: withAlert}},
		"forwarded group call":   {procedures.CallGroup{Alias: driver, CallOptions: withAlert}},
		"private call":           {procedures.CallPrivate{To: bob, CallOptions: withAlert}},
		"forwarded private call": {procedures.CallPrivate{Alias: driver, CallOptions: withAlert}},
		"ad hoc call":            {procedures.CallAdHoc{Users: users{bob}}},
		"group upgrade":          {callYard, upgrade},
		"private upgrade":        {callBob, upgrade},
	} {
		for deny, want := range map[procedures.Rights]flows.LocationReport{0: servingCell, procedures.RightShareLocation: ""} {
			w := newWorld(t, setup{
				Groups: plainYard(), Holders: holders{driver: {bob}}, Users: []procedures.User{{ID: alice, Deny: deny, Organization: "Rail"}},
			})
			if len(commands) > 1 {
				w.do(alice, commands[0])
			}
			w.doWith(alice, commands[len(commands)-1], func(d *flows.Details) { d.Location, d.LocationReport = bern, servingCell })
			got := w.detailsTo(bob)
			assert.Equal(t, want, got.LocationReport, name)
			assert.True(t, want != "" || got.Location.IsZero(), name)
			if alerts := flowsTo[*flows.EmergencyAlertRequest](w, flows.Client(bob)); len(alerts) > 0 {
				got.Organization = alerts[0].Organization
			}
			assert.Equal(t, name != "ad hoc call", got.Organization == "Rail", name)
		}
	}
}

func TestAnOrdinaryPrivateCallShowsNoLocation(t *testing.T) {
	for _, call := range []procedures.Command{callBob, callDriver} {
		w := newWorld(t, setup{Holders: holders{driver: {bob}}})
		w.doWith(alice, call, func(d *flows.Details) { d.Location, d.LocationReport = bern, servingCell })
		assert.Zero(t, w.detailsTo(bob))
	}
}

func TestRelease18PassesTheRequestedPriorityBesideTheFlow(t *testing.T) {
	priority := flows.Some[flows.Priority](3)
	w := newWorld(t, release18(setup{Groups: plainYard()}))
	w.do(alice, procedures.CallGroup{Group: yard, CallOptions: options{Priority: priority}})
	assert.Zero(t, flowTo[*flows.GroupCallRequestToClient](w, bob).RequestedPriority)
	assert.Equal(t, priority, w.detailsTo(bob).RequestedPriority)
}

func TestACancelSaysWhoseAlertEndsWithIt(t *testing.T) {
	for deny, want := range map[procedures.Rights]flows.UserID{0: bob, procedures.RightCancelAlert: ""} {
		w := newWorld(t, setup{Groups: plainYard(), Users: denied(alice, deny)})
		w.do(alice, callYard)
		w.do(bob, procedures.Upgrade{Urgency: procedures.Emergency, Alert: true})
		m := w.request(alice, procedures.CancelEmergency{})
		m.Flow.(*flows.InProgressEmergencyGroupStateCancelRequest).Alert, m.Details = flows.Some(true), &flows.Details{AlertOwner: bob}
		w.forget()
		w.inject(m)
		assert.Equal(t, want, w.detailsTo(bob).AlertOwner)
		assert.Equal(t, want == "", slices.Contains(w.trace(), "server>alice 10.6.2.2.2a 200/149"), w.trace())
		assert.Empty(t, w.server.UrgentStates())
	}
}

func TestAPrivateCancelPassesOnTheEndOfTheAlert(t *testing.T) {
	for deny, stands := range map[procedures.Rights]bool{0: false, procedures.RightCancelAlert: true} {
		w := newWorld(t, setup{Users: denied(alice, deny)})
		w.do(alice, procedures.CallPrivate{To: bob, CallOptions: emergency})
		w.doWith(alice, procedures.CancelEmergency{}, func(d *flows.Details) { d.Alert, d.AlertOwner = flows.Some(false), bob })
		assert.Equal(t, flows.Some(stands), w.detailsTo(bob).Alert)
	}
}

func TestAnAlertsCancelIsToldWhetherTheEmergencyStands(t *testing.T) {
	for deny, stands := range map[procedures.Rights]bool{0: false, procedures.RightCancelEmergency: true} {
		w := newWorld(t, setup{Groups: plainYard(), Users: denied(alice, deny)})
		w.do(alice, procedures.CallGroup{Group: yard, CallOptions: withAlert})
		w.forget()
		w.do(alice, procedures.CancelAlert{Group: yard, EndEmergency: true})
		assert.Equal(t, flows.Some(stands), w.detailsTo(alice).Emergency)
	}
}

func TestAnEmergencyOnAChatGroupStaysAChatCall(t *testing.T) {
	w := newWorld(t, setup{Groups: yardOf(procedures.Group{Chat: true})})
	w.do(alice, procedures.JoinChat{Group: yard, CallOptions: emergency})
	assert.Equal(t, flows.SessionChat, w.sent[0].Details.SessionType)
	assert.Equal(t, procedures.ChatCall, eventAt[procedures.CallEstablished](w, bob).Kind)
}
