package sim

import (
	"context"
	"hash/fnv"
	"net/netip"
	"slices"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/floor"
)

// This file is the media plane of a system with floor control.

// speechInterval is how often a server hears of a talker's speech.
const speechInterval = 500 * time.Millisecond

// exploredIdles is the explorer's default for C7. Each repeat multiplies the states.
const exploredIdles = 2

// simulatedPorts make up a party's addresses. They keep no state, and so need no snapshot.
type simulatedPorts struct{ party int }

// portsFor gives a party addresses under floor control, unless it has some.
func portsFor(party int, s procedures.Settings, c media.Capabilities, given procedures.MediaPorts) procedures.MediaPorts {
	if given != nil || !s.FloorControl || c.Address.IsValid() {
		return given
	}
	return simulatedPorts{party}
}

func (s simulatedPorts) Allocate(_ context.Context, r procedures.PortRequest) (media.Address, error) {
	hash := fnv.New32a()
	hash.Write([]byte(string(r.Call) + string(r.Peer.ID)))
	n, port := s.party+1, uint16(20000+4*(hash.Sum32()%2500))
	return media.Address{IP: netip.AddrFrom4([4]byte{10, 128 + byte(n>>16), byte(n >> 8), byte(n)}), SpeechPort: port, FloorPort: port + 2}, nil
}

func (simulatedPorts) Free(media.Address) {}

// settings are those of a party's machine.
func (p *plan) settings(party int) *procedures.Settings {
	switch p.parties[party].Role {
	case flows.RoleServer:
		return &p.servers[party].Settings
	case flows.RoleAliasServer:
		return &p.aliasServers[party-len(p.servers)].Settings
	}
	return &p.user(party).Client.Settings
}

// watchFloor follows whether a client believes that its user talks.
func (a *action) watchFloor(event procedures.Event) {
	switch e := event.(type) {
	case procedures.TalkersChanged:
		call := a.call(e.Call)
		if call == nil {
			return
		}
		talks := slices.ContainsFunc(e.Talkers, func(t floor.Talker) bool { return t.User == a.self().User() })
		if talks && !call.Talks && !a.user(a.party).Mute {
			a.speaks = append(a.speaks, e.Call)
		}
		call.Talks = talks
	case procedures.FloorNotified:
		if call := a.call(e.Call); call != nil {
			call.Offered = e.Notice == floor.NoticeOffered || call.Offered && e.Notice == floor.NoticeCancelAnswered
		}
	case procedures.CallEstablished:
		for _, info := range a.listCalls() {
			if call := a.call(e.Call); call != nil && info.ID == e.Call {
				call.Session = info.Session
			}
		}
	}
}

// speak sends a talker's speech to the servers, one of which has the call, and
// goes on doing so for as long as they believe that they talk. It is not traced.
func (r *run) speak(t *task) {
	key := callerCall{t.party, t.call}
	call := r.nodes[t.party].call(t.call)
	if r.speaking[key] != t {
		return // A later burst has taken over.
	}
	if call == nil || !call.Talks {
		delete(r.speaking, key)
		return
	}
	r.budget += 1 + len(r.servers)
	for server := range r.servers {
		if link := r.link(t.party, server); !r.host.cuts(hop{t.party, server}) && !r.happens(link.Loss) {
			r.queue.add(r.now+link.Latency, &task{party: server, origin: noOrigin, input: input{kind: inputSpeech, call: call.Session, talker: t.party}})
		}
	}
	r.queue.add(r.now+speechInterval, t)
}

func (r *run) beginSpeaking(party int, call flows.CallID) {
	t := &task{party: party, input: input{kind: inputSpeak, call: call}}
	put(&r.speaking, callerCall{party, call}, t)
	r.queue.add(r.now, t)
}
