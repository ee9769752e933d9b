package procedures

import (
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// A peerSubscription is ours, at the peer that controls a group or a call, on a
// user's behalf (TS 24.379 9.2.2.2.7, 10.1.3.3).
type peerSubscription struct {
	Serial serial `json:"serial"`
	route
	Topic flows.Topic   `json:"topic"`
	User  flows.UserID  `json:"user"`
	Group flows.GroupID `json:"group,omitempty"`
	// Downstream is the subscription to a conference that it serves.
	Downstream route `json:"downstream,omitzero"`
	// Sent and Received are the latest sequence numbers.
	Sent     uint32 `json:"sent,omitempty"`
	Received uint32 `json:"received,omitempty"`
	// Accepted says that the subscriber has been answered, and Over that the peer
	// has refused or ended it.
	Accepted bool `json:"accepted,omitempty"`
	Over     bool `json:"over,omitempty"`
	// Retry runs until one that is over is worth making anew (RFC 6665 4.1.3).
	Retry timer `json:"retry,omitzero"`

	s *Server
}

func (sub *peerSubscription) id() serial { return sub.Serial }

func (s *Server) adoptPeerSubscription(sub *peerSubscription) {
	sub.s, s.atPeers[sub.route] = s, sub
	if s.timers.bind(&sub.Retry, sub, sub.Serial, 0); sub.Topic != flows.TopicAffiliations {
		return
	}
	if s.affiliationsAtPeers[sub.User] == nil {
		s.affiliationsAtPeers[sub.User] = map[flows.GroupID]*peerSubscription{}
	}
	s.affiliationsAtPeers[sub.User][sub.Group] = sub
}

func (s *Server) subscribeAtPeer(sub *peerSubscription, peer flows.Party, how flows.SubscriptionType) *flows.Message {
	sub.Serial = s.nextSerial()
	r, m := s.ask(sub, peer, sub.flow(how), s.Timers.Response)
	sub.route = r.route
	s.adoptPeerSubscription(sub)
	return m
}

// subscribeAtPeers follows a user's affiliation to each group that they have asked
// a peer for. It is done only while their client subscribes to us.
func (s *Server) subscribeAtPeers(user flows.UserID) {
	for _, id := range s.peerGroups.sorted(user) {
		if s.affiliationsAtPeers[user][id] != nil {
			continue
		}
		if g, _ := s.lookUpCalled(Target{Group: id}); g.Host != "" {
			s.subscribeAtPeer(&peerSubscription{Topic: flows.TopicAffiliations, User: user, Group: id}, g.host(), flows.SubscribeContinuously)
		}
	}
}

// passSubscription has the peer that controls a call serve a subscription to its conference.
func (s *Server) passSubscription(served *statusSubscription, peer flows.Party, how flows.SubscriptionType) {
	sub := &peerSubscription{Topic: served.Topic, User: served.Subscriber, Group: served.Target.Group, Downstream: served.route}
	annotate(s.subscribeAtPeer(sub, peer, how), flows.Details{Session: served.Call})
	served.Upstream = sub.route
}

func (sub *peerSubscription) flow(how flows.SubscriptionType) flows.Flow {
	return &flows.StatusSubscription{Requester: sub.User, Topic: sub.Topic, Subscription: how, Group: sub.Group}
}

func (sub *peerSubscription) renew(how flows.SubscriptionType) {
	sub.Sent++
	sub.s.post(sub.route, sub.flow(how)).Sequence = sub.Sent
}

func (sub *peerSubscription) answered(_ *request, in *input, cause flows.Cause) {
	served := sub.s.statusSubscriptions[sub.Downstream]
	if !cause.Refuses() {
		sub.accept(served)
		return
	}
	if in == nil { // It may yet be granted.
		sub.renew(flows.SubscribeOnce)
	}
	if cause.Status != flows.StatusForbidden {
		sub.s.start(&sub.Retry, sub.s.Timers.Refresh)
	}
	if sub.Over = true; served != nil && !sub.Accepted {
		sub.s.denyLate(served.route, flows.TableStatusSubscription, flows.TableRejection, &elements.Set{}, cause)
		served.end()
	}
}

// accept answers the subscriber, if there is one and that has yet to be done. Like
// end, it takes a subscription that is nil.
func (sub *peerSubscription) accept(served *statusSubscription) {
	if sub != nil && served != nil && !sub.Accepted {
		sub.Accepted = true
		sub.s.grant(served.route, flows.TableStatusSubscription, &elements.Set{Requester: sub.User})
	}
}

func (sub *peerSubscription) notified(in *input) {
	s, sequence := sub.s, in.message.Sequence
	if in.validity().Refuses() || in.Topic != sub.Topic || sequence != 0 && sequence <= sub.Received {
		s.discard(in, ErrUnexpected)
		return
	}
	if sub.Received, sub.Over = sequence, in.Subscription == flows.SubscribeOnce; sub.Over {
		s.start(&sub.Retry, s.Timers.Refresh)
	}
	switch served := s.statusSubscriptions[sub.Downstream]; {
	case served != nil:
		sub.accept(served)
		n := served.notification()
		n.Subscription, n.AliasesByUser, n.Remove, n.Partial = in.Subscription, in.AliasesByUser, in.Remove, in.Partial
		if served.send(n).Cause = in.releaseCause(); sub.Over {
			served.end()
		}
	case in.message.Cause.Reason == "": // With one, it has no status.
		s.noteAffiliation(sub.User, sub.Group, slices.Contains(in.Groups, sub.Group))
	}
}

func (sub *peerSubscription) expire(*timer) {
	sub.end()
	sub.s.statusChanged(affiliationsOf(sub.User))
}

func (sub *peerSubscription) end() {
	if sub == nil {
		return
	}
	s := sub.s
	for _, r := range slices.Clone(s.requests[sub.route]) {
		r.abandon()
	}
	if !sub.Over {
		sub.renew(flows.SubscribeOnce)
	}
	delete(s.atPeers, sub.route)
	s.timers.stop(&sub.Retry)
	s.remember(sub.route)
	if groups := s.affiliationsAtPeers[sub.User]; groups[sub.Group] == sub {
		if delete(groups, sub.Group); len(groups) == 0 {
			delete(s.affiliationsAtPeers, sub.User)
		}
	}
}
