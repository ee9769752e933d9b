package sim

import (
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// checkTalkers holds a server with floor control to OneTalker.
func (a *action) checkTalkers(e procedures.TalkersChanged) {
	if len(e.Talkers) < 2 || e.Talkers[0].SSRC == 0 { // A full-duplex call has no floor.
		return
	}
	for _, call := range a.listCalls() {
		if allowed := a.talkersAllowed(call); call.ID == e.Call && len(e.Talkers) > allowed {
			a.violatef(OneTalker, "lets %d talk at once, where %d may", len(e.Talkers), allowed)
		}
	}
}

func (a *action) talkersAllowed(call procedures.CallInfo) int {
	var policy procedures.GroupPolicy
	switch {
	case call.Kind == procedures.PrivateCall || call.Kind == procedures.FirstToAnswerCall:
	case call.Kind == procedures.AdHocCall:
		policy = a.servers[a.party].AdHoc
	case call.Target.Alias != "":
		profile, _ := a.host.Directory.Alias(a.ctx, call.Target.Alias)
		policy = profile.Policy
	case call.Kind == procedures.TemporaryCall:
		policy = a.servers[a.party].Temporary
	default:
		group, _ := a.host.Directory.Group(a.ctx, call.Target.Group)
		policy = group.Policy
	}
	switch f := policy.Floor; {
	case f.AudioCutIn:
		return 1
	case f.MaxTalkers > 1:
		return f.MaxTalkers
	case f.DualFloor:
		return 2
	}
	return 1
}

// A dispute is a client and the server of its call at odds over whether its user talks.
type dispute struct {
	client, server int
	// call is the index of the call among the client's.
	call int
	// believed says that it is the client who thinks so.
	believed bool
}

// floorDisputes lists them. No message is on its way.
func (p *plan) floorDisputes(views []view) (disputes []dispute) {
	for server := range p.servers {
		for _, served := range views[server].serverCalls {
			for _, user := range served.Participants {
				client := p.find(flows.Client(user))
				if client == nobody || !p.settings(client).FloorControl || !p.settings(server).FloorControl {
					continue
				}
				i := slices.IndexFunc(views[client].calls, func(c userCall) bool { return c.Session == served.ID })
				if i < 0 {
					continue
				}
				if own, talks := views[client].calls[i], slices.Contains(served.Talkers, user); own.Talks != talks && (own.Talks || !own.Offered) {
					disputes = append(disputes, dispute{client, server, i, own.Talks})
				}
			}
		}
	}
	return disputes
}

func (p *plan) floorViolations(disputes []dispute) (violations []Violation) {
	for _, d := range disputes {
		if d.believed {
			violations = append(violations, p.violation(TrueTalker, d.client, "believes that it has the floor, which %s has not given it", p.parties[d.server].Name))
		} else {
			violations = append(violations, p.violation(FloorFreed, d.server, "keeps the floor for %s, who does not talk", p.parties[d.client].Name))
		}
	}
	return violations
}

// disputesIn is floorDisputes for a world of the explorer.
func (s *space) disputesIn(w *world) []dispute {
	if len(w.flight) > 0 || w.cut == 1 || !slices.ContainsFunc(s.servers, func(c procedures.ServerConfig) bool { return c.FloorControl }) {
		return nil
	}
	return s.floorDisputes(s.viewsOf(w))
}

// speechOf is the stimulus that a client's speech is to its server.
func (s *space) speechOf(w *world, d dispute) stimulus {
	session := s.node(w, d.client).calls[d.call].Session
	call := slices.IndexFunc(s.node(w, d.server).serverCalls, func(c procedures.CallInfo) bool { return c.ID == session })
	return stimulus{node: w.nodes[d.server], host: w.host, kind: inputSpeech, index: uint32(call), message: id(d.client)}
}

// checkFloor holds a quiet world to TrueTalker and FloorFreed. A loss or a duplicate
// may set the two ends at odds, provided that something will mend it: a timer of the
// server's, or its answer to the speech of a client that is mistaken.
func (s *space) checkFloor(w *world) []Violation {
	disputes := s.disputesIn(w)
	if w.losses+w.duplicates > 0 {
		disputes = slices.DeleteFunc(disputes, func(d dispute) bool {
			if s.waits(d.server, w.nodes[d.server], w.host) {
				return true
			}
			r, err := s.react(d.server, s.speechOf(w, d))
			return d.believed && err == nil && len(r.sent) > 0
		})
	}
	return s.floorViolations(disputes)
}
