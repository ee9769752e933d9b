package sipmap_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
)

// A conversation is a server's Endpoint and Alice's client, which is of another make.
type conversation struct {
	t        *testing.T
	endpoint *sipmap.Endpoint
	toTag    string
}

func newConversation(t *testing.T) *conversation {
	return &conversation{t: t, endpoint: must(sipmap.NewEndpoint(sipmap.Config{Party: server, Contact: "sip:192.0.2.9:5060"}))}
}

// foreign is a request as the specification words it. Each part is a media type, a line end and its content.
func foreign(method string, seq int, toTag, headers string, parts ...string) string {
	text := fmt.Sprintf("%s sip:psi@example.org SIP/2.0\nv: SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK%d\nf: \"Alice\" <%s>;tag=a\nt: <sip:psi@example.org>%s\n"+
		"i: 1@192.0.2.1\nCSeq: %d %s\nm: <sip:alice@192.0.2.1>\n%s", method, seq, alice, toTag, seq, method, headers)
	if len(parts) == 0 {
		return text + "\n"
	}
	text += "c: multipart/mixed; boundary=\"b 1\"\n\n"
	for _, part := range parts {
		text += "--b 1\nContent-Type:" + strings.Replace(part, "\n", "\n\n", 1) + "\n"
	}
	return text + "--b 1--\n"
}

func info(params string) string {
	return "application/vnd.3gpp.mcptt-info+xml\n<m:mcpttinfo xmlns:m='urn:3gpp:ns:mcpttInfo:1.0' xmlns='urn:3gpp:ns:mcpttInfo:1.0'>" +
		"<m:mcptt-Params>" + params + "</m:mcptt-Params></m:mcpttinfo>"
}

func list[T ~string](uris ...T) string {
	text := "application/resource-lists+xml\n<resource-lists xmlns='urn:ietf:params:xml:ns:resource-lists'><list>"
	for _, uri := range uris {
		text += "<entry uri='" + string(uri) + "'/>"
	}
	return text + "</list></resource-lists>"
}

const (
	sdpPart   = "application/sdp\n" + string(offer)
	private   = "<session-type>private</session-type>"
	inDanger  = "<emergency-ind>true</emergency-ind><alert-ind>true</alert-ind>"
	published = "Event: presence\nExpires: 4294967295\n"
)

func (c *conversation) receive(text string) sipmap.Decoded {
	c.t.Helper()
	decoded, err := c.endpoint.Decode(flows.Client(alice), parse(c.t, text))
	require.NoError(c.t, err)
	return decoded
}

func (c *conversation) send(leg flows.LegID, f flows.Flow, cause flows.Cause) []sipmap.Outgoing {
	c.t.Helper()
	out, err := c.endpoint.Encode(flows.Message{To: flows.Client(alice), Leg: leg, Call: "call-7", Flow: f, Cause: cause})
	require.NoError(c.t, err)
	return out
}

// establish answers a private call, and leaves the 200 unacknowledged.
func (c *conversation) establish(params string, cause flows.Cause) (request flows.Message, ok *sipmap.Message) {
	c.t.Helper()
	request = c.receive(foreign("INVITE", 20, "", "Answer-Mode: manual;require\n", list(bob), info(private+params), sdpPart)).Flows[0]
	ok = c.send(request.Leg, &flows.PrivateCallResponseToClient{Caller: alice, Callee: bob, SDPAnswer: answer}, cause)[0].Message
	_, c.toTag, _ = strings.Cut(ok.Get("To"), ">")
	return request, ok
}

func TestAForeignCallFromInviteToBye(t *testing.T) {
	c := newConversation(t)
	request, ok := c.establish("", flows.Cause{})
	assert.Equal(t, &flows.PrivateCallRequestFromClient{
		Caller: alice, Callee: bob, UseFloorControl: flows.Some(true), SDPOffer: offer, Commencement: flows.CommenceManual,
	}, request.Flow)
	assert.Equal(t, flows.ServiceID("sip:psi@example.org"), request.Service)
	assert.Contains(t, ok.Get("Contact"), "<sip:192.0.2.9:5060;gr=call.call-7>")
	assert.Equal(t, answer, must(sipmap.ReadBody(ok, sipmap.Limits{})).SDP)
	assert.Empty(t, c.receive(foreign("ACK", 20, c.toTag, "")))

	refresh := c.receive(foreign("INVITE", 21, c.toTag, "", sdpPart))
	assert.Empty(t, refresh.Flows)
	assert.Equal(t, []string{"200 INVITE"}, starts(refresh.Replies))
	c.receive(foreign("ACK", 21, c.toTag, ""))

	end := c.receive(foreign("BYE", 22, c.toTag, "", info("<anyExt><release-reason>"+string(flows.ReasonKeyAuthenticationFailed)+"</release-reason></anyExt>")))
	assert.Equal(t, &flows.PrivateCallEndRequest{Caller: alice, Callee: bob, Reason: flows.ReasonKeyAuthenticationFailed}, end.Flows[0].Flow)
	assert.Equal(t, []string{"200 BYE"}, starts(c.send(request.Leg, &flows.PrivateCallEndResponse{Member: alice}, flows.Cause{})))
	assert.Zero(t, c.endpoint.Legs())
}

// TS 24.379 6.3.3.1.18.
func TestANoticeWaitsForTheAck(t *testing.T) {
	c := newConversation(t)
	request, ok := c.establish(inDanger, flows.Cause{Status: flows.StatusOK, Warning: flows.WarningInfoPending})
	assert.Equal(t, `399 example.org "149 SIP INFO request pending"`, ok.Get("Warning"))
	assert.Empty(t, c.send(request.Leg, &flows.PriorityNotice{Addressee: alice, Emergency: true, Alert: flows.Some(false)}, flows.Cause{}))
	replies := c.receive(foreign("ACK", 20, c.toTag, "")).Replies
	require.Equal(t, []string{"INFO"}, starts(replies))
	assert.Equal(t, "sip:alice@192.0.2.1", replies[0].Message.RequestURI)
	assert.Equal(t, map[string]any{"emergency-ind": true, "alert-ind": false}, must(sipmap.ReadBody(replies[0].Message, sipmap.Limits{})).Info.Values())
}

// TS 24.379 9A.2.2.2.x and 9A.2.2.3.x, as proposed.
func TestResolutionIsAnInviteAndA300(t *testing.T) {
	owner := must(sipmap.NewEndpoint(sipmap.Config{Party: aliasServer}))
	asked := must(owner.Decode(server, parse(t, foreign("INVITE", 1, "", "", list(driver), info(
		"<session-type>first-to-answer</session-type><mcptt-calling-user-id>"+string(alice)+"</mcptt-calling-user-id>"+
			"<anyExt><call-to-functional-alias-ind>true</call-to-functional-alias-ind></anyExt>"))))).Flows[0]
	assert.Equal(t, &flows.FunctionalAliasResolutionRequest{Caller: alice, CalledAlias: driver}, asked.Flow)

	holders := &flows.FunctionalAliasResolutionResponseBetweenServers{Caller: alice, Callee: carol, Users: []flows.UserID{bob, carol}}
	response := must(owner.Encode(flows.Message{To: server, Leg: asked.Leg, Flow: holders}))[0].Message
	assert.Equal(t, flows.StatusMultipleChoices, response.Status)
	assert.Equal(t, []string{"<sip:bob@example.org>;q=0.5", "<sip:carol@example.org>;q=1.0"}, response.Values("Contact"))
	assert.Equal(t, []string{string(bob), string(carol)}, must(sipmap.ReadBody(response, sipmap.Limits{})).Info.RequestURIs)
}

func TestAPublishBecomesWhatItChanges(t *testing.T) {
	c := newConversation(t)
	publish := func(seq int, aliases ...flows.Alias) []flows.Message {
		text := "application/pidf+xml\n<presence entity='" + string(alice) + "'><tuple id='c'><status>"
		for _, a := range aliases {
			text += "<functionalAlias functionalAliasID='" + string(a) + "'/>"
		}
		return c.receive(foreign("PUBLISH", seq, "", published, text+"</status></tuple></presence>")).Flows
	}
	first := publish(1, driver)
	granted := &flows.FunctionalAliasActivationResponse{
		Requester: alice, Aliases: []flows.Alias{driver}, Statuses: []flows.AliasStatus{{Alias: driver, State: flows.AliasActivated}},
	}
	assert.Equal(t, []string{"200 PUBLISH"}, starts(c.send(first[0].Leg, granted, flows.Cause{})))
	second := publish(2, guard)
	require.Len(t, second, 3)
	assert.Equal(t, &flows.FunctionalAliasDeactivationRequest{Requester: alice, Aliases: []flows.Alias{driver}}, second[0].Flow)
	assert.Equal(t, &flows.FunctionalAliasActivationRequest{Requester: alice, Aliases: []flows.Alias{guard}}, second[1].Flow)
	assert.Equal(t, &flows.StatusPublication{Requester: alice, Topic: flows.TopicAliases, Aliases: []flows.Alias{guard}}, second[2].Flow)
}

func TestARequestThatCannotBeServedGetsItsStatus(t *testing.T) {
	const encrypted = "<emergency-ind type='Encrypted'><EncryptedData xmlns='http://www.w3.org/2001/04/xmlenc#'/></emergency-ind>"
	invite := func(headers string, parts ...string) string { return foreign("INVITE", 1, "", headers, parts...) }
	for text, want := range map[string]string{
		invite("", info("<emergency-ind>perhaps</emergency-ind>")):                                    "400 emergency-ind",
		invite("", info("<emergency-ind>true</emergency-ind><emergency-ind>false</emergency-ind>")):   "400 emergency-ind",
		invite("", info(inDanger), info(private)):                                                     "400 two such parts",
		invite("", "application/resource-lists+xml\n<!DOCTYPE x><resource-lists/>"):                   "400 DOCTYPE",
		invite("", info(encrypted)):                                                                   "403 140 unable to decrypt",
		invite("", info("<anyExt>"+strings.Repeat("<a>", 70)+strings.Repeat("</a>", 70)+"</anyExt>")): "413 depth",
		invite("", strings.Split(strings.Repeat("text/plain\nx|", 40), "|")...):                       "413 MaxParts",
		invite("Require: 100rel\n"):                                                                   "420 100rel",
		invite("", info("<session-type>ambient-listening</session-type>")):                            "501 ambient-listening",
		foreign("PUBLISH", 1, "", "Event: presence\nExpires: 3600\n"):                                 "423 Expires",
		foreign("SUBSCRIBE", 1, "", "Event: dialog\n"):                                                "489 dialog",
		foreign("BYE", 2, ";tag=gone", ""):                                                            "481 no dialog",
		foreign("REFER", 1, "", ""):                                                                   "501 REFER",
	} {
		c := newConversation(t)
		decoded, err := c.endpoint.Decode(flows.Client(alice), parse(t, text))
		require.ErrorAs(t, err, new(*sipmap.RequestError), want)
		status, words, _ := strings.Cut(want, " ")
		assert.Equal(t, status, fmt.Sprint(decoded.Replies[0].Message.Status), want)
		assert.Contains(t, decoded.Replies[0].Message.Get("Warning"), words)
		assert.Empty(t, decoded.Flows)
		assert.Zero(t, c.endpoint.Legs())
	}
}

func TestWhatAFlowCannotShowReachesTheEnvelope(t *testing.T) {
	const tags = "a: *;+g.3gpp.mcptt;require;explicit, *;+g.3gpp.icsi-ref=\"urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt\"\nResource-Priority: mcpttp.15\n"
	for want, parts := range map[flows.Defects][]string{
		0:                                 {info(private + inDanger), list(bob)},
		flows.DefectSeveralCallees:        {info(private), list(bob, carol)},
		flows.DefectAlertIndicatorMissing: {info(private + "<emergency-ind>true</emergency-ind>"), list(bob)},
		flows.DefectIndicatorCombination:  {info(private + inDanger + "<imminentperil-ind>true</imminentperil-ind>"), list(bob)},
	} {
		m := newConversation(t).receive(foreign("INVITE", 1, "", tags, parts...)).Flows[0]
		assert.Equal(t, want, m.Defects)
		assert.Equal(t, flows.ResourcePriority("mcpttp.15"), m.ResourcePriority)
	}
}

func TestSweepDropsOnlyWhatHasBeenWaiting(t *testing.T) {
	c := newConversation(t)
	c.establish("", flows.Cause{})
	c.receive(foreign("INVITE", 30, "", "", info(private), list(bob)))
	assert.Equal(t, []int{0, 1, 0}, []int{c.endpoint.Sweep(), c.endpoint.Sweep(), c.endpoint.Sweep()})
	assert.Equal(t, 1, c.endpoint.Legs())
	c.endpoint.DropPeer(flows.Client(alice))
	assert.Zero(t, c.endpoint.Legs())
}

// The file was written by the first release, in the state that TestANoticeWaitsForTheAck
// reaches before the ACK. It never changes.
func TestAVersion1SnapshotOpens(t *testing.T) {
	kept := must(os.ReadFile("testdata/endpoint-v1.json"))
	c := newConversation(t)
	c.establish("", flows.Cause{}) // for the tag
	before := must(c.endpoint.Snapshot())
	assert.Error(t, c.endpoint.Restore(kept[:len(kept)/2]))
	assert.ErrorContains(t, c.endpoint.Restore([]byte(strings.Replace(string(kept), `"version":1`, `"version":9`, 1))), "version 9")
	assert.Equal(t, before, must(c.endpoint.Snapshot()))
	require.NoError(t, c.endpoint.Restore(kept))
	assert.Equal(t, []string{"INFO"}, starts(c.receive(foreign("ACK", 20, c.toTag, "")).Replies))
}

func TestACancelThatCrossesTheGroupsNameIsConfirmed(t *testing.T) {
	client := must(sipmap.NewEndpoint(sipmap.Config{Party: flows.Client(alice)}))
	controller := must(sipmap.NewEndpoint(sipmap.Config{Party: server}))
	carry := func(to *sipmap.Endpoint, sender flows.Party, out []sipmap.Outgoing) (read []flows.Message) {
		for _, o := range out {
			read = append(read, must(to.Decode(sender, overWire(t, o.Message))).Flows...)
		}
		return read
	}
	up := func(f flows.Flow) []sipmap.Outgoing {
		return must(client.Encode(flows.Message{To: server, Leg: "leg-1", Flow: f}))
	}
	down := func(f flows.Flow, cause flows.Cause) []flows.Message {
		return carry(client, server, must(controller.Encode(flows.Message{To: flows.Client(alice), Leg: "leg-1", Flow: f, Cause: cause})))
	}
	invited := []flows.UserID{bob, carol}

	carry(controller, flows.Client(alice), up(&flows.AdHocGroupCallRequestFromClient{Caller: alice, Users: invited, SDPOffer: offer}))
	cancel := up(&flows.PrivateCallCancelRequest{Caller: alice, Users: invited})
	down(&flows.AdHocGroupCallRequestReturn{Caller: alice, Group: yard, Result: flows.Success}, flows.Cause{})
	carry(controller, flows.Client(alice), cancel)
	confirmed := down(&flows.GroupCallLeaveResponseToClient{Member: alice, Group: yard}, flows.Cause{Status: flows.StatusRequestTerminated})

	require.Len(t, confirmed, 1)
	assert.Equal(t, &flows.PrivateCallCancelResponse{Users: invited}, confirmed[0].Flow)
}

// Release 18 has no group call to an alias, and so no alias in the flows that end one.
func TestAWithdrawalThatCrossesTheRefusalOfAnAliasCallIsConfirmed(t *testing.T) {
	client := must(sipmap.NewEndpoint(sipmap.Config{Party: flows.Client(alice), Profile: flows.Release18}))
	controller := must(sipmap.NewEndpoint(sipmap.Config{Party: server, Profile: flows.Release18}))
	send := func(f flows.Flow) *sipmap.Message {
		return overWire(t, must(client.Encode(flows.Message{To: server, Leg: "leg-1", Flow: f}))[0].Message)
	}
	leave := &flows.GroupCallLeaveRequestFromClient{Member: alice, CalledAlias: driver}
	must(controller.Decode(flows.Client(alice), send(&flows.GroupCallRequestFromClient{Caller: alice, CalledAlias: driver, SDPOffer: offer})))
	refusal := must(controller.Encode(flows.Message{
		To: flows.Client(alice), Leg: "leg-1", Flow: &flows.Rejection{}, Cause: flows.Cause{Status: flows.StatusForbidden},
	}))
	send(leave)                                                        // CANCEL
	noDialog, _ := controller.Decode(flows.Client(alice), send(leave)) // BYE, once that has gone unanswered

	var read []flows.Message
	for _, out := range append(refusal, noDialog.Replies...) {
		read = append(read, must(client.Decode(server, overWire(t, out.Message))).Flows...)
	}
	require.Len(t, read, 2)
	assert.NoError(t, read[0].Validate())
	assert.Equal(t, &flows.GroupCallLeaveResponseToClient{Member: alice, CalledAlias: driver}, read[1].Flow)
}
