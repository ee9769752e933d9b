package procedures

import (
	"time"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
)

// missedLogOffs are those that Affiliations has yet to take. There is no such
// part while there are none.
type missedLogOffs struct {
	Serial serial                        `json:"serial"`
	Users  map[flows.UserID]missedLogOff `json:"users"`
	Retry  backOff                       `json:"retry"`

	s *Server
}

type missedLogOff struct {
	// Groups are known to be still to leave, and Since are those joined after the log-off.
	Groups []flows.GroupID           `json:"groups,omitempty"`
	Since  orderedSet[flows.GroupID] `json:"since,omitzero"`
}

func (m *missedLogOffs) id() serial { return m.Serial }

func (s *Server) adoptMissedLogOffs(m *missedLogOffs) {
	m.s, s.missed = s, m
	s.timers.bind(&m.Retry.Timer, m, m.Serial, 0)
}

// leaveAllGroups ends a user's affiliations, now or once Affiliations is back.
func (s *Server) leaveAllGroups(user flows.UserID) {
	var earlier missedLogOff
	if s.missed != nil {
		earlier = s.missed.Users[user]
	}
	remaining, done := s.leaveGroups(user, earlier.Groups, orderedSet[flows.GroupID]{})
	if done {
		s.missed.forget(user)
		return
	}
	if s.missed == nil {
		s.adoptMissedLogOffs(&missedLogOffs{Serial: s.nextSerial(), Users: map[flows.UserID]missedLogOff{}})
	}
	s.missed.Users[user] = missedLogOff{Groups: remaining}
	s.missed.Retry.schedule(&s.engine)
}

// spare keeps a missed log-off from ending an affiliation that the user has asked
// for since. Like forget, it takes a part that is nil.
func (m *missedLogOffs) spare(user flows.UserID, group flows.GroupID) {
	if m == nil {
		return
	}
	if logOff, missed := m.Users[user]; missed {
		m.Users[user] = missedLogOff{logOff.Groups, logOff.Since.with(group)}
	}
}

func (m *missedLogOffs) forget(user flows.UserID) {
	if m == nil {
		return
	}
	if delete(m.Users, user); len(m.Users) == 0 {
		m.s.timers.stop(&m.Retry.Timer)
		m.s.missed = nil
	}
}

func (m *missedLogOffs) expire(*timer) {
	names := make([]string, 0, len(m.Users))
	for user := range m.Users {
		names = append(names, string(user))
	}
	m.Retry.attempt(&m.s.engine, names, func(name string) bool { return m.finish(flows.UserID(name)) })
}

func (m *missedLogOffs) finish(user flows.UserID) bool {
	s, logOff := m.s, m.Users[user]
	isBack := s.served[user] != nil
	remaining, done := s.leaveGroups(user, logOff.Groups, logOff.Since)
	if !isBack {
		delete(s.served, user)
	}
	s.statusChanged(affiliationsOf(user)) // A write that failed may have been made.
	if m.Users[user] = (missedLogOff{remaining, logOff.Since}); done {
		m.forget(user)
	}
	return done
}

// reviewInTurn has the nth of many statuses read again. Reading them all in one
// input, as when the store is back, would hold up calls.
func (sub *statusSubscription) reviewInTurn(n int) {
	const batchInterval = 25 * time.Millisecond
	if n < retryBatch {
		sub.markStale()
	} else {
		sub.s.start(&sub.Retry, time.Duration(n/retryBatch)*batchInterval)
	}
}

// noteUrgency lets an urgent request have the last known holders of aliases, if
// the store is down and keeps them.
func (s *Server) noteUrgency(in *input) {
	if in.urgent() {
		s.ctx = alias.WithUrgency(s.ctx)
	}
}

// queryPriority tells alias control that a query serves an emergency, which no
// element of the flow can.
func (s *Server) queryPriority(owner requestOwner) flows.ResourcePriority {
	urgency := Normal
	switch o := owner.(type) {
	case *privateCall:
		urgency = o.Urgency
	case *groupCall:
		urgency = o.Urgency
	case *transaction: // An alert or a cancel.
		urgency = Emergency
	case *aliasSubscription:
		for _, c := range s.followers[Target{Alias: o.Alias}] {
			urgency = max(urgency, c.Urgency)
		}
	}
	if urgency == Normal {
		return ""
	}
	return s.Priorities.of(urgency)
}

// hastenSubscriptions has a call that has become urgent ask at once for the holders that it lacks.
func (c *groupCall) hastenSubscriptions() {
	for _, a := range c.Followed {
		if sub := c.s.subscriptions[a]; sub != nil && sub.Stale {
			sub.renewWithin(time.Nanosecond)
		}
	}
}

// expectNotification takes word that an alias's holders have changed. If alias control
// does not say so soon, it has lost our subscription in a crash.
func (s *Server) expectNotification(a flows.Alias) {
	if sub := s.subscriptions[a]; sub != nil && sub.Peer != s.beside && sub.renewWithin(s.Timers.Confirm) {
		sub.Expecting = true
	}
}

// renewWithin brings the next renewal forward, and reports whether it had to.
func (sub *aliasSubscription) renewWithin(d time.Duration) bool {
	later := sub.Refresh.running() && sub.Refresh.due.Sub(sub.s.now) > d
	if later {
		sub.s.start(&sub.Refresh, d)
	}
	return later
}
