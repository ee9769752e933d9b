package rtprelay_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/floormap"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/rtprelay"
)

func TestAFloorPacketCountsForTheParticipantAtItsAddress(t *testing.T) {
	r := newRig(t, rtprelay.Config{})
	m := r.serve()
	a := r.join(ann, 97)
	a.elsewhere().signal(floormap.Message{Type: floormap.FloorRequest})
	a.write(a.floor, a.relay.FloorPort, []byte("\x80\xcc\xff\xff\x00\x00\x00\x00MCPT"))
	a.signal(floormap.Message{Type: floormap.FloorRelease, UserID: floormap.Text(bob)})
	got := next(t, m.messages)
	assert.Equal(t, flows.TableFloorRelease, got.Flow.Table())
	got.Flow = nil
	assert.Equal(t, flows.Message{From: flows.Client(ann), To: server, Call: call}, got)
}

func TestAFloorMessageHasTheSSRCThatItsReceiverAskedFor(t *testing.T) {
	r := newRig(t, rtprelay.Config{})
	a := r.join(ann, 97)
	r.Send(flows.Message{To: flows.Client(bob), Call: call, Flow: &flows.FloorIdle{}})
	r.Send(flows.Message{To: flows.Client(ann), Call: "another", Flow: &flows.FloorIdle{}})
	r.Send(flows.Message{To: flows.Client(ann), Call: call, Flow: &flows.Rejection{}})
	r.Send(flows.Message{To: flows.Server("sip:west@example.org"), Details: &flows.Details{Addressee: ann}, Call: call, Flow: &flows.FloorGranted{Talker: ann}})
	got := a.signalled()
	assert.Equal(t, floormap.FloorGranted, got.Type)
	assert.EqualValues(t, portOf(a.floor), got.SSRC)
}

func TestACallAtAPeerIsBridged(t *testing.T) {
	for _, hide := range []bool{false, true} {
		r := newRig(t, rtprelay.Config{})
		client, peer := newPhone(t, r.allocate(procedures.Normal), 97), newPhone(t, r.allocate(procedures.Normal), 104)
		r.Apply(procedures.MediaToBridge{Call: call, User: ann, Client: client.leg(), Peer: peer.leg(), HideLocation: hide})

		at := flows.Some(floormap.Location{Type: floormap.LocationCoordinates, Value: [7]byte{1, 2, 3, 4, 5, 6}})
		unknown, again := floormap.Field{ID: 99, Value: []byte{1, 2}}, floormap.Field{ID: 19, Value: []byte{5, 1}}
		client.signal(floormap.Message{Type: floormap.FloorRequest, Location: at, Other: []floormap.Field{unknown, again}})
		want := floormap.Message{Type: floormap.FloorRequest, SSRC: uint32(portOf(peer.floor)), Location: at, Other: []floormap.Field{unknown, again}}
		if hide {
			want.Location, want.Other = flows.Some(floormap.Location{}), want.Other[:1]
		}
		assert.Equal(t, want, peer.signalled())
		peer.signal(floormap.Message{Type: floormap.FloorTaken, Location: at})
		assert.Equal(t, at, client.signalled().Location)

		client.say("out")
		peer.say("in")
		assert.EqualValues(t, 104, peer.hears("out").PayloadType)
		assert.EqualValues(t, 99, client.hears("in").SSRC)
		r.Apply(procedures.MediaToDisconnect{Call: call, User: ann})
		assert.Zero(t, r.Stats().Calls)
		r.Close()
	}
}

func TestAPeersFloorPacketThatOvertakesItsAnswerIsKept(t *testing.T) {
	r := newRig(t, rtprelay.Config{})
	client, peer := newPhone(t, r.allocate(procedures.Normal), 97), newPhone(t, r.allocate(procedures.Normal), 97)
	peer.signal(floormap.Message{Type: floormap.FloorGranted})
	client.hearsNothing()
	r.Apply(procedures.MediaToBridge{Call: call, User: ann, Client: client.leg(), Peer: peer.leg()})
	assert.Equal(t, floormap.FloorGranted, client.signalled().Type)
}
