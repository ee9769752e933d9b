package sipmap_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/mcpttinfo"
	"github.com/mcptt/mcptt/procedures"
)

const (
	cell = `<location-info xmlns="urn:3gpp:ns:mcpttLocationInfo:1.0"><Report ReportType="Emergency"><CurrentLocation><CurrentServingEcgi type="Normal">` +
		`<Ecgi>0010010000000000000000000010110011</Ecgi></CurrentServingEcgi></CurrentLocation></Report></location-info>`
	cellPart = "application/vnd.3gpp.mcptt-location-info+xml\n" + cell
)

// forAlice is what a controlling server says of wes and the border.
func forAlice(session, more string) string {
	return info(session + element("mcptt-request-uri", alice) + element("mcptt-calling-user-id", wes) + element("mcptt-calling-group-id", border) + more)
}

// TS 24.379 10.1.1.3.2, 10.1.2.3.1.3 and 17.3.2.2.
func TestAPeersInvitationReachesOurUserAsItCame(t *testing.T) {
	for _, kind := range []string{"prearranged", "chat", "adhoc"} {
		for _, profile := range []flows.Profile{flows.Extended, flows.Release18} {
			r := serverRig(t, profile)
			controller, user := r.open(west).focus(), flows.Client(alice)
			id := controller.request("INVITE", withTimer, sdpPart, forAlice("<session-type>"+kind+"</session-type>",
				"<anyExt><user-requested-priority>3</user-requested-priority></anyExt>"))
			invitation := r.next(user, "INVITE")
			got := bodyOf(invitation).Info
			assert.Equal(t, fmt.Sprint(kind, wes, border, 3), fmt.Sprint(string(got.SessionType), flows.UserID(got.CallingUserID), flows.GroupID(got.CallingGroupID), *got.UserRequestedPriority))
			callee := r.reply(user, invitation, flows.StatusOK, "", answerPart)
			ok := controller.final(id)
			assert.Equal(t, "1800;refresher=uas", ok.Get("Session-Expires"))
			assert.NotContains(t, ok.Get("Contact"), "isfocus")

			callee.ask("BYE", "")
			r.reply(west, r.next(west, "BYE"), flows.StatusOK, "")
			rejoin := r.open(user)
			rejoin.target = callee.target
			rejoin.request("INVITE", "", sdpPart, info("<session-type>"+kind+"</session-type>"))
			passed := r.next(west, "INVITE")
			assert.Equal(t, "sip:192.0.2.1;gr=session-9 "+kind, passed.RequestURI+" "+string(bodyOf(passed).Info.SessionType))
		}
	}
}

func TestAnInvitationNeedsAFocusExceptInAnEmergency(t *testing.T) {
	r := serverRig(t, flows.Extended)
	assert.Contains(t, r.open(west).ask("INVITE", "", sdpPart, forAlice(prearranged, "")).Get("Warning"), `"104 `)
	r.open(west).request("INVITE", "", sdpPart, forAlice(prearranged, inDanger), cellPart)
	assert.Contains(t, string(r.next(flows.Client(alice), "INVITE").Body), cell)
}

func TestAPeersAlertIsPassedOnWhole(t *testing.T) {
	r := serverRig(t, flows.Release18)
	alert := r.open(west)
	id := alert.request("MESSAGE", "", forAlice("", "<alert-ind>true</alert-ind><mc-org>Rail</mc-org>"), cellPart)
	passed := r.next(flows.Client(alice), "MESSAGE")
	assert.Contains(t, string(passed.Body), cell)
	assert.Equal(t, "Rail", bodyOf(passed).Info.Organisation)
	r.reply(flows.Client(alice), passed, flows.StatusOK, "")
	assert.Equal(t, flows.StatusOK, alert.final(id).Status)
	assert.Empty(t, r.sent, "a receipt is the controlling server's to send")
}

// TS 24.379 6.3.3.1.20 and 12.1.3.2 step 2j.
func TestReceiptsCrossBetweenServers(t *testing.T) {
	r := serverRig(t, flows.Extended)
	r.open(west).ask("MESSAGE", "", info(element("mcptt-request-uri", yard)+element("mcptt-calling-user-id", wes)+"<alert-ind>true</alert-ind>"))
	assert.Equal(t, string(wes), bodyOf(r.next(west, "MESSAGE")).Info.RequestURI())

	r.sent = nil
	own := r.open(flows.Client(alice))
	id := own.request("MESSAGE", "", info(element("mcptt-request-uri", border)+"<alert-ind>false</alert-ind><emergency-ind>false</emergency-ind>"))
	r.reply(west, r.next(west, "MESSAGE"), flows.StatusOK, "")
	own.final(id)
	const ended = "<emergency-ind>false</emergency-ind><alert-ind>false</alert-ind><alert-ind-rcvd>true</alert-ind-rcvd>"
	r.open(flows.Client(bob)).ask("MESSAGE", "Max-Forwards: 70\n", forAlice("", ended))
	r.open(west).ask("MESSAGE", "Max-Forwards: 0\n", forAlice("", ended))
	assert.Empty(t, r.sent, "none of ours, none from a client, and none after too many hops")
	r.open(west).ask("MESSAGE", "Max-Forwards: 9\n", forAlice("", ended))
	receipt := r.next(flows.Client(alice), "MESSAGE")
	assert.Equal(t, "8", receipt.Get("Max-Forwards"))
	assert.Equal(t, false, bodyOf(receipt).Info.Values()["emergency-ind"])
}

func TestAClientsRequestReachesThePeerWhole(t *testing.T) {
	r := serverRig(t, flows.Release18)
	r.open(flows.Client(alice)).request("INVITE", "", sdpPart, cellPart, info("<session-type>chat</session-type>"+element("mcptt-request-uri", border)+
		inDanger+"<mcptt-client-id><mcpttString>urn:uuid:a</mcpttString></mcptt-client-id>"))
	passed := r.next(west, "INVITE")
	assert.Contains(t, string(passed.Body), cell)
	assert.Equal(t, "chat urn:uuid:a", string(bodyOf(passed).Info.SessionType)+" "+bodyOf(passed).Info.ClientID)
}

// TS 24.379 6.3.3.1.6 steps 3d and 4.
func TestAChangeOfUrgencySaysWhatEndsWithIt(t *testing.T) {
	r := serverRig(t, flows.Extended)
	caller, member := r.open(flows.Client(alice)), flows.Client(bob)
	id := caller.request("INVITE", "", sdpPart, info(prearranged+element("mcptt-request-uri", yard)+"<imminentperil-ind>true</imminentperil-ind>"))
	callee := r.reply(member, r.next(member, "INVITE"), flows.StatusOK, "", answerPart)
	caller.final(id)
	callee.ask("INVITE", "", answerPart, info(inDanger))
	upgrade := r.next(caller.peer, "INVITE")
	assert.Equal(t, mcpttinfo.False, bodyOf(upgrade).Info.ImminentPeril)
	r.reply(caller.peer, upgrade, flows.StatusOK, "", sdpPart)

	caller.ask("INVITE", "", sdpPart, info("<emergency-ind>false</emergency-ind><alert-ind>false</alert-ind>"+element("originated-by", bob)))
	cancel := r.next(member, "INVITE")
	assert.Equal(t, string(bob)+" mcpttp.0", bodyOf(cancel).Info.OriginatedBy+" "+cancel.Get("Resource-Priority"))
	assert.Equal(t, mcpttinfo.False, bodyOf(cancel).Info.Alert)
}

func TestAClientsAlertAlwaysHasALocationBody(t *testing.T) {
	r := clientRig(t, procedures.ClientConfig{})
	r.do(procedures.RaiseAlert{Group: yard})
	assert.True(t, bodyOf(r.next(server, "MESSAGE")).Location.Report.Emergency)
}

// joinBorder has Alice join the peer's call, as one does who knows of its emergency.
func (r *rig) joinBorder() (user, controller *peerDialog) {
	user = r.open(flows.Client(alice))
	id := user.request("INVITE", "Resource-Priority: mcpttp.15\n", sdpPart, info(prearranged+element("mcptt-request-uri", border)))
	passed := r.next(west, "INVITE")
	assert.Equal(r.t, "mcpttp.15", passed.Get("Resource-Priority"))
	controller = r.reply(west, passed, flows.StatusOK, "", answerPart).focus()
	user.final(id)
	return user, controller
}

// TS 24.379 6.3.2.1.9 and 6.3.2.2.10.
func TestEveryIndicatorCrossesInAPeersCall(t *testing.T) {
	r := serverRig(t, flows.Extended)
	user, _ := r.joinBorder()
	const ended, raised = "<emergency-ind>false</emergency-ind>", "<emergency-ind>true</emergency-ind><alert-ind>false</alert-ind>"
	for _, indicators := range []string{ended, "<imminentperil-ind>false</imminentperil-ind>", raised, raised} {
		id := user.request("INVITE", "", sdpPart, info(indicators))
		r.reply(west, r.next(west, "INVITE"), flows.StatusOK, "", answerPart)
		user.final(id)
	}
	id := user.request("INVITE", "", sdpPart, info(ended))
	r.reply(west, r.next(west, "INVITE"), flows.StatusForbidden, "", info(inDanger))
	assert.Equal(t, mcpttinfo.True, bodyOf(user.final(id)).Info.Alert)

	r = serverRig(t, flows.Extended)
	user, controller := r.joinBorder()
	controller.request("INVITE", "Resource-Priority: mcpttq.2\n", answerPart, info(ended))
	passed := r.next(user.peer, "INVITE")
	assert.Equal(t, "mcpttq.2 "+string(west.ID), passed.Get("Resource-Priority")+" "+bodyOf(passed).Info.CallingUserID)
}

// TS 24.379 6.3.3.1.16.
func TestAnEmergencyThatTimesOutAtAPeerNamesNoUser(t *testing.T) {
	notice := info(element("mcptt-request-uri", alice) + element("mcptt-calling-group-id", border) + "<emergency-ind>false</emergency-ind>")
	r := serverRig(t, flows.Extended)
	r.open(west).request("MESSAGE", "", notice)
	assert.Equal(t, mcpttinfo.False, bodyOf(r.next(flows.Client(alice), "MESSAGE")).Info.Emergency)
	assert.Equal(t, flows.StatusOK, clientRig(t, procedures.ClientConfig{}).open(server).ask("MESSAGE", "", notice).Status)
}

// TS 24.379 10.1.1.2.1.1 and 12.1.1.2.
func TestAHandsetFollowsTheEmergencyOfACallThatItJoins(t *testing.T) {
	r := clientRig(t, procedures.ClientConfig{Handset: true})
	urgency := func() procedures.Urgency { return callsOf(r.host)[0].Urgency }
	r.open(server).ask("MESSAGE", "", forAlice("", "<emergency-ind>true</emergency-ind>"))
	r.do(procedures.CallGroup{Group: border})
	r.reply(server, r.next(server, "INVITE"), flows.StatusOK, "", answerPart)
	assert.Equal(t, procedures.Emergency, urgency())
	for stands, want := range []procedures.Urgency{procedures.Emergency, procedures.Normal} {
		r.do(procedures.CancelAlert{Group: border, EndEmergency: true})
		r.reply(server, r.next(server, "MESSAGE"), flows.StatusOK, "")
		r.open(server).ask("MESSAGE", "", info(fmt.Sprintf("<emergency-ind>%v</emergency-ind><alert-ind>false</alert-ind><alert-ind-rcvd>true</alert-ind-rcvd>", stands == 0)))
		assert.Equal(t, want, urgency())
	}
}
