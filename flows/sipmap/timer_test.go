package sipmap_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

const bobRefreshes = withTimer + "Session-Expires: 86400;refresher=uas\n"

// RFC 4028 clause 9, and TS 24.379 6.3.3.2.3.2.
func TestTheServersAnswerSettlesTheTimer(t *testing.T) {
	for asked, want := range map[string]string{
		withTimer:                    "1800;refresher=uac timer",
		withTimer + "x: 120\n":       "120;refresher=uac timer",
		withTimer + "Min-SE: 3600\n": "3600;refresher=uac timer",
		withTimer + "Session-Expires: 120;refresher=uas\n": "120;refresher=uas timer",
		"": "1800;refresher=uas ",
	} {
		_, _, ok := serverRig(t, flows.Extended).call(asked, bobRefreshes)
		assert.Equal(t, want, ok.Get("Session-Expires")+" "+ok.Get("Require"), asked)
	}
}

func TestTooShortAnIntervalIsRefusedExceptInAnEmergency(t *testing.T) {
	r := serverRig(t, flows.Extended)
	const brief = withTimer + "Session-Expires: 89\n"
	refusal := r.open(flows.Client(alice)).ask("INVITE", brief, sdpPart, info(private), list(bob))
	assert.Equal(t, "422 90", fmt.Sprint(refusal.Status, " ", refusal.Get("Min-SE")))

	caller := r.open(flows.Client(alice))
	id := caller.request("INVITE", brief, sdpPart, info(private+inDanger), list(bob))
	r.reply(flows.Client(bob), r.next(flows.Client(bob), "INVITE"), flows.StatusOK, bobRefreshes, answerPart)
	assert.Equal(t, "90;refresher=uac", caller.final(id).Get("Session-Expires"))
}

func TestACallerWhoStopsRefreshingIsReleased(t *testing.T) {
	const interval = withTimer + "Session-Expires: 90\n"
	r := serverRig(t, flows.Extended)
	caller, callee, _ := r.call(interval, bobRefreshes)
	for _, refresh := range [][]string{{"UPDATE"}, {"INVITE", sdpPart}, {"INVITE"}, {"UPDATE", sdpPart}} {
		r.wait(59 * time.Second)
		assert.Equal(t, "90;refresher=uac", caller.ask(refresh[0], interval, refresh[1:]...).Get("Session-Expires"))
	}
	r.wait(59 * time.Second)
	require.Nil(t, r.poll(callee.peer, "BYE"))
	r.wait(time.Second)
	assert.Contains(t, r.next(caller.peer, "BYE").Get("Reason"), "session expired")
	r.next(callee.peer, "BYE")
}

func TestTheServerRefreshesWhenItIsToldTo(t *testing.T) {
	const ours = withTimer + "Session-Expires: 100;refresher=uac\n"
	r := serverRig(t, flows.Extended)
	_, callee, _ := r.call(withTimer, ours)
	r.wait(50 * time.Second)
	update := r.next(callee.peer, "UPDATE")
	assert.Equal(t, "100;refresher=uac", update.Get("Session-Expires"))
	assert.Empty(t, update.Body)

	r.reply(callee.peer, update, 405, "")
	r.reply(callee.peer, r.next(callee.peer, "INVITE"), 422, "Min-SE: 200\n")
	again := r.next(callee.peer, "INVITE")
	assert.Equal(t, "200;refresher=uac 200", again.Get("Session-Expires")+" "+again.Get("Min-SE"))
	assert.Len(t, bodyOf(again).Parts, 1, "only the SDP")
	r.reply(callee.peer, again, flows.StatusOK, "", answerPart)

	r.wait(99 * time.Second)
	require.Nil(t, r.poll(callee.peer, "INVITE"))
	r.wait(time.Second)
	r.reply(callee.peer, r.next(callee.peer, "INVITE"), flows.StatusNoSuchLeg, "")
	r.next(flows.Client(alice), "BYE")
}

func TestAnInvitationIsRepeatedAfterA422(t *testing.T) {
	r := clientRig(t, procedures.ClientConfig{})
	r.do(procedures.CallPrivate{To: bob})
	first := r.next(server, "INVITE")
	assert.Equal(t, "1800", first.Get("Session-Expires"))
	r.reply(server, first, 422, "Min-SE: 3600\n")
	second := r.next(server, "INVITE")
	assert.Equal(t, []string{"3600", "3600", "2 INVITE", ""}, []string{second.Get("Session-Expires"), second.Get("Min-SE"), second.Get("CSeq"), second.ToTag()})
	r.reply(server, second, flows.StatusOK, withTimer+"Session-Expires: 3600;refresher=uac\n", answerPart)
	for range 4 {
		r.wait(30 * time.Minute)
		r.reply(server, r.next(server, "UPDATE"), flows.StatusOK, withTimer+"Session-Expires: 3600;refresher=uac\n")
	}
	assert.Len(t, callsOf(r.host), 1)
}

// TS 24.379 6.2.3.1.1 and 6.2.3.2.1.
func TestACalledClientRefreshes(t *testing.T) {
	r := clientRig(t, procedures.ClientConfig{ManualAnswer: true})
	d := r.open(server).focus()
	id := d.request("INVITE", withTimer+"Session-Expires: 600\nAnswer-Mode: Manual\n", sdpPart, info(private+element("mcptt-calling-user-id", bob)))
	assert.Equal(t, "timer", r.next(server, "180").Get("Require"))
	r.do(procedures.Answer{})
	assert.Equal(t, "600;refresher=uas", d.final(id).Get("Session-Expires"))
	r.wait(5 * time.Minute)
	r.next(server, "UPDATE")
	r.wait(5 * time.Minute)
	r.next(server, "BYE")
}
