package sipmap_test

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/procedures"
)

// revised is the next version of a description, with one replacement.
func revised(sdp flows.SDP, old, replacement string) string {
	return "application/sdp\n" + strings.NewReplacer(" 1 IN", " 2 IN", " 2 IN", " 3 IN", old, replacement).Replace(string(sdp))
}

func TestANewOfferGoesToTheOtherPartyAndIsAnsweredAsThatDoes(t *testing.T) {
	for _, method := range []string{"INVITE", "UPDATE"} {
		r := serverRig(t, flows.Extended)
		caller, callee, ok := r.call(withTimer, bobRefreshes)
		id := caller.request(method, withTimer, revised(offer, "i=speech", "i=speech\r\na=sendonly"))
		passed := r.next(callee.peer, "INVITE")
		require.Len(t, bodyOf(passed).Parts, 1, "no indicator goes with it")
		assert.Contains(t, bodyOf(passed).SDP, "a=sendonly")
		r.reply(callee.peer, passed, flows.StatusOK, bobRefreshes, revised(answer, "i=speech", "i=speech\r\na=recvonly"))

		held := caller.final(id)
		assert.Contains(t, bodyOf(held).SDP, "a=recvonly")
		origin := func(m *sipmap.Message) []string { return strings.Fields(strings.Split(string(bodyOf(m).SDP), "\n")[1]) }
		assert.Equal(t, origin(ok)[1], origin(held)[1])
		assert.Equal(t, must(strconv.Atoi(origin(ok)[2]))+1, must(strconv.Atoi(origin(held)[2])))
		assert.NotEmpty(t, held.Get("Session-Expires"))
	}
}

func TestARefusedOfferLeavesTheSessionAsItWas(t *testing.T) {
	r := serverRig(t, flows.Extended)
	caller, callee, ok := r.call(withTimer, bobRefreshes)
	for range 2 {
		assert.Equal(t, flows.StatusNotAcceptableHere, caller.ask("INVITE", withTimer, revised(offer, "AMR-WB/16000", "opus/48000")).Status)
	}
	assert.Equal(t, bodyOf(ok).SDP, bodyOf(caller.ask("INVITE", withTimer, sdpPart)).SDP)
	assert.Nil(t, r.poll(callee.peer, "INVITE"))
}

func TestOffersThatCrossOrOverlapAreRefused(t *testing.T) {
	r := serverRig(t, flows.Extended)
	caller, callee, _ := r.call(withTimer, bobRefreshes)
	caller.request("INVITE", withTimer, revised(offer, "4000", "4010"))
	assert.Equal(t, flows.Status(491), callee.ask("INVITE", withTimer, revised(answer, "5000", "5010")).Status)
	assert.Equal(t, flows.StatusServerError, caller.ask("UPDATE", withTimer, revised(offer, "4000", "4020")).Status)
	assert.Equal(t, flows.StatusOK, callee.ask("UPDATE", withTimer).Status)
}

func TestAnAnswerInAnAckMayMoveTheMedia(t *testing.T) {
	r := serverRig(t, flows.Extended)
	caller, callee, _ := r.call(withTimer, bobRefreshes)
	caller.request("INVITE", withTimer)
	assert.NotEmpty(t, bodyOf(r.next(caller.peer, "200")).SDP)
	caller.request("ACK", "", revised(offer, "4000", "4010"))
	assert.Contains(t, bodyOf(r.next(callee.peer, "INVITE")).SDP, "m=audio 4010")
}

// RFC 3261 14.1.
func TestAnUpgradeThatGets491IsRepeatedLater(t *testing.T) {
	r := serverRig(t, flows.Extended)
	caller, callee, _ := r.call(withTimer, bobRefreshes)
	caller.ask("INVITE", withTimer, sdpPart, info(inDanger))
	for _, status := range []flows.Status{491, 491, flows.StatusOK} {
		upgrade := r.next(callee.peer, "INVITE")
		assert.Equal(t, "mcpttp.15", upgrade.Get("Resource-Priority"))
		r.reply(callee.peer, upgrade, status, "", answerPart)
		node := r.machine.(*procedures.Node)
		require.NoError(t, node.Restore(must(node.Snapshot())))
		r.wait(2 * time.Second)
		require.Nil(t, r.poll(callee.peer, "INVITE"))
		r.wait(time.Second)
	}
	assert.Nil(t, r.poll(callee.peer, "INVITE"))
}
