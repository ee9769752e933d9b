package rtprelay

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/floor"
)

// A party is one participant's end of a call.
type party struct {
	partyState
	negotiated
	call    *call
	at      int      // in call.parties
	channel *channel // nil unless it is connected
	talks   bool
	talker  floor.Talker

	// reportedAt is when their speech was last noted, and unreported says that the
	// machine has yet to hear of it.
	reportedAt atomic.Int64
	unreported atomic.Bool
	// delivering keeps that report and their floor messages in order.
	delivering sync.Mutex
}

// partyState is what a snapshot holds of a party.
type partyState struct {
	User   flows.UserID `json:"user,omitempty"`
	Local  flows.SDP    `json:"local,omitempty"`
	Remote flows.SDP    `json:"remote,omitempty"`
	// At is where each stream is sent, and Heard says that a packet has come from there.
	At           [streams]netip.AddrPort `json:"at"`
	Heard        [streams]bool           `json:"heard"`
	Hears        floor.Hearing           `json:"hears,omitempty"`
	HideLocation bool                    `json:"hide_location,omitempty"`
}

// negotiated is what the two descriptions of a leg say.
type negotiated struct {
	port uint16
	// signalled are the party's addresses as their description gives them.
	signalled [streams]netip.AddrPort
	// sends and takes are the payload types of their speech, and of speech for them.
	sends, takes []format
	hasFloor     bool
	// floorSSRC goes in the header of floor packets for them (TS 24.380 4.3.3.1).
	floorSSRC uint32
}

// A format is a payload type, and what it stands for.
type format struct {
	payloadType uint8
	encoding
}

// An encoding is the same for two formats if a packet of one is a packet of the other.
type encoding struct {
	codec        string
	clockRate    uint32
	octetAligned bool
}

func formatsOf(s media.Speech) (formats []format) {
	for _, f := range s.Formats {
		formats = append(formats, format{f.PayloadType, encoding{strings.ToLower(string(f.Codec)), f.ClockRate, f.OctetAligned()}})
	}
	return formats
}

func negotiate(leg procedures.MediaLeg) (n negotiated, _ error) {
	local, err := media.Limits{MaxSize: len(leg.Local)}.Parse(leg.Local)
	if err != nil {
		return n, err
	}
	remote, err := media.Limits{MaxSize: len(leg.Remote)}.Parse(leg.Remote)
	if err != nil {
		return n, err
	}
	ours, theirs := local.Speech(), remote.Speech()
	for i := range min(len(ours), len(theirs)) {
		if ours[i].Port != 0 && theirs[i].Port != 0 {
			n.takeSpeech(ours[i], theirs[i])
			break
		}
	}
	ourFloor, offered := local.Floor()
	if theirFloor, ok := remote.Floor(); ok && offered {
		n.hasFloor, n.signalled[floorControl] = true, addressOf(theirFloor.Address, theirFloor.Port)
		n.floorSSRC, _ = cmp.Or(theirFloor.Parameters.FloorSSRC, ourFloor.Parameters.FloorSSRC, flows.Some[uint32](n.fallbackSSRC())).Get()
	}
	return n, nil
}

// fallbackSSRC serves where neither side has given one.
func (n *negotiated) fallbackSSRC() uint32 { return 0x4d430000 | uint32(n.port) }

// takeSpeech keeps the formats that both sides have. A sender should number them as
// its receiver does (RFC 3264 5.1), but some use their own numbers.
func (n *negotiated) takeSpeech(ours, theirs media.Speech) {
	n.port, n.signalled[speech] = ours.Port, addressOf(theirs.Address, theirs.Port)
	offered := formatsOf(ours)
	for _, f := range formatsOf(theirs) {
		if at := slices.IndexFunc(offered, f.matches); at >= 0 {
			n.sends, n.takes = append(n.sends, offered[at]), append(n.takes, format{f.payloadType, offered[at].encoding})
		}
	}
	if n.sends = append(n.sends, n.takes...); theirs.Direction == media.SendOnly || theirs.Direction == media.Inactive {
		n.takes = nil
	}
}

// matches lets an answer that keeps a number leave out what is said of it.
func (f format) matches(other format) bool {
	return f.encoding == other.encoding || f.payloadType == other.payloadType && (f.codec == "" || f.codec == other.codec)
}

// addressOf is zero for a name, and for an address that nothing is to be sent to.
func addressOf(host string, port uint16) netip.AddrPort {
	ip, err := netip.ParseAddr(host)
	if ip = ip.Unmap(); err != nil || ip.IsUnspecified() || ip.IsMulticast() {
		return netip.AddrPort{}
	}
	return netip.AddrPortFrom(ip, port)
}

func (p *party) noteTalkers() {
	at := slices.IndexFunc(p.call.talkers, func(t floor.Talker) bool { return t.User == p.User })
	if p.talks != (at >= 0) {
		p.reportedAt.Store(0) // The first packet of a turn is reported at once.
	}
	if p.talks = at >= 0; p.talks {
		p.talker = p.call.talkers[at]
	}
}
