package procedures

import (
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// A peerSession is a call at a peer that a user has been in through us.
type peerSession struct {
	Call   flows.CallID   `json:"call"`
	Peer   flows.ServerID `json:"peer"`
	Target Target         `json:"target"`
}

// peerSessionsKept is how many of them a user can rejoin by the session identity alone.
const peerSessionsKept = 8

// noteBridge remembers the session of a call that a peer controls.
func (s *Server) noteBridge(b *bridge) {
	client, peer := b.up, b.down
	if !client.toClient() {
		client, peer = peer, client
	}
	s.statusChanged(conferenceOf(client.Call))
	if s.bridges[b.Serial] == nil || client.Call == "" {
		return
	}
	u := s.servedUser(client.Member)
	session := peerSession{client.Call, flows.ServerID(peer.Peer.ID), Target{Group: client.Group, Alias: client.CalledAlias}}
	u.Sessions = append(remove(u.Sessions, session), session)
	u.Sessions = u.Sessions[max(len(u.Sessions)-peerSessionsKept, 0):]
}

func (s *Server) peerSession(user flows.UserID, call flows.CallID) (peerSession, bool) {
	if u := s.served[user]; u != nil {
		if i := slices.IndexFunc(u.Sessions, func(each peerSession) bool { return each.Call == call }); i >= 0 {
			return u.Sessions[i], true
		}
	}
	return peerSession{}, false
}

// findSession takes a request that names a call by its session identity (TS 24.379
// 10.1.1.4.5.1, 17.4.4.1.1). If that call is over, an urgent request goes to the
// group that it names.
func (s *Server) findSession(in *input, a *admission) flows.Cause {
	if in.details.Session == "" {
		return flows.Cause{}
	}
	named := in.target()
	session, found := s.peerSession(in.route.Peer.User(), in.details.Session)
	if c, ok := s.calls[in.details.Session].(*groupCall); ok {
		session, found = peerSession{Target: c.Target}, true
	}
	switch {
	case found && (named == Target{} || named == session.Target):
		in.Group, in.CalledAlias, a.controller = session.Target.Group, session.Target.Alias, session.Peer
		in.message.Flow = elements.Build(in.table, flows.Extended, &in.Set)
	case named != Target{} && in.urgent():
		in.details.Session = ""
	case !s.isPeerGroup(named.Group):
		return flows.WarningNoSuchGroupCall.Cause()
	}
	return flows.Cause{}
}

func (s *Server) isPeerGroup(id flows.GroupID) bool {
	g, _ := s.lookUpCalled(Target{Group: id})
	return g.Host != ""
}
