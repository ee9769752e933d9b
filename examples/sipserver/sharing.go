package main

import (
	"context"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// shareRegistrations has this server follow its users to the others on its Redis.
func (s *server) shareRegistrations() {
	if s.gate.shared == nil {
		return
	}
	feed := &registrationFeed{sharedRegistrations: s.gate.shared, client: s.holders.client, log: s.log, resume: s.gate.resume}
	if s.journal != nil && !s.journal.file.written.IsZero() { // The file knows better: what it lacks has ended.
		feed.resume = func(flows.UserID, binding) bool { return false }
	}
	s.onStop(inBackground(func(ctx context.Context) { feed.run(ctx, s.followUsers) }))
}

func (s *server) followUsers(n news) {
	for _, r := range n.displaced {
		s.gate.displace(r.User, r.Identity)
	}
	for _, user := range n.arrived {
		if groups := s.gate.implicit[user]; len(groups) > 0 {
			s.do(procedures.LoggedOn{User: user, Groups: groups})
		}
	}
	for _, command := range logOffs(n.gone) {
		s.do(command)
	}
	if len(n.inDoubt) == 0 {
		return
	}
	for _, call := range s.listCalls() {
		for _, user := range call.Participants {
			if n.inDoubt[user] {
				s.do(procedures.RemoveParticipant{Call: call.ID, User: user})
			}
		}
	}
}

// share tells the other servers of an identity's registration, if a user has been logged on by it since a time.
func (g *gate) share(identity flows.Address, since time.Time) {
	user := g.authoriser.userOf(identity)
	if b, ok := g.registrar.find(identity); ok && user != "" && g.authoriser.identityOf(user) == identity {
		if since.After(b.Since) {
			b.Since = since
		}
		g.shared.note(user, b)
	}
}

// resume takes up a registration that Redis has kept over a restart, and reports whether it did.
func (g *gate) resume(user flows.UserID, b binding) bool {
	_, known := g.authoriser.boundTo(user)
	resumes := !known && g.authoriser.users[user] && g.registrar.adopt(b.Identity, b)
	if resumes {
		g.authoriser.bind(user, b.Identity)
	}
	return resumes
}

// displace ends a binding that a later one at another server contradicts.
func (g *gate) displace(user flows.UserID, identity flows.Address) {
	if g.authoriser.userOf(identity) == user {
		g.authoriser.unbind(user)
		g.registrar.drop(identity)
	}
}
