// Package pcap writes a simulated run as a capture file, for Wireshark or tshark.
//
// Each party gets an address in 10.0.0.0/8, in the order of [sim.Trace.Parties],
// and each pair that talks gets one TCP connection between their ports 5060.
// Floor control goes by UDP, between the addresses in the descriptions. The
// capture is taken at the senders, so a lost message is in it, and its clock
// starts at the Unix epoch.
package pcap

import (
	"errors"
	"io"
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/mcptt/mcptt/procedures/sim"
)

// ErrNotOnWire is the error for a trace whose scenario did not have Wire set.
var ErrNotOnWire = errors.New("the trace has no SIP packets: run the scenario with Wire set")

const (
	sipPort = 5060
	// segmentSize keeps all but the longest messages in one frame.
	segmentSize = 16 << 10
	windowSize  = 1<<16 - 1
)

// Write writes the packets of a trace in the classic pcap format.
func Write(w io.Writer, t *sim.Trace) error {
	if t == nil || len(t.Packets) == 0 && len(t.Events) > 0 {
		return ErrNotOnWire
	}
	c := capture{file: pcapgo.NewWriterNanos(w), addresses: map[sim.Name]net.IP{}, sent: map[hop]uint32{}}
	c.err = c.file.WriteFileHeader(1<<16, layers.LinkTypeEthernet)
	for _, party := range t.Parties {
		c.address(party.Name)
	}
	for _, p := range t.Packets {
		if p.Floor {
			c.datagram(&p)
		} else {
			c.send(hop{p.From, p.To}, p.Sent, p.Data)
		}
	}
	return c.err
}

type hop struct{ from, to sim.Name }

func (h hop) back() hop { return hop{h.to, h.from} }

// A capture keeps its first error, and writes nothing after it.
type capture struct {
	file      *pcapgo.Writer
	addresses map[sim.Name]net.IP
	// sent is the next sequence number of each open direction.
	sent map[hop]uint32
	err  error
}

func (c *capture) address(party sim.Name) net.IP {
	if c.addresses[party] == nil {
		n := len(c.addresses) + 1
		c.addresses[party] = net.IP{10, byte(n >> 16), byte(n >> 8), byte(n)}
	}
	return c.addresses[party]
}

func (c *capture) send(h hop, at time.Duration, data []byte) {
	if _, open := c.sent[h]; !open {
		c.segment(h, at, &layers.TCP{SYN: true}, nil)
		c.segment(h.back(), at, &layers.TCP{SYN: true, ACK: true}, nil)
		c.segment(h, at, &layers.TCP{ACK: true}, nil)
	}
	for part := range slices.Chunk(data, segmentSize) {
		c.segment(h, at, &layers.TCP{ACK: true, PSH: true}, part)
		if len(data) > segmentSize { // Else a long message would overrun the window.
			c.segment(h.back(), at, &layers.TCP{ACK: true}, nil)
		}
	}
}

func (c *capture) segment(h hop, at time.Duration, tcp *layers.TCP, payload []byte) {
	tcp.SrcPort, tcp.DstPort, tcp.Seq, tcp.Ack, tcp.Window = sipPort, sipPort, c.sent[h], c.sent[h.back()], windowSize
	if c.sent[h] += uint32(len(payload)); tcp.SYN {
		c.sent[h]++
	}
	c.frame(at, &layers.IPv4{Protocol: layers.IPProtocolTCP, SrcIP: c.address(h.from), DstIP: c.address(h.to)}, tcp, payload)
}

// datagram takes a party's own address where its description has none of IPv4.
func (c *capture) datagram(p *sim.Packet) {
	address := func(described netip.AddrPort, party sim.Name) net.IP {
		if ip := described.Addr(); ip.Is4() && !ip.IsUnspecified() {
			return ip.AsSlice()
		}
		return c.address(party)
	}
	ip := &layers.IPv4{Protocol: layers.IPProtocolUDP, SrcIP: address(p.Source, p.From), DstIP: address(p.Destination, p.To)}
	c.frame(p.Sent, ip, &layers.UDP{SrcPort: layers.UDPPort(p.Source.Port()), DstPort: layers.UDPPort(p.Destination.Port())}, p.Data)
}

// A transport is a header of TCP or UDP.
type transport interface {
	gopacket.SerializableLayer
	SetNetworkLayerForChecksum(gopacket.NetworkLayer) error
}

func (c *capture) frame(at time.Duration, ip *layers.IPv4, header transport, payload []byte) {
	ip.Version, ip.TTL = 4, 64
	ethernet := &layers.Ethernet{SrcMAC: localMAC(ip.SrcIP), DstMAC: localMAC(ip.DstIP), EthernetType: layers.EthernetTypeIPv4}
	frame, options := gopacket.NewSerializeBuffer(), gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
	if c.err == nil {
		c.err = header.SetNetworkLayerForChecksum(ip)
	}
	if c.err == nil {
		c.err = gopacket.SerializeLayers(frame, options, ethernet, ip, header, gopacket.Payload(payload))
	}
	if size := len(frame.Bytes()); c.err == nil {
		c.err = c.file.WritePacket(gopacket.CaptureInfo{Timestamp: time.Unix(0, int64(at)), CaptureLength: size, Length: size}, frame.Bytes())
	}
}

// localMAC makes a locally administered address out of an IP address.
func localMAC(ip net.IP) net.HardwareAddr { return append(net.HardwareAddr{2, 0}, ip...) }
