package sipgoadapter

import (
	"errors"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/flows/sipmap/siptext"
)

// The endpoint writes these in Via and Contact. Which address and transport belong
// there is known only once there is a link.
const (
	hostToFill    = "adapter.invalid"
	contactToFill = "sip:" + hostToFill
	secureToFill  = "sips:" + hostToFill
)

// write sends a datagram of any size, since a response has no other way back, and a
// large request comes by UDP only if TCP has failed.
func (n *network) write(m *sipmap.Message, to link) error {
	data, err := siptext.Marshal(m)
	switch {
	case err != nil:
		return err
	case to.stream != nil:
		return to.stream.write(data)
	}
	_, err = n.config.UDP.WriteTo(data, net.UDPAddrFromAddrPort(to.Address))
	if to.viaPort != 0 {
		_, second := n.config.UDP.WriteTo(data, net.UDPAddrFromAddrPort(netip.AddrPortFrom(to.Address.Addr(), to.viaPort)))
		err = errors.Join(err, second)
	}
	return err
}

// fill returns the message with our address on a link in Via and Contact.
func (n *network) fill(m *sipmap.Message, l link) *sipmap.Message {
	filled, local := *m, n.local(l)
	filled.Headers = slices.Clone(m.Headers)
	for i, h := range filled.Headers {
		_, rest, ours := strings.Cut(h.Value, hostToFill)
		switch {
		case ours && h.Name == "Via" && m.IsRequest():
			filled.Headers[i].Value = "SIP/2.0/" + string(l.Transport) + " " + local + rest + ";rport"
		case ours && h.Name == "Contact" && strings.HasPrefix(h.Value, "<"+contactToFill):
			filled.Headers[i].Value = "<sip:" + local + ";transport=" + strings.ToLower(string(l.Transport)) + rest
		case ours && h.Name == "Contact" && strings.HasPrefix(h.Value, "<"+secureToFill):
			filled.Headers[i].Value = "<sips:" + local + rest
		}
	}
	return &filled
}

func withSecureContact(m *sipmap.Message) *sipmap.Message {
	secure := *m
	if rest, ours := strings.CutPrefix(m.Get("Contact"), "<"+contactToFill); ours {
		secure.Set("Contact", "<"+secureToFill+rest)
	}
	return &secure
}

// local is the host and port at which the peer can reach us by this transport.
func (n *network) local(l link) string {
	var socket net.Addr
	switch config := n.config; {
	case l.stream == nil:
		socket = config.UDP.LocalAddr()
	case l.Transport == TCP && config.TCP != nil:
		socket = config.TCP.Addr()
	case l.Transport == TLS && config.TLS != nil:
		socket = config.TLS.Addr()
	default:
		socket = l.stream.conn.LocalAddr()
	}
	address, host := addressOf(socket), n.config.Host
	switch {
	case host != "":
	case !address.Addr().IsUnspecified():
		host = address.Addr().String()
	case l.stream != nil:
		host = addressOf(l.stream.conn.LocalAddr()).Addr().String()
	default:
		host = addressTowards(l.Address).String()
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
	return addressOf(socket.LocalAddr()).Addr()
}

// skeleton is all that sipgo's transactions need of a request.
func skeleton(method sipmap.Method, transport Transport) *sip.Request {
	request := sip.NewRequest(sip.RequestMethod(method), sip.Uri{})
	request.SetTransport(string(transport))
	return request
}

// A writer is all that sipgo's transactions need of a connection.
type writer func(sip.Message) error

func (w writer) WriteMsg(m sip.Message) error { return w(m) }
func (writer) LocalAddr() net.Addr            { return nil }
func (writer) Ref(int) int                    { return 1 }
func (writer) TryClose() (int, error)         { return 1, nil }
func (writer) Close() error                   { return nil }
