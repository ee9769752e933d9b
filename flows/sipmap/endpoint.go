package sipmap

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// Config configures an Endpoint. Only Party is required.
type Config struct {
	// Party is the machine that the Endpoint serves.
	Party flows.Party
	// AliasControl is set where that machine is call control and alias control
	// in one. It is the identity of the second role, which takes the requests
	// whose Request-URI it is.
	AliasControl flows.ServerID
	Profile      flows.Profile
	// Contact is the SIP URI at which the host receives, such as
	// "sip:192.0.2.1:5060;transport=udp". Contact and Via are made from it. By
	// default it is the party's identity, over TCP.
	Contact string
	// ClientID is a client's MCPTT client ID. By default it is a UUID made from
	// the user's identity.
	ClientID string
	// AccessToken, unless empty, goes with a client's settings, which then ask for
	// service authorisation too (TS 24.379 7.2.2).
	AccessToken string
	Limits      Limits
}

// An Endpoint maps between the flows of one machine and SIP, and keeps the
// dialog state that this takes, built only from the messages that it has seen
// (reading 29). It has no clock, randomness or goroutine, and is not safe for
// concurrent use.
//
// It stands above the transaction layer: retransmitting, 100 Trying, holding a
// CANCEL until a provisional response, and authentication are the host's work.
type Endpoint struct {
	profile  flows.Profile
	limits   Limits
	stations []station // the party's, then alias control's

	endpointState

	// out collects the work of one call of Encode or Decode.
	out Decoded
}

// endpointState is what Restore replaces.
type endpointState struct {
	// legs has a key for each name that the machine knows a leg by.
	legs map[legKey]*leg
	// dialogs has a key for each Call-ID, which a peer may use for several legs.
	dialogs  map[legKey][]*leg
	statuses map[statusKey]*userStatus
	// tagged finds a status by its publisher and its entity tag.
	tagged map[legKey]*userStatus
	// unknownWatches are the restored subscriptions that the machine has yet to be given.
	unknownWatches []*leg
	count          int
}

// A legKey is a name within the bounds of one peer. The two roles of a server
// are one peer, since a host cannot authenticate them apart.
type legKey struct {
	client bool
	peer   flows.Address
	name   string
}

func keyOf[T ~string](peer flows.Party, name T) legKey {
	return legKey{peer.Role == flows.RoleClient, peer.ID, string(name)}
}

func newEndpointState() endpointState {
	return endpointState{
		legs: map[legKey]*leg{}, dialogs: map[legKey][]*leg{}, statuses: map[statusKey]*userStatus{}, tagged: map[legKey]*userStatus{},
	}
}

// An Outgoing is a SIP message for the host to send. A response answers the
// request from To that has the same [Message.Transaction].
type Outgoing struct {
	To      flows.Party
	Message *Message
	// Table is that of the flow that the message carries. It is empty for a
	// message that the Endpoint itself owes.
	Table flows.Table
	// Transactional marks what a transaction layer such as sipgo's sends by
	// itself, and a host that has one must leave out: the ACK of a response
	// other than 2xx, the 200 to a CANCEL, and the 487 that follows it.
	Transactional bool
}

// Decoded is what a SIP message leads to.
type Decoded struct {
	// Replies are to be sent first, in this order.
	Replies []Outgoing
	// Flows are then to be given to the machine, in this order.
	Flows []flows.Message
}

// NewEndpoint returns an Endpoint with no legs.
func NewEndpoint(c Config) (*Endpoint, error) {
	if err := checkParty(c.Party); err != nil {
		return nil, fmt.Errorf("party: %w", err)
	}
	if _, err := c.Profile.MarshalText(); err != nil {
		return nil, err
	}
	if c.Contact != "" && (hostOf(c.Contact) == "" || escapeURI(c.Contact) != c.Contact) {
		return nil, fmt.Errorf("contact %q is not a SIP URI", c.Contact)
	}
	e := &Endpoint{profile: c.Profile, limits: c.Limits.WithDefaults(), endpointState: newEndpointState()}
	e.stations = []station{newStation(c.Party.Canonical(), c.Contact, c.ClientID)}
	e.stations[0].accessToken = text(c.AccessToken)
	if c.AliasControl != "" {
		if err := c.AliasControl.Validate(); err != nil {
			return nil, fmt.Errorf("alias control: %w", err)
		}
		if c.Party.Role != flows.RoleServer {
			return nil, errors.New("alias control can only be joined to call control")
		}
		e.stations = append(e.stations, newStation(flows.AliasServer(c.AliasControl).Canonical(), c.Contact, ""))
	}
	return e, nil
}

func checkParty(p flows.Party) error {
	if _, err := p.Role.MarshalText(); err != nil || p.Role == 0 {
		return errors.New("it has no valid role")
	}
	return p.ID.Validate()
}

// Encode returns the SIP messages to send for a message of the machine's. There
// are none if SIP has said it already, or if it must wait: it then comes out of
// a later call of Encode or Decode. The Endpoint may keep the flow's lists.
//
// The error is a [*NoFormError] for a table with no SIP form, such as the floor
// messages, and matches [ErrUnknownLeg] for a request within a leg that is gone.
func (e *Endpoint) Encode(m flows.Message) ([]Outgoing, error) {
	it, err := itemOf(&m)
	if err != nil {
		return nil, err
	}
	if err := checkParty(m.To); err != nil {
		return nil, fmt.Errorf("receiver: %w", err)
	}
	m.From, m.To = cmp.Or(m.From.Canonical(), e.stations[0].party), m.To.Canonical()
	switch {
	case e.station(m.From).party != m.From:
		return nil, fmt.Errorf("the message is from %v, not from %v", m.From, e.stations[0].party)
	case m.Leg == "":
		return nil, errors.New("the message names no leg")
	}
	err = e.send(&m, it)
	return e.finish().Replies, err
}

// Decode takes a SIP message from a sender whom the host has authenticated. For
// a response, that is the party to whom the request went. When a transaction
// times out, give Decode a 408 for it, as RFC 3261 8.1.3.1 says.
//
// Act on the result even if there is an error, which is for the log. For a
// request that cannot be served it is a [*RequestError], and the refusal is
// among the replies.
func (e *Endpoint) Decode(from flows.Party, m *Message) (Decoded, error) {
	if err := checkParty(from); err != nil {
		return Decoded{}, fmt.Errorf("sender: %w", err)
	}
	if m == nil {
		return Decoded{}, errors.New("there is no message")
	}
	e.handOverWatches()
	err := m.Validate()
	switch {
	case err != nil: // No response could repeat its headers.
	case m.IsRequest():
		err = e.receiveRequest(from.Canonical(), m)
	default:
		err = e.receiveResponse(from.Canonical(), m)
	}
	return e.finish(), err
}

// Legs counts the legs that the Endpoint holds. It is zero once every call and
// subscription has ended and every request has its final response.
func (e *Endpoint) Legs() int { return e.count }

// HasDialog reports whether the Endpoint holds a leg with a peer under a Call-ID.
// A host can keep what it knows of that dialog for as long as this is so.
func (e *Endpoint) HasDialog(peer flows.Party, callID string) bool {
	return len(e.dialogs[keyOf(peer.Canonical(), callID)]) > 0
}

// Sweep frees what a vanished peer or a lost message left behind, and returns
// the number of legs that it dropped. These are the legs that have been waiting
// for a response, with no message on them since the previous Sweep. Established
// calls and subscriptions stay. Call it at intervals longer than the machine's
// longest wait; five minutes suits the default timers.
func (e *Endpoint) Sweep() int {
	before := e.count
	for _, l := range e.sortedLegs() {
		switch {
		case !l.Stale:
			l.Stale = true
		case l.lasts():
			l.Sent, l.Received, l.Held, l.Unacknowledged = nil, nil, nil, false
		default:
			e.end(l)
		}
	}
	return before - e.count
}

// DropPeer forgets every leg with a peer, and the entity tags of what
// it has published. Nothing is sent, so let the machine end its calls first.
func (e *Endpoint) DropPeer(peer flows.Party) {
	peer = peer.Canonical()
	for key, l := range e.legs {
		if key == keyOf(peer, l.Name) {
			e.end(l)
		}
	}
	if e.forgetPublications(peer.User()); peer.Role == flows.RoleClient {
		return
	}
	for key := range e.statuses {
		if key.server == peer.ID {
			e.update(key, (*userStatus).withdraw)
		}
	}
}

func (e *Endpoint) sortedLegs() []*leg {
	all := make([]*leg, 0, e.count)
	for _, legs := range e.dialogs {
		all = append(all, legs...)
	}
	slices.SortFunc(all, func(a, b *leg) int {
		return cmp.Or(cmp.Compare(a.Peer.ID, b.Peer.ID), cmp.Compare(a.Peer.Role, b.Peer.Role), cmp.Compare(a.Name, b.Name))
	})
	return all
}

func (e *Endpoint) finish() Decoded {
	out := e.out
	e.out = Decoded{}
	return out
}

func (e *Endpoint) station(local flows.Party) *station {
	if last := &e.stations[len(e.stations)-1]; last.party == local {
		return last
	}
	return &e.stations[0]
}

// addressed is the role that a request from outside any dialog is for.
func (e *Endpoint) addressed(from flows.Party, m *Message) flows.Party {
	own, second := e.stations[0].party, e.stations[len(e.stations)-1].party
	if from.Role != flows.RoleClient && second.ID != own.ID &&
		(second.ID.Equal(flows.Address(m.RequestURI)) || second.ID.Equal(flows.Address(URIOf(m.Get("To"))))) {
		return second
	}
	return own
}

func (s *endpointState) add(l *leg) {
	key := keyOf(l.Peer, l.Dialog.CallID)
	s.dialogs[key] = append(s.dialogs[key], l)
	s.legs[keyOf(l.Peer, l.Name)] = l
	for _, t := range l.Received {
		s.legs[keyOf(l.Peer, t.Leg)] = l
	}
	s.count++
}

// end frees a leg, unless that has been done.
func (s *endpointState) end(l *leg) {
	if s.legs[keyOf(l.Peer, l.Name)] != l {
		return
	}
	key := keyOf(l.Peer, l.Dialog.CallID)
	if s.dialogs[key] = without(s.dialogs[key], l); s.dialogs[key] == nil {
		delete(s.dialogs, key)
	}
	delete(s.legs, keyOf(l.Peer, l.Name))
	for _, t := range l.Received {
		delete(s.legs, keyOf(l.Peer, t.Leg))
	}
	if l.Watch != "" || l.Method == MethodPublish {
		s.update(l.statusKey(), func(st *userStatus) {
			if st.Watchers = without(st.Watchers, l.Name); st.Latest == l.Name {
				st.Latest = ""
			}
		})
	}
	s.count--
}

// emit queues a message that is ready.
func (e *Endpoint) emit(to flows.Party, w *signal, carries flows.Table) *Outgoing {
	e.out.Replies = append(e.out.Replies, Outgoing{To: to, Message: w.Message, Table: carries})
	return &e.out.Replies[len(e.out.Replies)-1]
}

// deliver queues a flow for the machine, who may add to its envelope.
func (e *Endpoint) deliver(l *leg, it *item) *flows.Message {
	m := it.message(l.Peer, l.Local, l.Name)
	m.Call = l.Call
	e.out.Flows = append(e.out.Flows, m)
	return &e.out.Flows[len(e.out.Flows)-1]
}
