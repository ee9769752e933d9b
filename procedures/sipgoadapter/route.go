package sipgoadapter

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/netip"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mcptt/mcptt/flows/sipmap"
)

const (
	// largestDatagram is the request size from which TCP is tried (RFC 3261 18.1.1).
	largestDatagram = 1300
	// A peer that uses UDP gets upgradeTimeout to accept TCP, once in upgradePause.
	upgradeTimeout = 250 * time.Millisecond
	upgradePause   = time.Minute
	dialTimeout    = 4 * time.Second
)

// A link is a hop, and the very connection by which it was heard.
type link struct {
	Hop
	// stream is nil for UDP, and where no connection is known.
	stream *stream
	// viaPort, unless zero, gets a copy of each response.
	viaPort uint16
}

func (l link) isLost() bool { return l.Transport != UDP && !l.stream.isOpen() }

// respond sends a response back. If the connection of a known peer has closed, it
// dials the port in Via (RFC 3261 18.2.2).
func (n *network) respond(m *sipmap.Message, to link) {
	wasOpen := to.stream.isOpen() // Then it is not closed before this has been written.
	n.enqueue(to, job{size: size(m), essential: true, run: func() {
		err := net.ErrClosed
		if to.Transport == UDP || wasOpen {
			err = n.write(n.fill(m, to), to)
		}
		if err != nil && to.Transport != UDP && (to.stream == nil || to.stream.known.Load()) {
			var dialled link
			if dialled, err = n.dial(topVia(m).listening(to.Hop), upgradeTimeout); err == nil {
				err = n.write(n.fill(m, dialled), dialled)
			}
		}
		if err != nil {
			n.complaints.Do(func() { n.config.Logger.Info("response not sent", "status", m.Status, "hop", to.Hop, "error", err) })
		}
	}})
}

// request finds a link for a request to a peer last heard on one, and calls use on
// another goroutine.
func (n *network) request(m *sipmap.Message, heard link, essential bool, use func(link, error)) {
	if !n.enqueue(heard, job{size(m), essential, func() { use(n.connect(m, heard)) }}) {
		go use(link{}, errors.New("too much is waiting to be sent"))
	}
}

func (n *network) connect(m *sipmap.Message, heard link) (link, error) {
	if heard.stream.isOpen() {
		return heard, nil
	}
	hop := listeningHop(nextURI(m), heard.Hop)
	overStream := hop
	if hop.Transport == UDP {
		overStream.Transport = TCP
	}
	switch {
	case n.config.UDP == nil || hop.Transport == TLS || heard.Transport != UDP && hop.Transport != UDP:
		return n.dial(overStream, dialTimeout)
	case (hop.Transport != UDP || size(m) > largestDatagram) && !n.isUDPOnly(hop.Address):
		if dialled, err := n.dial(overStream, upgradeTimeout); err == nil {
			return dialled, nil
		}
		n.setUDPOnly(hop.Address, true)
		time.AfterFunc(upgradePause, func() { n.setUDPOnly(hop.Address, false) })
	}
	if heard.Transport == UDP { // Only that port is sure to pass a NAT.
		hop = heard.Hop
	}
	return link{Hop: hop}, nil
}

// dial connects to a hop, unless we have already. It never takes a connection that
// came from there, which may be anyone's behind the same NAT.
func (n *network) dial(hop Hop, patience time.Duration) (link, error) {
	if _, s := n.pool.find(hop); s != nil {
		return s.link(), nil
	}
	ctx, cancel := context.WithTimeout(n.ctx, patience)
	defer cancel()
	var plain net.Dialer
	if listener := cmp.Or(n.config.TCP, n.config.TLS); listener != nil { // A peer may trust only that address.
		if own := addressOf(listener.Addr()).Addr(); !own.IsUnspecified() && own.Is4() == hop.Address.Addr().Is4() {
			plain.LocalAddr = net.TCPAddrFromAddrPort(netip.AddrPortFrom(own, 0))
		}
	}
	dial := plain.DialContext
	if hop.Transport == TLS {
		dial = (&tls.Dialer{NetDialer: &plain, Config: n.config.DialTLS}).DialContext
	}
	conn, err := dial(ctx, "tcp", hop.Address.String())
	if err != nil {
		return link{}, err
	}
	s := &stream{conn: conn, Hop: hop, dialled: true}
	s.known.Store(true)
	n.adopt(s)
	return s.link(), nil
}

func (n *network) isUDPOnly(address netip.AddrPort) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.udpOnly[address]
}

func (n *network) setUDPOnly(address netip.AddrPort, only bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if only {
		n.udpOnly[address] = true
	} else {
		forget(&n.udpOnly, address)
	}
}

// nextURI is that of the element to which a request goes first.
func nextURI(request *sipmap.Message) string {
	if routes := request.Values("Route"); len(routes) > 0 {
		return sipmap.URIOf(routes[0])
	}
	return request.RequestURI
}

// listeningHop is where to connect to a peer last heard at a hop: the port and
// transport that a URI names, if that is on the same host.
func listeningHop(next string, heard Hop) Hop {
	var uri sip.Uri
	if sip.ParseUri(next, &uri) != nil || uri.Port < 0 || uri.Port > 0xffff || !heard.isHost(parseHost(uri.Host)) {
		return heard
	}
	hop := heard
	named, _ := uri.UriParams.Get("transport")
	switch named := Transport(strings.ToUpper(named)); {
	case uri.IsEncrypted():
		hop.Transport = TLS
	case heard.Transport != TLS && (named == UDP || named == TCP || named == TLS): // TLS is never given up.
		hop.Transport = named
	}
	if uri.Port == 0 {
		uri.Port = sip.DefaultPort(string(hop.Transport))
	}
	hop.Address = netip.AddrPortFrom(heard.Address.Addr(), uint16(uri.Port))
	return hop
}
