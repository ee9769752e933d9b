package procedures

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// A statusKey names a status that can be subscribed to: a user's, or a call's.
type statusKey struct {
	topic flows.Topic
	user  flows.UserID
	call  flows.CallID
}

func aliasesOf(user flows.UserID) statusKey { return statusKey{topic: flows.TopicAliases, user: user} }

func affiliationsOf(user flows.UserID) statusKey {
	return statusKey{topic: flows.TopicAffiliations, user: user}
}

func conferenceOf(call flows.CallID) statusKey {
	return statusKey{topic: flows.TopicConference, call: call}
}

// A statusTable finds the subscriptions to a status, at this server and through it.
type statusTable struct {
	statusSubscriptions map[route]*statusSubscription
	subscriptionsTo     index[statusKey, *statusSubscription]
	subscriptionsBy     index[flows.UserID, *statusSubscription]
	// subscriptionsShowing has those whose latest notification had an alias as active.
	subscriptionsShowing index[flows.Alias, *statusSubscription]
	// unsettled are the transactions that a status waits for.
	unsettled index[statusKey, *transaction]

	atPeers             map[route]*peerSubscription
	affiliationsAtPeers map[flows.UserID]map[flows.GroupID]*peerSubscription

	// stale are the subscriptions whose status the input in hand may have changed.
	stale []*statusSubscription
}

func newStatusTable() statusTable {
	return statusTable{
		statusSubscriptions: map[route]*statusSubscription{}, subscriptionsTo: index[statusKey, *statusSubscription]{},
		subscriptionsBy: index[flows.UserID, *statusSubscription]{}, subscriptionsShowing: index[flows.Alias, *statusSubscription]{},
		unsettled: index[statusKey, *transaction]{}, atPeers: map[route]*peerSubscription{},
		affiliationsAtPeers: map[flows.UserID]map[flows.GroupID]*peerSubscription{},
	}
}

// A statusSubscription is a client's or a peer's request to be told of a status.
// The status itself is read afresh for each notification, and is kept nowhere else.
type statusSubscription struct {
	Serial serial `json:"serial"`
	route
	Topic      flows.Topic  `json:"topic"`
	Subscriber flows.UserID `json:"subscriber"`
	// User or Call is whose status it is. Target is the call's, or the one group
	// that a peer asks about.
	User   flows.UserID `json:"user,omitempty"`
	Call   flows.CallID `json:"call,omitempty"`
	Target Target       `json:"target,omitzero"`
	// Upstream is our subscription at the peer that controls the call.
	Upstream route `json:"upstream,omitzero"`

	// Told is a digest of the latest notification, Sent their count, and Shown the
	// aliases that it had as active.
	Told  string        `json:"told,omitempty"`
	Sent  uint32        `json:"sent,omitempty"`
	Shown []flows.Alias `json:"shown,omitempty"`
	// Offered are the aliases that the latest request was told it may take over.
	Offered []flows.Alias `json:"offered,omitempty"`
	// Due says that a notification is owed whether or not anything has changed,
	// Last that it ends the subscription, and Held that a publication is under way.
	Due  bool `json:"due,omitempty"`
	Last bool `json:"last,omitempty"`
	Held bool `json:"held,omitempty"`
	// Retry runs while the status cannot be read, and Expiry if the subscriber set a time.
	Retry  timer `json:"retry,omitzero"`
	Expiry timer `json:"expiry,omitzero"`

	s       *Server
	isStale bool
	// movers have joined or left the call, or changed their alias, in the input at hand.
	movers []flows.UserID
}

// mostSubscriptions bounds those of one subscriber to one status. A client that
// restarts subscribes anew, and never ends the old one.
const mostSubscriptions = 16

func (sub *statusSubscription) id() serial { return sub.Serial }

func (sub *statusSubscription) key() statusKey { return statusKey{sub.Topic, sub.User, sub.Call} }

func (s *Server) adoptStatusSubscription(sub *statusSubscription) {
	sub.s, s.statusSubscriptions[sub.route] = s, sub
	s.subscriptionsTo.add(sub.key(), sub)
	s.subscriptionsBy.add(sub.Subscriber, sub)
	for _, a := range sub.Shown {
		s.subscriptionsShowing.add(a, sub)
	}
	s.timers.bind(&sub.Retry, sub, sub.Serial, 0)
	s.timers.bind(&sub.Expiry, sub, sub.Serial, 1)
}

// subscribeToStatus starts, renews or ends a subscription.
func (s *Server) subscribeToStatus(in *input) {
	sub := s.statusSubscriptions[in.route]
	switch cause := in.validity(); {
	case !s.admits(in.route.Peer):
		s.refuse(in, causeUntrusted)
	case cause.Refuses():
		s.refuse(in, cause)
	case sub != nil:
		s.grant(in.route, in.table, &in.Set)
		s.start(&sub.Expiry, lifetime(in))
		sub.renew(in.Subscription)
	case in.message.Sequence > 0:
		s.refuse(in, causeNoSuchLeg)
	case s.recent.has(in.route):
		s.discard(in, ErrDuplicate)
	case !s.policyRefuses(in, nil):
		s.newStatusSubscription(in)
	}
}

func (s *Server) newStatusSubscription(in *input) {
	sub := &statusSubscription{route: in.route, Topic: in.Topic, Subscriber: in.Requester}
	controller, cause := s.checkSubscription(in, sub)
	if cause.Refuses() {
		s.refuse(in, cause)
		return
	}
	earlier := slices.DeleteFunc(s.subscriptionsBy.get(sub.Subscriber), func(each *statusSubscription) bool {
		return each.key() != sub.key() || each.Target != sub.Target
	})
	if len(earlier) >= mostSubscriptions {
		earlier[0].terminate(reasonReplaced)
	}
	sub.Serial = s.nextSerial()
	s.adoptStatusSubscription(sub)
	if s.start(&sub.Expiry, lifetime(in)); controller != (flows.Party{}) {
		s.passSubscription(sub, controller, in.Subscription)
		return
	}
	s.grant(in.route, in.table, &in.Set)
	if sub.Topic == flows.TopicAliases {
		s.discoverAliases(standalone{Table: in.table, User: sub.User})
	}
	sub.renew(in.Subscription)
}

func (sub *statusSubscription) renew(how flows.SubscriptionType) {
	if upstream := sub.s.atPeers[sub.Upstream]; upstream != nil && how == flows.SubscribeContinuously {
		upstream.renew(how)
		return
	}
	sub.Due, sub.Last, sub.Held = true, how == flows.SubscribeOnce, false
	sub.markStale()
}

// statusChanged has the subscribers told at the end of the input, if there is anything new.
func (s *Server) statusChanged(key statusKey) {
	for _, sub := range s.subscriptionsTo[key] {
		sub.markStale()
	}
}

// verdictDue has a party that asked for a change told of the status, changed or not.
func (s *Server) verdictDue(key statusKey, asker flows.Party) {
	for _, sub := range s.subscriptionsTo[key] {
		sub.Due = sub.Due || sub.Peer == asker
		sub.markStale()
	}
}

func (sub *statusSubscription) markStale() {
	if !sub.isStale {
		sub.isStale, sub.s.stale = true, append(sub.s.stale, sub)
	}
}

func (sub *statusSubscription) expire(t *timer) {
	if t == &sub.Expiry {
		sub.renew(flows.SubscribeOnce)
	}
	sub.markStale()
}

// notifyChanges ends each input. A status that waits for another server's answer
// is told once that has come.
func (s *Server) notifyChanges() {
	var rolls map[flows.CallID][]flows.UserAliases
	for i := 0; i < len(s.stale); i++ {
		sub := s.stale[i]
		switch sub.isStale = false; {
		case s.statusSubscriptions[sub.route] != sub:
		case sub.Topic == flows.TopicConference:
			sub.reviewConference(&rolls)
		case !sub.Held && !sub.awaitsAnswer():
			sub.review()
		}
	}
	s.stale = nil
}

// awaitsAnswer reports whether another server has yet to decide on the status. Of
// affiliations that holds up only the verdict on a user's own request: a peer that is
// down must not keep them from hearing of our groups.
func (sub *statusSubscription) awaitsAnswer() bool {
	return slices.ContainsFunc(sub.s.unsettled[sub.key()], func(t *transaction) bool {
		return sub.Topic == flows.TopicAliases || t.Origin.Peer == sub.Peer && sub.Sent > 0
	})
}

func (sub *statusSubscription) review() {
	s := sub.s
	status, cause := sub.read()
	switch {
	case !cause.Refuses():
		s.timers.stop(&sub.Retry)
		sub.notify(status)
	case sub.Last:
		sub.terminate(cause.Reason)
	default:
		s.start(&sub.Retry, s.Timers.Response)
	}
}

// read gives a user's status as it now stands.
func (sub *statusSubscription) read() (n *flows.StatusNotification, cause flows.Cause) {
	s := sub.s
	n = sub.notification()
	switch {
	case sub.Topic == flows.TopicSettings:
		n.Commencement = s.answerModeOf(sub.User)
	case sub.Topic == flows.TopicAliases:
		n.Statuses, cause = sub.readAliases()
	case sub.Target.Group != "":
		var affiliated bool
		if affiliated, cause = s.isAffiliated(sub.Target.Group, sub.User); affiliated {
			n.Groups = []flows.GroupID{sub.Target.Group}
		}
	default:
		n.Groups, cause = s.confirmedGroups(sub.User)
		if !sub.Last {
			s.subscribeAtPeers(sub.User)
		}
	}
	return n, cause
}

// notification has the names of the subscription, and no status.
func (sub *statusSubscription) notification() *flows.StatusNotification {
	return &flows.StatusNotification{
		Topic: sub.Topic, Subscription: flows.SubscribeContinuously, Member: cmp.Or(sub.User, sub.Subscriber),
		Group: sub.Target.Group, CalledAlias: sub.Target.Alias,
	}
}

// notify sends a status that is news, or is owed.
func (sub *statusSubscription) notify(n *flows.StatusNotification) {
	digest := checksum(fmt.Append(nil, *n))
	if digest == sub.Told && !sub.Due && !n.Partial {
		return
	}
	if sub.Last {
		n.Subscription = flows.SubscribeOnce
		defer sub.end()
	}
	sub.Told, sub.Due = digest, false
	sub.send(n)
}

func (sub *statusSubscription) send(n *flows.StatusNotification) *flows.Message {
	sub.Sent++
	m := annotate(sub.s.post(sub.route, n), flows.Details{ClientID: sub.s.settingsOf(sub.User).ClientID})
	m.Sequence, m.Call = sub.Sent, sub.Call
	return m
}

// terminate ends a subscription from our side, with a notification that has no status.
func (sub *statusSubscription) terminate(reason flows.Reason) {
	n := sub.notification()
	n.Subscription = flows.SubscribeOnce
	sub.send(n).Cause = because(reason)
	sub.end()
}

func (sub *statusSubscription) end() {
	s := sub.s
	delete(s.statusSubscriptions, sub.route)
	s.subscriptionsTo.remove(sub.key(), sub)
	s.subscriptionsBy.remove(sub.Subscriber, sub)
	s.timers.stop(&sub.Retry, &sub.Expiry)
	s.remember(sub.route)
	sub.show(nil)
	s.atPeers[sub.Upstream].end()
	if sub.Topic == flows.TopicAffiliations && len(s.subscriptionsTo[sub.key()]) == 0 {
		for _, atPeer := range inOrder(s.affiliationsAtPeers[sub.User]) {
			atPeer.end()
		}
	}
}
