package sipgoadapter

import (
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/netip"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/procedures"
)

// Config configures an Adapter. It needs Machine, SIP.Party, Gate, Locator and
// at least one socket.
type Config struct {
	// Machine is a Server, an AliasServer or a Node, which the adapter takes over.
	// Its leg names become Call-IDs, so give it an IDSource that nobody can predict.
	Machine procedures.Machine
	// SIP says which party the machine is. Its Contact is not read.
	SIP     sipmap.Config
	Gate    Gate
	Locator Locator
	// OnEvent, unless nil, gets each event before the messages that follow from it
	// are sent. It must not block, or call the adapter.
	OnEvent func(procedures.Event)
	// OnFloor, unless nil, gets each floor control message, for the media plane to
	// send. The same holds for it.
	OnFloor func(flows.Message)

	// UDP, TCP and TLS are the sockets to serve, which Close closes. Make the last
	// with [tls.NewListener].
	UDP      net.PacketConn
	TCP, TLS net.Listener
	// DialTLS configures the TLS connections that the adapter opens.
	DialTLS *tls.Config
	// Host is the name or address to put in Contact and Via. By default it is the
	// local address towards each peer.
	Host string

	Limits Limits
	// RetryAfter goes with a 503. The default is 5 s.
	RetryAfter time.Duration
	// Logger hears of messages that could not be served or sent, and never of
	// their content. The default discards them.
	Logger *slog.Logger
	// Snapshot, unless nil, is the [Adapter.Snapshot] to start from.
	Snapshot []byte
}

func (c *Config) complete() (err error) {
	switch {
	case c.Machine == nil || c.Gate == nil || c.Locator == nil:
		return errors.New("it needs a Machine, a Gate and a Locator")
	case c.SIP.Party.Role == flows.RoleClient:
		return errors.New("it serves only the server roles")
	case c.UDP == nil && c.TCP == nil && c.TLS == nil:
		return errors.New("it has no socket")
	}
	if c.RetryAfter <= 0 {
		c.RetryAfter = 5 * time.Second
	}
	if c.Logger == nil {
		c.Logger = slog.New(slog.DiscardHandler)
	}
	c.SIP.Contact = contactToFill
	c.Limits, err = c.Limits.withDefaults()
	return err
}

// A Transport is a way to carry SIP.
type Transport string

// The transports, as Via spells them.
const (
	UDP Transport = "UDP"
	TCP Transport = "TCP"
	TLS Transport = "TLS"
)

// A Hop is the far end of a socket.
type Hop struct {
	Transport Transport      `json:"transport"`
	Address   netip.AddrPort `json:"address"`
}

func (h Hop) String() string { return string(h.Transport) + " " + h.Address.String() }

func (h Hop) sameHost(other Hop) bool { return h.Address.Addr() == other.Address.Addr() }

// A Gate authenticates requests, and answers those that are the host's own
// business, such as REGISTER. It is where an access token and an IMS identity
// become an MCPTT ID: see [sipmap.ReadAuthorisation].
type Gate interface {
	// Admit sees each request outside a dialog, and one within a dialog that does not
	// come the way that its peer's do. It also sees one that does but has an asserted
	// identity or credentials; then only a Sender who is not the peer counts, and
	// refuses it. It must not block, or call the adapter.
	Admit(request *sipmap.Message, source Hop) Admission
}

// An Admission is a Gate's verdict. The zero value refuses with 403.
type Admission struct {
	// Sender is whom the request is from, whatever it claims.
	Sender flows.Party
	// Status, unless zero, answers the request in the machine's place, with Headers.
	Status  flows.Status
	Headers []sipmap.Header
	// Commands go to the machine first, as LoggedOff does when a user de-registers.
	// With a Status, LoggedOn goes after the answer.
	Commands []procedures.Command
}

// A Locator finds clients and peer servers.
type Locator interface {
	// Locate says where a request that opens a dialog with a party goes. If it
	// cannot, that request fails with 480. It is asked during a client's dialogs too,
	// so that they follow one who has moved. It must not block, or call the adapter.
	Locate(party flows.Party) (Location, bool)
}

// A Location is where a party can be reached.
type Location struct {
	// Hop is where a client's REGISTER came from, or where a server listens. See [LocationOf].
	Hop Hop `json:"hop"`
	// Contact, unless empty, replaces the party's identity in the Request-URI.
	Contact string `json:"contact,omitzero"`
	// Path, unless empty, is the Route that leads from Hop to the client (RFC 3327).
	Path string `json:"path,omitzero"`
	// Listening, unless zero, is dialled once the connection from Hop has closed.
	Listening Hop `json:"listening,omitzero"`
	// Origin is the host of a client behind a proxy, as the lowest Via has it.
	Origin netip.Addr `json:"origin,omitzero"`
	// Identity is the Sender of the client's REGISTER. A connection from Hop is used only
	// if the Gate has named that sender on it or, with no Identity, has accepted any request.
	Identity flows.Address `json:"identity,omitzero"`
	// Server is set for a user who is reached through a peer. Within their dialogs
	// that peer's requests count as theirs. Give its service identity as Contact.
	Server flows.ServerID `json:"server,omitzero"`
}
