package rtprelay

import (
	"encoding/binary"
	"time"

	"github.com/pion/rtp"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// reportInterval is how often the machine hears that someone is still sending, and
// so how much sooner than T1 a talker who falls silent may lose the floor.
const reportInterval = 200 * time.Millisecond

// epoch lets a party keep a time of the monotonic clock in a number that is never zero.
var epoch = time.Now().Add(-time.Hour)

func (r *Relay) readSpeech(c *channel) {
	var header rtp.Header
	r.read(c, speech, func(p *party, packet []byte) { r.forward(p, packet, &header) })
}

// forward sends a talker's packet to those who are to hear it, with the SSRC that
// was announced and each listener's payload type.
func (r *Relay) forward(from *party, packet []byte, header *rtp.Header) {
	size, err := header.Unmarshal(packet)
	if err != nil {
		return
	}
	if header.Padding {
		size += int(packet[len(packet)-1])
	}
	c := from.call
	c.mu.RLock()
	defer c.mu.RUnlock()
	sent, negotiated := encodingOf(from.sends, header.PayloadType)
	if !negotiated || size >= len(packet) { // A packet without a payload only keeps a NAT open.
		return
	}
	if arbitrated := !from.talks || from.talker.SSRC != 0; arbitrated {
		r.noteSpeech(from)
		binary.BigEndian.PutUint32(packet[8:], from.talker.SSRC)
	}
	if !from.talks {
		return
	}
	const markerBit = 0x80
	for _, to := range c.parties {
		if payloadType, ok := numberOf(to.takes, sent); ok && to != from && to.Hears.Includes(from.talker) {
			packet[1] = packet[1]&markerBit | payloadType
			to.write(speech, packet)
		}
	}
}

func encodingOf(formats []format, payloadType uint8) (*encoding, bool) {
	for i := range formats {
		if formats[i].payloadType == payloadType {
			return &formats[i].encoding, true
		}
	}
	return nil, false
}

func numberOf(formats []format, e *encoding) (uint8, bool) {
	for i := range formats {
		if formats[i].encoding == *e {
			return formats[i].payloadType, true
		}
	}
	return 0, false
}

// noteSpeech has the machine told, without waiting for it.
func (r *Relay) noteSpeech(p *party) {
	now := int64(time.Since(epoch))
	if now-p.reportedAt.Load() < int64(reportInterval) || p.unreported.Swap(true) {
		return
	}
	select {
	case r.speaking <- p:
		p.reportedAt.Store(now)
	default: // The next packet tries again.
		p.unreported.Store(false)
	}
}

func (r *Relay) reportSpeech() {
	for {
		select {
		case p := <-r.speaking:
			r.deliver(p, nil)
		case <-r.ctx.Done():
			return
		}
	}
}

// deliver gives the machine a party's floor message, if there is one, after word of
// the speech that came before it. The other order would draw a revoke on every release.
func (r *Relay) deliver(p *party, f flows.Flow) {
	p.delivering.Lock()
	defer p.delivering.Unlock()
	spoke, m := p.unreported.Swap(false), r.served.Load()
	if m == nil {
		return
	}
	if spoke {
		_ = m.Do(r.ctx, procedures.SpeechReceived{Call: p.call.id, User: p.User}) // The call may have ended since.
	}
	if f != nil {
		m.Handle(r.ctx, flows.Message{From: flows.Client(p.User), To: m.party, Call: p.call.id, Flow: f})
	}
}
