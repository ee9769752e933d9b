package media

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"

	"github.com/mcptt/mcptt/flows"
)

// An endpoint that states no address or port says that it receives nowhere yet.
const (
	noConnection = "IN IP4 0.0.0.0"
	discardPort  = 9
)

// anyTime is the t= value of a session that is not bounded in time.
const anyTime = "0 0"

// maxCodecs is the number of dynamic payload types.
const maxCodecs = maxPayload - firstDynamicPayload + 1

// Capabilities is what an endpoint can do with media. The zero value accepts
// AMR-WB and has no media plane of its own.
type Capabilities struct {
	// Codecs are the speech codecs that the endpoint accepts, in the order in
	// which it offers them. The default is AMR-WB.
	Codecs []Codec
	// Address is where the endpoint receives media. Without one, a server passes
	// on each party's addresses to the other, and a client writes 0.0.0.0.
	Address netip.Addr
	// SpeechPort and FloorPort go with Address. The default of each is 9, the
	// discard port.
	SpeechPort, FloorPort uint16
	// Queueing says that the endpoint supports a queue of floor requests.
	Queueing bool
	// MaxFloorPriority caps mc_priority in all that is written. Zero is no cap.
	MaxFloorPriority uint8
	// FloorSSRC is the endpoint's mc_floor_ssrc. The default is 1. A host that
	// multiplexes calls on one port sets it on a copy for each call.
	FloorSSRC uint32
	// Limits bound the descriptions that Narrow and Answer read.
	Limits Limits
}

// Validate reports everything that is wrong with c.
func (c Capabilities) Validate() error {
	var errs []error
	for _, codec := range c.Codecs {
		errs = append(errs, codec.validate())
	}
	if len(c.Codecs) > maxCodecs {
		errs = append(errs, fmt.Errorf("media: %d codecs, and an offer has room for %d", len(c.Codecs), maxCodecs))
	}
	if c.Address.Zone() != "" {
		errs = append(errs, fmt.Errorf("media: address %q has a zone, which SDP cannot carry", c.Address))
	}
	if c.Limits.MaxSize < 0 {
		errs = append(errs, fmt.Errorf("media: Limits.MaxSize %d is negative", c.Limits.MaxSize))
	}
	return errors.Join(errs...)
}

var defaultCodecs = []Codec{AMRWB}

func (c *Capabilities) codecs() []Codec {
	if len(c.Codecs) == 0 {
		return defaultCodecs
	}
	return c.Codecs
}

func (c *Capabilities) accepts(f *format) bool {
	for _, codec := range c.codecs() {
		if codec.covers(f.encoding) {
			return f.encoding != "" && f.isSpeech()
		}
	}
	return false
}

func (c *Capabilities) floorSSRC() flows.Optional[uint32] { return flows.Some(cmp.Or(c.FloorSSRC, 1)) }

// OfferOptions are the choices for one offer.
type OfferOptions struct {
	// FloorControl adds the floor control channel. The next two need it.
	FloorControl bool
	// ImplicitFloorRequest asks for the floor, and allows the answer to grant it.
	ImplicitFloorRequest bool
	// FloorPriority is the mc_priority to ask for. Zero leaves it out.
	FloorPriority uint8
	// Version is the version in the o= line, which RFC 3264 clause 8 has grow by
	// one with each changed description in a session.
	Version uint64
}

// Offer returns a client's offer (TS 24.379 6.2.1). It leaves out any codec that
// [Capabilities.Validate] objects to.
func (c Capabilities) Offer(options OfferOptions) flows.SDP {
	formats := c.offeredFormats(make([]format, 0, maxCodecs))
	o := make(output, 0, outputSize).ownSession(&c, options.Version).line("t=", anyTime)
	o = o.add("m=audio ").ownPort(c.SpeechPort).add(" RTP/AVP")
	for i := range formats {
		o = o.add(" ").number(uint64(formats[i].payload))
	}
	o = o.end().add("i=speech\r\n")
	for i := range formats {
		o = o.format(&formats[i])
	}
	if !options.FloorControl {
		return flows.SDP(o)
	}
	p := FloorParameters{
		Queueing:        c.Queueing,
		Granted:         options.ImplicitFloorRequest,
		ImplicitRequest: options.ImplicitFloorRequest,
		FloorSSRC:       c.floorSSRC(),
	}
	if options.FloorPriority != 0 {
		p.Priority = flows.Some(options.FloorPriority)
		p.capPriority(c.MaxFloorPriority)
	}
	return flows.SDP(o.add("m=application ").ownPort(c.FloorPort).add(" udp MCPTT\r\n").floorParameters(&p))
}

func (c *Capabilities) offeredFormats(formats []format) []format {
	dynamic := firstDynamicPayload
	for _, codec := range c.codecs() {
		encoding, payload := codec.offered()
		repeated := false
		for i := range formats {
			repeated = repeated || sameEncoding(formats[i].encoding, encoding)
		}
		if repeated || len(formats) == maxCodecs || codec.validate() != nil {
			continue
		}
		if payload < 0 {
			payload, dynamic = dynamic, dynamic+1
		}
		formats = append(formats, format{payload: uint8(payload), mapped: true, encoding: encoding})
	}
	if len(formats) == 0 {
		return append(formats, format{payload: firstDynamicPayload, mapped: true, encoding: "AMR-WB/16000"})
	}
	return formats
}

// ownSession writes the lines that open an endpoint's own description, up to t=.
func (o output) ownSession(c *Capabilities, version uint64) output {
	o = o.add("v=0\r\no=- 0 ").number(version).add(" ").ownConnection(c)
	return o.add("s=-\r\nc=").ownConnection(c)
}

func (o output) ownConnection(c *Capabilities) output {
	switch address := c.Address.Unmap(); {
	case address.Is4():
		return output(address.AppendTo(o.add("IN IP4 "))).end()
	case address.Is6():
		return output(address.WithZone("").AppendTo(o.add("IN IP6 "))).end()
	}
	return o.add(noConnection).end()
}

func (o output) ownPort(port uint16) output { return o.number(uint64(cmp.Or(port, discardPort))) }

// format writes the rtpmap and fmtp lines of f.
func (o output) format(f *format) output {
	if f.mapped {
		o = o.add("a=rtpmap:").number(uint64(f.payload)).line(" ", f.encoding)
	}
	if f.parameters != "" {
		o = o.add("a=fmtp:").number(uint64(f.payload)).line(" ", f.parameters)
	}
	return o
}
