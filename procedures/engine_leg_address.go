package procedures

import (
	"errors"
	"fmt"
	"hash/fnv"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/internal/elements"
)

// legMedia is what sets the descriptions that we send on one leg apart from others.
type legMedia struct {
	// Address is zero unless the host has allocated one.
	Address media.Address `json:"address,omitzero"`
	// FloorSSRC is our mc_floor_ssrc under floor control.
	FloorSSRC uint32 `json:"floor_ssrc,omitempty"`
}

// reservations hold media for the legs that the input in hand is about to make, so
// that a call which cannot have them all is refused before anyone is invited.
type reservations struct {
	byPeer map[flows.Party]*legMedia
	order  []flows.Party
}

// ownsMedia reports whether legs need media of their own.
func (e *engine) ownsMedia() bool { return e.ports != nil || e.FloorControl }

// reserveMedia gets media for the next leg with a peer. It never refuses an urgent call.
func (e *engine) reserveMedia(call flows.CallID, u Urgency, peer flows.Party) flows.Cause {
	if !e.ownsMedia() || e.reserved.byPeer[peer] != nil {
		return flows.Cause{}
	}
	m, err := &legMedia{}, error(nil)
	if e.ports != nil {
		m.Address, err = e.allocate(PortRequest{call, peer, u})
	}
	if err != nil {
		if e.hostFailed("allocating media ports", err); u == Normal {
			return causeNoPorts
		}
	}
	if e.FloorControl {
		hash := fnv.New32a()
		fmt.Fprint(hash, e.idPrefix, call, peer.ID, e.serials)
		m.FloorSSRC = max(hash.Sum32(), 1)
	}
	if e.reserved.byPeer == nil {
		e.reserved.byPeer = map[flows.Party]*legMedia{}
	}
	e.reserved.byPeer[peer], e.reserved.order = m, append(e.reserved.order, peer)
	return flows.Cause{}
}

func (e *engine) allocate(r PortRequest) (media.Address, error) {
	a, err := e.ports.Allocate(e.ctx, r)
	switch {
	case err != nil:
		return media.Address{}, err
	case !a.IP.IsValid() || a.SpeechPort == 0:
		e.ports.Free(a)
		return media.Address{}, errors.New("the address lacks an IP address or a port for speech")
	}
	return a, nil
}

// takeMedia is nil unless some has been reserved for the peer.
func (e *engine) takeMedia(peer flows.Party) *legMedia {
	m := e.reserved.byPeer[peer]
	delete(e.reserved.byPeer, peer)
	return m
}

func (e *engine) freeReserved() {
	for _, peer := range e.reserved.order {
		e.freeMedia(e.takeMedia(peer))
	}
	e.reserved = reservations{}
}

func (e *engine) freeMedia(m *legMedia) {
	if m != nil && m.Address.IP.IsValid() && e.ports != nil {
		e.ports.Free(m.Address)
	}
}

// own makes a description the leg's: at its address, and with its SSRC where it has any.
func (l *leg) own(sdp flows.SDP) flows.SDP {
	if l.Media == nil || sdp == "" {
		return sdp
	}
	if l.Media.Address.IP.IsValid() {
		sdp = media.WithAddress(sdp, l.Media.Address)
	}
	if l.Media.FloorSSRC == 0 {
		return sdp
	}
	return media.EditFloorParameters(sdp, func(p media.FloorParameters) media.FloorParameters {
		if !p.FloorSSRC.IsZero() {
			p.FloorSSRC = flows.Some(l.Media.FloorSSRC)
		}
		return p
	})
}

// ownOffer returns the flow that opens the leg, with the leg's own offer.
func (l *leg) ownOffer(f flows.Flow) flows.Flow {
	if l.Media == nil {
		return f
	}
	var s elements.Set
	elements.Read(f, &s)
	l.Local = l.own(l.Local)
	s.SDPOffer = l.Local
	return elements.Build(f.Table(), flows.Extended, &s)
}

func (l *leg) mediaLeg() MediaLeg { return MediaLeg{l.Local, l.Remote} }
