package sipgoadapter

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/flows/sipmap/siptext"
)

// The endpoint writes these in Via and Contact. Which address and transport belong
// there is known only once there is a connection.
const (
	hostToFill    = "adapter.invalid"
	contactToFill = "sip:" + hostToFill
)

// A connection is a way to write to a hop.
type connection struct {
	network *network
	hop     Hop
	// stream is nil for UDP.
	stream net.Conn
}

func (n *network) existing(hop Hop) (connection, error) {
	if hop.Transport == UDP && n.config.UDP != nil {
		return connection{network: n, hop: hop}, nil
	}
	pooled, err := n.layer.GetConnection(string(hop.Transport), hop.Address.String())
	return n.borrow(hop, pooled, err)
}

func (n *network) dial(hop Hop, patience time.Duration) (connection, error) {
	ctx, cancel := context.WithTimeout(n.ctx, patience)
	defer cancel()
	probe := sip.NewRequest(sip.OPTIONS, sip.Uri{}) // sipgo connects only for a request.
	probe.AppendHeader(&sip.ViaHeader{})
	probe.SetTransport(string(hop.Transport))
	probe.SetDestination(hop.Address.String())
	if listener := cmp.Or(n.config.TCP, n.config.TLS); listener != nil { // A peer may trust only that address.
		if own := addressOf(listener.Addr().String()).Addr(); !own.IsUnspecified() && own.Is4() == hop.Address.Addr().Is4() {
			probe.Laddr.IP = own.AsSlice()
		}
	}
	pooled, err := n.layer.ClientRequestConnection(ctx, probe)
	return n.borrow(hop, pooled, err)
}

func (n *network) borrow(hop Hop, pooled sip.Connection, err error) (connection, error) {
	if err != nil {
		return connection{}, err
	}
	_, _ = pooled.TryClose() // This only returns our reference: the pool keeps its own.
	stream, ok := pooled.(net.Conn)
	if !ok {
		return connection{}, fmt.Errorf("there is no connection to %v", hop)
	}
	return connection{n, hop, stream}, nil
}

// write goes past sipgo's limit on datagrams, since a response has no other way
// back, and a request comes here only if TCP has failed.
func (c connection) write(m *sipmap.Message) error {
	data, err := siptext.Marshal(m)
	if err != nil {
		return err
	}
	if c.stream == nil {
		_, err = c.network.config.UDP.WriteTo(data, net.UDPAddrFromAddrPort(c.hop.Address))
		return err
	}
	if err = c.stream.SetWriteDeadline(time.Now().Add(writeTimeout)); err == nil {
		_, err = c.stream.Write(data)
	}
	if err != nil {
		_ = c.stream.Close() // Part of a message would spoil the stream.
	}
	return err
}

// fill returns the message with our address on this connection in Via and Contact.
func (c connection) fill(m *sipmap.Message) *sipmap.Message {
	filled, local := *m, c.local()
	filled.Headers = slices.DeleteFunc(slices.Clone(m.Headers), func(h sipmap.Header) bool { return h.Is("Content-Length") })
	for i, h := range filled.Headers {
		_, rest, ours := strings.Cut(h.Value, hostToFill)
		switch {
		case ours && h.Name == "Via" && m.IsRequest():
			filled.Headers[i].Value = "SIP/2.0/" + string(c.hop.Transport) + " " + local + rest + ";rport"
		case ours && h.Name == "Contact" && strings.HasPrefix(h.Value, "<"+contactToFill):
			filled.Headers[i].Value = "<sip:" + local + ";transport=" + strings.ToLower(string(c.hop.Transport)) + rest
		}
	}
	return &filled
}

// local is the host and port at which the peer can reach us by this transport.
func (c connection) local() string {
	var socket net.Addr
	switch config := c.network.config; {
	case c.stream == nil:
		socket = config.UDP.LocalAddr()
	case c.hop.Transport == TCP && config.TCP != nil:
		socket = config.TCP.Addr()
	case c.hop.Transport == TLS && config.TLS != nil:
		socket = config.TLS.Addr()
	default:
		socket = c.stream.LocalAddr()
	}
	address, host := addressOf(socket.String()), c.network.config.Host
	switch {
	case host != "":
	case !address.Addr().IsUnspecified():
		host = address.Addr().String()
	case c.stream != nil:
		host = addressOf(c.stream.LocalAddr().String()).Addr().String()
	default:
		host = addressTowards(c.hop.Address).String()
	}
	return net.JoinHostPort(host, strconv.Itoa(int(address.Port())))
}

// addressTowards asks the routing table. Connecting a UDP socket sends nothing.
func addressTowards(peer netip.AddrPort) netip.Addr {
	socket, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(peer))
	if err != nil {
		return netip.IPv4Unspecified()
	}
	defer socket.Close() //nolint:errcheck // Nothing was written.
	return addressOf(socket.LocalAddr().String()).Addr()
}

// noteSource records in Via where a request came from (RFC 3261 18.2.1, RFC 3581).
func noteSource(via *sip.ViaHeader, source Hop) {
	if via == nil {
		return
	}
	host, asked := source.Address.Addr().String(), via.Params.Has("rport")
	if asked {
		via.Params.Add("rport", strconv.Itoa(int(source.Address.Port())))
	}
	if asked || strings.Trim(via.Host, "[]") != host {
		via.Params.Add("received", host)
	}
}

// A writer is all that sipgo's transactions need of a connection.
type writer func(sip.Message) error

func (w writer) WriteMsg(m sip.Message) error { return w(m) }
func (writer) LocalAddr() net.Addr            { return nil }
func (writer) Ref(int) int                    { return 1 }
func (writer) TryClose() (int, error)         { return 1, nil }
func (writer) Close() error                   { return nil }
