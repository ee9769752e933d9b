package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/pion/rtp"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/floormap"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/floor"
)

// A handset is a Client with a socket for speech and one for floor control. It takes one call.
type handset struct {
	*procedures.Runner
	user          flows.UserID
	speech, floor *net.UDPConn
	notices       chan floor.Notice

	mu sync.Mutex
	// The server's description gives these.
	speechTo, floorTo netip.AddrPort
	floorSSRC         uint32
	// talking has the SSRC for our speech, for as long as we have the floor.
	talking flows.Optional[uint32]
}

func startHandset(ctx context.Context, signalling network, user flows.UserID) (*handset, error) {
	h, own := &handset{user: user, notices: make(chan floor.Notice, 16)}, speech
	var speechErr, floorErr error
	own.Address = loopback
	h.speech, own.SpeechPort, speechErr = listen()
	h.floor, own.FloorPort, floorErr = listen()
	client, err := procedures.NewClient(procedures.ClientConfig{Settings: settings, User: user, Media: own})
	if err = errors.Join(speechErr, floorErr, err); err != nil {
		return nil, err
	}
	h.Runner = procedures.NewRunner(client, func(out procedures.Output) {
		var err error
		for _, event := range out.Events {
			err = errors.Join(err, h.take(ctx, event))
		}
		for _, m := range out.Messages {
			if m.Flow.Table().IsFloorControl() {
				err = errors.Join(err, h.sendFloor(m.Flow))
			} else {
				signalling[m.To].Handle(ctx, m)
			}
		}
		if err != nil {
			log.Print(user, ": ", err)
		}
	})
	signalling[client.Party()] = h.Runner
	return h, nil
}

func listen() (*net.UDPConn, uint16, error) {
	conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(loopback, 0)))
	if err != nil {
		return nil, 0, err
	}
	return conn, netip.MustParseAddrPort(conn.LocalAddr().String()).Port(), nil
}

func (h *handset) close() {
	h.Close()
	_, _ = h.speech.Close(), h.floor.Close()
}

func (h *handset) take(ctx context.Context, event procedures.Event) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	switch e := event.(type) {
	case procedures.MediaToConnect:
		if !h.floorTo.IsValid() {
			go h.readFloor(ctx, e.Call)
		}
		return h.connect(e.Remote)
	case procedures.TalkersChanged:
		h.talking = flows.Optional[uint32]{}
		if at := slices.IndexFunc(e.Talkers, func(t floor.Talker) bool { return t.User == h.user }); at >= 0 {
			h.talking = flows.Some(e.Talkers[at].SSRC)
		}
	case procedures.FloorNotified:
		h.notices <- e.Notice
	}
	return nil
}

func (h *handset) connect(remote flows.SDP) error {
	d, err := media.Parse(remote)
	if err != nil {
		return err
	}
	channel, _ := d.Floor()
	server, err := netip.ParseAddr(channel.Address)
	h.speechTo, h.floorTo = netip.AddrPortFrom(server, d.Speech()[0].Port), netip.AddrPortFrom(server, channel.Port)
	h.floorSSRC, _ = channel.Parameters.FloorSSRC.Get()
	return err
}

func (h *handset) sendFloor(f flows.Flow) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	m, err := floormap.FromFlow(f, flows.RoleClient)
	if err != nil {
		return err
	}
	m.SSRC = h.floorSSRC
	packet, err := m.AppendBinary(nil)
	if err == nil {
		_, err = h.floor.WriteToUDPAddrPort(packet, h.floorTo)
	}
	return err
}

// readFloor gives the client each floor message, until the socket is closed.
func (h *handset) readFloor(ctx context.Context, call flows.CallID) {
	var m floormap.Message
	for buffer := make([]byte, 1500); ; {
		n, err := h.floor.Read(buffer)
		if err != nil {
			return
		}
		for packets := floormap.NewReader(buffer[:n]); packets.Next(&m); {
			h.Handle(ctx, flows.Message{From: flows.Server(procedures.DefaultServer), To: flows.Client(h.user), Call: call, Flow: m.Flow(h.user)})
		}
	}
}

func (h *handset) await(ctx context.Context, want floor.Notice) error {
	for {
		select {
		case notice := <-h.notices:
			if notice == want {
				return nil
			}
		case <-ctx.Done():
			return fmt.Errorf("%s is not %s: %w", h.user, want, ctx.Err())
		}
	}
}

// send plays samples in frames of 20 ms for as long as we have the floor.
func (h *handset) send(samples []byte) error {
	const frameSize = 160
	header := rtp.Header{Version: 2, Marker: true}
	for frame := range slices.Chunk(samples, frameSize) {
		h.mu.Lock()
		to, talking := h.speechTo, h.talking
		h.mu.Unlock()
		if talking.IsZero() {
			return fmt.Errorf("%s does not have the floor", h.user)
		}
		header.SSRC, _ = talking.Get()
		packet, err := rtp.Packet{Header: header, Payload: frame}.Marshal()
		if err == nil {
			_, err = h.speech.WriteToUDPAddrPort(packet, to)
		}
		if err != nil {
			return err
		}
		header.Marker, header.SequenceNumber, header.Timestamp = false, header.SequenceNumber+1, header.Timestamp+frameSize
		time.Sleep(20 * time.Millisecond)
	}
	return nil
}

// hear checks that the speech which has come is what was sent.
func (h *handset) hear(ctx context.Context, want []byte) error {
	var (
		heard  []byte
		packet rtp.Packet
	)
	deadline, _ := ctx.Deadline()
	err := h.speech.SetReadDeadline(deadline)
	for buffer := make([]byte, 1500); err == nil && len(heard) < len(want); {
		var n int
		if n, err = h.speech.Read(buffer); err == nil {
			err = packet.Unmarshal(buffer[:n])
			heard = append(heard, packet.Payload...)
		}
	}
	if err == nil && !bytes.Equal(heard, want) {
		return fmt.Errorf("%s hears something else", h.user)
	}
	return err
}
