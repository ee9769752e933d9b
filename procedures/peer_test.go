package procedures_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

const west flows.ServerID = "sip:west@example.org"

// addHost adds a peer that hosts the yard. Its directory is its own, and gives Bob
// and Carol every right.
func (w *world) addHost() *procedures.MemoryDirectory {
	directory := procedures.NewMemoryDirectory()
	directory.PutGroup(plainYard()[0])
	for _, user := range (users{bob, carol}) {
		directory.PutUser(procedures.User{ID: user})
		require.NoError(w.t, directory.SetAffiliated(w.t.Context(), yard, user, true))
	}
	config := procedures.ServerConfig{ID: west, Peers: []flows.ServerID{procedures.DefaultServer}, Directory: directory}
	w.machines = append(w.machines, must(procedures.NewServer(config))(w.t))
	return directory
}

// yardAtPeer sets up our side of that.
func yardAtPeer(s setup) setup {
	hook := s.Server
	s.Groups = []procedures.Group{{ID: yard, Host: west}}
	s.Server = func(c *procedures.ServerConfig) {
		peerWest(c)
		*c = configured(*c, hook)
	}
	return s
}

// The peer takes our word for our users, so only we can refuse these.
func TestNothingThatWeRefuseGoesToAPeer(t *testing.T) {
	upgrade := procedures.Upgrade{Urgency: procedures.Emergency}
	distress := procedures.CallGroup{Group: yard, CallOptions: emergency}
	for name, r := range map[string]deniedRequest{
		"emergency call":    {want: "403", request: distress, setup: setup{Users: denied(alice, procedures.RightEmergencyCall)}},
		"upgrade":           {want: "403", call: callYard, request: upgrade, setup: setup{Users: denied(alice, procedures.RightEmergencyCall)}},
		"alert":             {want: "403", request: procedures.RaiseAlert{Group: yard}, setup: setup{Users: denied(alice, procedures.RightAlert)}},
		"no profile":        {want: "500", call: distress, request: procedures.CancelEmergency{}, fail: usersDown},
		"one call too many": {want: "503", call: callBob, request: callYard, setup: setup{Server: func(c *procedures.ServerConfig) { c.MaxCalls = 1 }}},
		"invalid upgrade": {want: "400", call: callYard, request: upgrade, change: func(m *flows.Message) {
			m.Flow.(*flows.EmergencyGroupCallRequest).CallerAlias = "no alias"
		}},
		"no change of state": {want: "501", call: callYard, request: upgrade, change: func(m *flows.Message) {
			m.Flow = &flows.ModifyAdHocGroupCallParticipantsRequest{Requester: alice, Group: yard, Add: users{dave}}
		}},
	} {
		t.Run(name, func(t *testing.T) {
			w, parts := failingWorld(t, yardAtPeer(r.setup))
			host := w.addHost()
			require.NoError(t, host.SetAffiliated(t.Context(), yard, alice, true))
			w.inject(r.prepare(w, parts))
			assert.Equal(t, r.want, code(only(w, w.sent).Cause))
		})
	}
}

func TestAPeersNoticeIsPassedOnWithoutOurJudgement(t *testing.T) {
	w := newWorld(t, yardAtPeer(setup{Users: denied(bob, procedures.RightEmergencyCall)}))
	require.NoError(t, w.addHost().SetAffiliated(t.Context(), yard, alice, true))
	w.do(alice, callYard)
	w.do(bob, procedures.Upgrade{Urgency: procedures.Emergency})
	assert.Equal(t, bob, flowTo[*flows.EmergencyGroupCallRequest](w, alice).Caller)
}

func TestAPeersRequestIsNotPassedToAnotherPeer(t *testing.T) {
	for _, f := range []flows.Flow{
		&flows.GroupCallRequestBetweenServers{Caller: alice, Group: yard, SDPOffer: benchOffer},
		&flows.EmergencyAlertRequest{Caller: alice, Group: yard},
	} {
		w := newWorld(t, yardAtPeer(setup{}))
		w.inject(flows.Message{From: flows.Server(west), To: callControl, Leg: "loop", Flow: f})
		assert.Equal(t, "404/142", code(only(w, w.sent).Cause))
	}
}

func TestARequestThatAPeerDoesNotAnswerFails(t *testing.T) {
	for _, answer := range []flows.Flow{nil, &flows.AffiliationResponse{}} {
		w := newWorld(t, yardAtPeer(setup{}))
		w.do(alice, procedures.Affiliate{Group: yard})
		if asked := w.sent[1]; answer != nil {
			w.inject(flows.Message{From: asked.To, To: asked.From, Leg: asked.Leg, Flow: answer})
		}
		w.wait(time.Minute)
		assert.Equal(t, "504", w.refusalTo(flows.Client(alice)))
	}
}

// unlisted hides that a directory can list a user's groups.
type unlisted struct{ procedures.Affiliations }

func TestLogOffEndsAffiliations(t *testing.T) {
	affiliated := func(d *procedures.MemoryDirectory) bool { return must(d.IsAffiliated(t.Context(), yard, alice))(t) }

	w := newWorld(t, yardAtPeer(setup{}))
	host := w.addHost()
	w.do(alice, procedures.Affiliate{Group: yard})
	require.True(t, affiliated(host))
	w.command(callControl, procedures.LoggedOff{User: alice})
	assert.False(t, affiliated(host), "at a peer")

	w = newWorld(t, setup{Groups: plainYard()})
	assert.Equal(t, []flows.GroupID{yard}, must(w.directory.AffiliatedGroups(t.Context(), alice))(t))
	w.command(callControl, procedures.LoggedOff{User: alice})
	assert.Empty(t, must(w.directory.AffiliatedGroups(t.Context(), alice))(t))

	w = newWorld(t, setup{Groups: plainYard(), Server: func(c *procedures.ServerConfig) {
		c.Affiliations = unlisted{c.Directory.(procedures.Affiliations)}
	}})
	w.command(callControl, procedures.LoggedOff{User: alice})
	assert.True(t, affiliated(w.directory), "a host that cannot list them must end them itself")
}
