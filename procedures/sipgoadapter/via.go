package sipgoadapter

import (
	"cmp"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/mcptt/mcptt/flows/sipmap"
)

// A via is one value of the Via header (RFC 3261 20.42).
type via string

var (
	rportParameter    = regexp.MustCompile(`(?i);\s*rport\s*(?:=\s*\d*\s*)?(;|$)`)
	receivedParameter = regexp.MustCompile(`(?i);\s*received\s*=\s*[^;\s]*`)
)

func topVia(m *sipmap.Message) via {
	if all := m.Values("Via"); len(all) > 0 {
		return via(all[0])
	}
	return ""
}

// sentBy is the host and any port, which may have space around their colon.
func (v via) sentBy() string {
	protocol, _, _ := strings.Cut(string(v), ";")
	words := strings.Fields(protocol[strings.LastIndexByte(protocol, '/')+1:])
	return strings.Join(words[min(1, len(words)):], "")
}

// address is the sent-by. Its host is invalid if it is a name, and its port zero if it has none.
func (v via) address() netip.AddrPort {
	host, port := v.sentBy(), uint64(0)
	if colon := strings.LastIndexByte(host, ':'); colon > strings.LastIndexByte(host, ']') {
		port, _ = strconv.ParseUint(host[colon+1:], 10, 16) // A bad port counts as none.
		host = host[:colon]
	}
	return netip.AddrPortFrom(parseHost(host), uint16(port))
}

// host is where the next element saw the request come from.
func (v via) host() netip.Addr {
	return cmp.Or(parseHost(sipmap.ParameterOf(string(v), "received")), v.address().Addr())
}

func (v via) hasRport() bool { return rportParameter.MatchString(string(v)) }

// listening is the hop that a sender's Via names, on the host that it was heard from.
func (v via) listening(source Hop) Hop {
	port := cmp.Or(v.address().Port(), uint16(sip.DefaultPort(string(source.Transport))))
	return Hop{source.Transport, netip.AddrPortFrom(source.Address.Addr(), port)}
}

// parseHost is invalid for a name.
func parseHost(host string) netip.Addr {
	address, _ := netip.ParseAddr(strings.Trim(host, "[]"))
	return address.Unmap()
}

func (h Hop) isHost(address netip.Addr) bool { return h.Address.Addr().WithZone("") == address }

// noteSource records in Via where a request came from (RFC 3261 18.2.1, RFC 3581).
func noteSource(request *sipmap.Message, source Hop) {
	top := topVia(request)
	noted, asked := receivedParameter.ReplaceAllString(string(top), ""), top.hasRport()
	if asked {
		noted = rportParameter.ReplaceAllString(noted, ";rport="+strconv.Itoa(int(source.Address.Port()))+"${1}")
	}
	if asked || !source.isHost(top.address().Addr()) {
		noted += ";received=" + source.Address.Addr().WithZone("").String()
	}
	first := &request.Headers[slices.IndexFunc(request.Headers, func(h sipmap.Header) bool { return h.Is("Via") })]
	first.Value = strings.Replace(first.Value, string(top), noted, 1)
}

// wayBack is where the responses to a request go (RFC 3261 18.2.2). Without rport a
// datagram's go to the port in Via. Unless that has the source's own address and a
// port, a NAT may lie between, and they go to the source too.
func wayBack(request *sipmap.Message, source link) link {
	if source.Transport != UDP {
		return source
	}
	switch v := topVia(request); {
	case v.hasRport():
	case source.isHost(v.address().Addr()) && v.address().Port() != 0:
		source.Hop = v.listening(source.Hop)
	case v.listening(source.Hop) != source.Hop:
		source.viaPort = v.listening(source.Hop).Address.Port()
	}
	return source
}
