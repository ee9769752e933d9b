package procedures_test

import (
	"context"
	"errors"
	"net/netip"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/procedures"
)

// fewPorts gives out a limited number of addresses.
type fewPorts struct {
	limit   int
	refused flows.Party
	last    uint16
	open    map[media.Address]flows.Party
}

func (p *fewPorts) Allocate(_ context.Context, r procedures.PortRequest) (media.Address, error) {
	if len(p.open) >= p.limit || r.Peer == p.refused {
		return media.Address{}, errors.New("none left")
	}
	p.last += 4
	a := media.Address{IP: netip.MustParseAddr("192.0.2.1"), SpeechPort: 30000 + p.last, FloorPort: 30002 + p.last}
	p.open[a] = r.Peer
	return a, nil
}

func (p *fewPorts) Free(a media.Address) { delete(p.open, a) }

func worldWithPorts(t *testing.T, limit int, floorControl bool) (*world, *fewPorts) {
	ports := &fewPorts{limit: limit, open: map[media.Address]flows.Party{}}
	s := underFloorControl(setup{Server: func(c *procedures.ServerConfig) { c.Ports, c.FloorControl = ports, floorControl }})
	return newWorld(t, s), ports
}

func addressIn(t *testing.T, sdp flows.SDP) media.Address {
	d := must(media.Parse(sdp))(t)
	channel, _ := d.Floor()
	return media.Address{IP: netip.MustParseAddr(d.Speech()[0].Address), SpeechPort: d.Speech()[0].Port, FloorPort: channel.Port}
}

func TestEachLegHasItsOwnAddressAndTheHostIsToldTruly(t *testing.T) {
	for _, floorControl := range []bool{false, true} {
		for _, call := range []procedures.Command{talkInYard, procedures.CallPrivate{To: bob}} {
			w, ports := worldWithPorts(t, 3, floorControl)
			w.do(alice, call)
			w.do(bob, procedures.Upgrade{Urgency: procedures.Emergency})
			require.Len(t, ports.open, len(w.calls()[0]))
			for _, user := range w.calls()[0] {
				seen := eventsOf[procedures.MediaToConnect](w, flows.Client(user))
				at := addressIn(t, seen[len(seen)-1].Remote)
				assert.Equal(t, flows.Client(user), ports.open[at])
				assert.Equal(t, at, addressIn(t, w.mediaOf(user).Local))
			}
			w.hangUpAll()
			assert.Empty(t, ports.open)
		}
	}
}

func TestWithoutPortsACallIsRefusedBeforeAnyoneIsInvited(t *testing.T) {
	for _, call := range []procedures.Command{talkInYard, procedures.CallPrivate{To: bob}, procedures.CallFirstToAnswer{Users: []flows.UserID{bob}}} {
		w, ports := worldWithPorts(t, 1, true)
		w.do(alice, call)
		assert.Equal(t, flows.Status(503), eventAt[procedures.CallFailed](w, alice).Cause.Status)
		assert.Empty(t, w.invited())
		assert.Empty(t, ports.open)
		w.requireNothingLeft()
	}
}

func TestWithoutPortsForTheCallerACallIsRefused(t *testing.T) {
	for _, call := range []procedures.Command{callYard, callBob} {
		w, ports := worldWithPorts(t, 3, true)
		ports.refused = flows.Client(alice)
		w.do(alice, call)
		assert.Equal(t, flows.Status(503), eventAt[procedures.CallFailed](w, alice).Cause.Status)
		assert.Empty(t, ports.open)
	}
}

func TestAClientWithoutPortsNeitherCallsNorAnswers(t *testing.T) {
	w := newWorld(t, setup{Client: func(c *procedures.ClientConfig) {
		if c.User == bob {
			c.Ports = &fewPorts{}
		}
	}})
	_, err := w.client(bob).Do(t.Context(), w.now, procedures.CallPrivate{To: alice})
	require.ErrorIs(t, err, procedures.ErrNoMediaPorts)
	w.do(alice, callBob)
	assert.Empty(t, w.calls())
	w.requireNothingLeft()
}

func TestACallAtAPeerTakesTwoAddressesAndHidesAPrivateLocation(t *testing.T) {
	ports := &fewPorts{limit: 1, open: map[media.Address]flows.Party{}}
	w := newWorld(t, yardAtPeer(setup{
		Users:  []procedures.User{{ID: bob, Deny: procedures.RightShareLocation}},
		Server: func(c *procedures.ServerConfig) { c.Ports = ports },
	}))
	w.addHost()
	w.do(bob, callYard)
	assert.Equal(t, flows.Status(503), eventAt[procedures.CallFailed](w, bob).Cause.Status)

	ports.limit = 2
	w.do(bob, callYard)
	e := only(w, eventsOf[procedures.MediaToBridge](w, callControl))
	assert.True(t, e.HideLocation)
	assert.Equal(t, flows.Client(bob), ports.open[addressIn(t, e.Client.Local)])
	assert.Equal(t, flows.Server(west), ports.open[addressIn(t, e.Peer.Local)])
	w.do(bob, procedures.HangUp{})
	assert.Empty(t, ports.open)
}

func TestWithoutPortsAnEmergencyGoesOn(t *testing.T) {
	w, _ := worldWithPorts(t, 0, true)
	w.do(alice, procedures.CallGroup{Group: yard, CallOptions: procedures.CallOptions{Urgency: procedures.Emergency, RequestFloor: true}})
	w.requireCall(alice, bob, carol)
	assert.Equal(t, []flows.UserID{alice}, w.server.Calls()[0].Talkers)
	assert.NotEmpty(t, eventsOf[procedures.HostFailed](w, callControl))
}

func TestWithoutPortsAJoinerIsRefusedAndTheCallGoesOn(t *testing.T) {
	w, ports := worldWithPorts(t, 3, true)
	w.do(alice, talkInYard)
	w.do(carol, procedures.HangUp{})
	assert.Len(t, ports.open, 2)
	ports.limit = 2
	w.do(carol, procedures.CallGroup{Group: yard})
	assert.Equal(t, flows.Status(503), eventAt[procedures.CallFailed](w, carol).Cause.Status)
	w.requireCall(alice, bob)
}

func TestAChatThatIsRefusedForWantOfPortsAffiliatesNobody(t *testing.T) {
	chat := procedures.Group{ID: yard, Chat: true, Members: procedures.NewMembers(alice, bob)}
	w := newWorld(t, setup{Groups: []procedures.Group{chat}, Server: func(c *procedures.ServerConfig) { c.Ports = &fewPorts{} }})
	require.NoError(t, w.directory.SetAffiliated(t.Context(), yard, alice, false))
	w.do(alice, procedures.JoinChat{Group: yard})
	assert.Equal(t, flows.Status(503), eventAt[procedures.CallFailed](w, alice).Cause.Status)
	assert.False(t, must(w.directory.IsAffiliated(t.Context(), yard, alice))(t))
}
