package media

import (
	"fmt"
	"strings"

	"github.com/mcptt/mcptt/flows"
)

// AnswerOptions are the choices for one answer.
type AnswerOptions struct {
	// FloorGranted accepts the offer's implicit floor request, and grants the
	// floor in the answer if the offer allows that with mc_granted.
	FloorGranted bool
	// NoFloorControl refuses the floor control channel.
	NoFloorControl bool
	// TalkerSSRC, unless zero, goes with a granted floor as mc_ssrc.
	TalkerSSRC uint32
	// MaxFloorPriority caps mc_priority for this user. Zero is no cap.
	MaxFloorPriority uint8
	// Within is the far party's description, when a server answers for one: the
	// callee's answer, or the offer that set up a call being joined. The codec is
	// chosen from it and its key management is passed on. So are its addresses,
	// direction and floor control, unless the server has an Address.
	Within flows.SDP
	// Version is as in [OfferOptions]. It is not used where the addresses of
	// Within are, since its o= line goes with them.
	Version uint64
}

// Answer returns the answer to an offer (RFC 3264 clause 6, TS 24.379 6.2.2 and
// 6.3.3.2.1). It has the offer's streams in the offer's order. One speech stream
// is accepted, with the first codec that fits, and so is the floor control
// channel, with no parameter that was not offered but mc_ssrc. Every other
// stream gets port 0.
//
// The error matches [ErrNotAcceptable], [ErrMalformed] or [ErrLimit].
func (c Capabilities) Answer(offer flows.SDP, options AnswerOptions) (flows.SDP, error) {
	var offerSpace, farSpace viewSpace
	var err error
	a := answerer{c: &c, options: &options}
	if a.offer, err = c.Limits.read(offer, &offerSpace); err != nil {
		return "", err
	}
	var farFormats []format
	if options.Within != "" {
		if a.far, err = c.Limits.read(options.Within, &farSpace); err != nil {
			return "", fmt.Errorf("the far party's description: %w", err)
		}
		if a.farSpeech = a.far.anySpeech(); a.farSpeech == nil {
			return "", mismatch(&a.offer, &a.far)
		}
		farFormats, a.relays = a.far.formatsOf(a.farSpeech), !c.Address.IsValid()
	}
	a.speech = a.offer.speech(func(i int) bool {
		_, ok := c.choose(a.offer.formatsAt(i), farFormats)
		return ok
	})
	switch {
	case a.speech != nil:
		return flows.SDP(a.write(make(output, 0, outputSize), farFormats)), nil
	case farFormats != nil && c.firstAccepted(a.offer.formats) != nil:
		return "", mismatch(&a.offer, &a.far)
	}
	return "", c.notAcceptable(&a.offer)
}

// choose returns the offered format to answer with: the first that c accepts,
// in the order of the far party's formats if there are any.
func (c *Capabilities) choose(offered, far []format) (format, bool) {
	if far == nil {
		if f := c.firstAccepted(offered); f != nil {
			return *f, true
		}
	}
	best, like := mostAlike(offered, far, func(f format) bool { return c.accepts(&f) })
	if like != nil && like.parameters != "" && like.octetAligned() == best.octetAligned() {
		best.parameters = like.parameters
	}
	return best, like != nil
}

// mostAlike finds the first far format that an acceptable offered one stands for, and
// the best of those. Like is nil if there is none. Accepts takes a copy, which keeps
// the formats off the heap.
func mostAlike(offered, far []format, accepts func(format) bool) (best format, like *format) {
	for i := 0; i < len(far) && like == nil; i++ {
		bestScore := 0
		for j := range offered {
			if score := likeness(&far[i], &offered[j]); score > bestScore && accepts(offered[j]) {
				best, bestScore, like = offered[j], score, &far[i]
			}
		}
	}
	return best, like
}

// likeness ranks the offered variants of the far party's codec. Zero is another codec.
func likeness(far, offered *format) int {
	if !far.answers(offered) {
		return 0
	}
	sameFraming := far.octetAligned() == offered.octetAligned()
	switch {
	case far.payload == offered.payload && (sameFraming || far.parameters == ""):
		return 3
	case sameFraming:
		return 2
	}
	return 1
}

// chooseEvents returns the offered telephone events at the clock rate of speech,
// provided that the far party, if any, has them too.
func chooseEvents(speech *format, offered, far []format) *format {
	for i := range offered {
		f := &offered[i]
		if !f.isEvent() || f.clockRate() != speech.clockRate() {
			continue
		}
		shared := far == nil
		for j := range far {
			shared = shared || far[j].answers(f)
		}
		if shared {
			return f
		}
	}
	return nil
}

// answerer writes one answer.
type answerer struct {
	c                 *Capabilities
	options           *AnswerOptions
	offer, far        view
	speech, farSpeech *section // farSpeech is nil without a far party
	relays            bool     // media goes straight to the far party
}

func (a *answerer) write(o output, farFormats []format) output {
	if a.relays {
		o = o.add("v=0\r\n").line("o=", a.far.origin).add("s=-\r\n").line("c=", a.far.connectionOf(a.farSpeech))
	} else {
		o = o.ownSession(a.c, a.options.Version)
	}
	o = a.farKeys(o.line("t=", a.offer.timing), &a.far.session)
	floor, farFloor := a.offer.floor(), a.far.floor()
	for i := range a.offer.sections {
		switch s := &a.offer.sections[i]; {
		case s == a.speech:
			o = a.writeSpeech(o, farFormats)
		case s == floor && !a.options.NoFloorControl && (!a.relays || farFloor != nil):
			o = a.writeFloor(o, floor, farFloor)
		default:
			o = o.add("m=").add(s.media).add(" 0 ").add(s.protocol).line(" ", s.formatList)
		}
	}
	return o
}

// farKeys passes on the far party's key management, which in a first-to-answer
// call comes in the answer (TS 24.379 6.2.2). The offerer's own is not sent back.
func (a *answerer) farKeys(o output, p *part) output {
	if !p.hasKeys {
		return o
	}
	for l := linesOf(p.body, "a=key-mgmt:"); l.more(); l = l.next() {
		if !strings.Contains(a.offer.text, l.line) {
			o = o.add(l.line).end()
		}
	}
	return o
}

func (a *answerer) writeSpeech(o output, farFormats []format) output {
	offered := a.offer.formatsOf(a.speech)
	speech, _ := a.c.choose(offered, farFormats)
	events := chooseEvents(&speech, offered, farFormats)
	direction, source := a.offer.directionOf(a.speech).mirrored(), a.speech
	if o = o.add("m=audio "); a.relays {
		o = o.add(a.farSpeech.port)
		direction, source = direction|a.far.directionOf(a.farSpeech), a.farSpeech
	} else {
		o = o.ownPort(a.c.SpeechPort)
	}
	o = o.add(" ").add(a.speech.protocol).add(" ").number(uint64(speech.payload))
	if events != nil {
		o = o.add(" ").number(uint64(events.payload))
	}
	o = o.end().add("i=speech\r\n").bandwidth(&source.part).format(&speech)
	if events != nil {
		o = o.format(events)
	}
	for l := linesOf(source.body, "a="); l.more(); l = l.next() {
		name, _, _ := cut(l.line[len("a="):], ':')
		if name == "ptime" || name == "maxptime" || a.relays && (name == "rtcp" || name == "ssrc" || name == "crypto") {
			o = o.add(l.line).end()
		}
	}
	if a.farSpeech != nil {
		o = a.farKeys(o, &a.farSpeech.part)
	}
	if direction != SendReceive {
		o = o.line("a=", direction.String())
	}
	return o
}

func (a *answerer) writeFloor(o output, floor, farFloor *section) output {
	offered := floor.floorParameters()
	p := FloorParameters{Queueing: a.c.Queueing, Priority: offered.Priority, NoFloorControl: offered.NoFloorControl, FloorSSRC: a.c.floorSSRC()}
	if a.relays {
		far := farFloor.floorParameters()
		p.Queueing, p.FloorSSRC = p.Queueing || far.Queueing, far.FloorSSRC
	}
	p.Queueing = p.Queueing && offered.Queueing
	if offered.FloorSSRC.IsZero() {
		p.FloorSSRC = offered.FloorSSRC
	}
	p.capPriority(a.c.MaxFloorPriority)
	p.capPriority(a.options.MaxFloorPriority)
	if a.options.FloorGranted {
		p.Granted, p.ImplicitRequest = offered.Granted, offered.ImplicitRequest
		if a.options.TalkerSSRC != 0 {
			p.TalkerSSRC = flows.Some(a.options.TalkerSSRC)
		}
	}
	o = o.floorChannel(a.c, &a.far, a.farSpeech, farFloor)
	if farFloor != nil {
		o = a.farKeys(o, &farFloor.part)
	}
	return o.floorParameters(&p)
}
