package procedures_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/procedures"
)

// withCodecs gives everyone AMR-WB and PCMU, in that order, but Bob those that are listed.
func withCodecs(s setup, bobs ...media.Codec) setup {
	both := []media.Codec{"AMR-WB", "PCMU"}
	s.Server = func(c *procedures.ServerConfig) { c.Media.Codecs = both }
	s = underFloorControl(s)
	client := s.Client
	s.Client = func(c *procedures.ClientConfig) {
		if c.Media.Codecs = both; c.User == bob {
			c.Media.Codecs = bobs
		}
		client(c)
	}
	return s
}

// codecOf is the codec that the host has been told to use with a user.
func (w *world) codecOf(user flows.UserID) media.Codec {
	e := w.mediaOf(user)
	return must(media.Parse(media.WithFormatOf(e.Local, e.Remote)))(w.t).Speech()[0].Formats[0].Codec
}

func TestAGroupCallGoesOnInTheFormatOfItsFirstAnswer(t *testing.T) {
	for name, call := range map[string]procedures.CallGroup{"group": {Group: yard}, "alias": {Alias: driver}} {
		for _, atOnce := range []bool{false, true} {
			t.Run(name, func(t *testing.T) {
				group := procedures.Group{ID: yard, Members: procedures.NewMembers(alice, bob, carol)}
				group.Policy.AnswerAtOnce = atOnce
				w := newWorld(t, withCodecs(setup{Groups: []procedures.Group{group}, Holders: holders{driver: {bob, carol}}}, "PCMU"))
				w.do(alice, call)
				for _, user := range []flows.UserID{alice, bob, carol} {
					assert.EqualValues(t, "PCMU", w.codecOf(user), user)
				}
				assert.Empty(t, flowsTo[*flows.MediaUpdateRequest](w, flows.Client(bob)))
				w.hangUpAll()
			})
		}
	}
}

func TestWhoJoinsAChatIsAnsweredInItsFormat(t *testing.T) {
	chat := procedures.Group{ID: yard, Chat: true, Members: procedures.NewMembers(alice, bob)}
	w := newWorld(t, withCodecs(setup{Groups: []procedures.Group{chat}}, "PCMU", "AMR-WB"))
	w.do(bob, procedures.JoinChat{Group: yard})
	w.do(alice, procedures.JoinChat{Group: yard})
	assert.EqualValues(t, "PCMU", w.codecOf(alice))
}

// onHold has a user make a request with a description that neither sends nor receives.
func (w *world) onHold(user flows.UserID, command procedures.Command) {
	m := w.request(user, command)
	hold := strings.NewReplacer("i=speech\r\n", "i=speech\r\na=inactive\r\n")
	switch f := m.Flow.(type) {
	case *flows.GroupCallRequestFromClient:
		f.SDPOffer = flows.SDP(hold.Replace(string(f.SDPOffer)))
	case *flows.PrivateCallRequestFromClient:
		f.SDPOffer = flows.SDP(hold.Replace(string(f.SDPOffer)))
	}
	w.inject(m)
	assert.Contains(w.t, w.mediaOf(user).Local, "a=inactive")
}

func TestACallersHoldSilencesNoGroup(t *testing.T) {
	w := newWorld(t, underFloorControl(setup{}))
	w.onHold(alice, callYard)
	assert.NotContains(t, w.mediaOf(bob).Local, "a=inactive")
}

func TestAnUpgradeThatResumesAPrivateCallResumesBothLegs(t *testing.T) {
	w := newWorld(t, underFloorControl(setup{}))
	w.onHold(alice, callBob)
	assert.Contains(t, w.mediaOf(bob).Remote, "a=inactive")
	w.do(alice, procedures.Upgrade{Urgency: procedures.Emergency})
	assert.NotContains(t, w.mediaOf(bob).Remote, "a=inactive")
}

func TestTheHostLearnsOfAHolderWhoMovesInAnAnswer(t *testing.T) {
	w := newWorld(t, underFloorControl(setup{Holders: holders{driver: {bob}}}))
	w.do(alice, procedures.CallGroup{Alias: driver})
	w.holdFrom(flows.Client(bob))
	w.do(alice, procedures.Upgrade{Urgency: procedures.Emergency})
	answer := &w.held[slices.IndexFunc(w.held, func(m flows.Message) bool { return m.Flow.Table() == flows.TableEmergencyGroupCallResponse })]
	answer.Flow.(*flows.EmergencyGroupCallResponse).SDPAnswer = speechAt(4010, 97)
	w.letGo()
	assert.Contains(t, w.mediaOf(bob).Remote, "m=audio 4010")
	w.requireCall(alice, bob)
}

func TestHoldersWhoStillRingGetTheFormatOfAMemberWhoAnswersFirst(t *testing.T) {
	group := procedures.Group{ID: yard, Members: procedures.NewMembers().WithAliases(driver)}
	w := newWorld(t, withCodecs(setup{
		Groups: []procedures.Group{group}, Holders: holders{driver: {alice, carol}}, Ringing: []flows.UserID{carol},
	}, "PCMU"))
	w.do(alice, callYard)
	group.Members = procedures.NewMembers(bob).WithAliases(driver)
	w.directory.PutGroup(group)
	require.NoError(t, w.directory.SetAffiliated(t.Context(), yard, bob, true))
	w.host(func(id flows.CallID) procedures.Command { return procedures.InviteMember{Call: id, User: bob} })
	assert.Empty(t, flowsTo[*flows.MediaUpdateRequest](w, aliasServer), "there is no dialog to carry it yet")
	w.do(carol, procedures.Answer{})
	w.requireCall(alice, bob, carol)
	for _, user := range []flows.UserID{alice, bob, carol} {
		assert.EqualValues(t, "PCMU", w.codecOf(user), user)
	}
}

// TS 24.380 14.5.
func TestAnOfferThatUndoesAnotherSpeaksOfNoGrant(t *testing.T) {
	w := newWorld(t, withCodecs(setup{}, "AMR-WB", "PCMU"))
	w.do(alice, procedures.CallPrivate{To: bob, CallOptions: procedures.CallOptions{RequestFloor: true}})
	require.True(t, w.floorOf(alice).Granted)
	w.holdFrom(flows.Client(alice))
	w.offer(bob, speechAt(4010, 0))
	w.wait(5 * time.Second)
	w.letGo()
	offers := flowsTo[*flows.MediaUpdateRequest](w, flows.Client(alice))
	require.Len(t, offers, 2)
	for _, o := range offers {
		assert.NotRegexp(t, "mc_granted|mc_implicit_request|mc_ssrc", o.SDPOffer)
	}
}
