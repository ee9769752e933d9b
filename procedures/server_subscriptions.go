package procedures

import (
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// An aliasSubscription is call control's continuous subscription to an alias
// (TS 23.280 10.13.2.11 to 16), shared by all calls that follow it.
type aliasSubscription struct {
	Serial serial `json:"serial"`
	route
	Alias   flows.Alias              `json:"alias"`
	Holders orderedSet[flows.UserID] `json:"holders,omitzero"`
	// Heard is whether a notification has come, and Sequence the latest one's number.
	Heard    bool   `json:"heard,omitempty"`
	Sequence uint32 `json:"sequence,omitempty"`
	// Verifies says that the server verifies presented aliases by it.
	Verifies bool `json:"vouching,omitempty"`
	// Stale says that the latest renewal failed, so that Holders are in doubt.
	Stale bool `json:"stale,omitempty"`
	// Expecting says that the renewal has been brought forward, in case a notification that is due does not come.
	Expecting bool  `json:"expecting,omitempty"`
	Refresh   timer `json:"refresh,omitzero"`

	s *Server
}

func (sub *aliasSubscription) id() serial { return sub.Serial }

func (s *Server) adoptSubscription(sub *aliasSubscription) {
	sub.s, s.subscriptions[sub.Alias] = s, sub
	s.timers.bind(&sub.Refresh, sub, sub.Serial, 0)
}

// subscription finds or starts the subscription to an alias.
func (s *Server) subscription(a flows.Alias) *aliasSubscription {
	sub := s.subscriptions[a]
	if sub == nil {
		sub = &aliasSubscription{Serial: s.nextSerial(), Alias: a}
		s.adoptSubscription(sub)
		sub.subscribe()
	}
	return sub
}

// subscribe opens a new leg, on which alias control notifies the holders afresh.
func (sub *aliasSubscription) subscribe() {
	s := sub.s
	controller, cause := s.controller(sub.Alias)
	if cause.Refuses() {
		sub.answered(nil, nil, cause)
		return
	}
	r, m := s.ask(sub, controller, &flows.SubscribeFunctionalAliasRequest{Alias: sub.Alias, Subscription: flows.SubscribeContinuously}, s.Timers.Response)
	m.ResourcePriority = s.queryPriority(sub)
	sub.route, sub.Sequence = r.route, 0
}

func (sub *aliasSubscription) unsubscribe() {
	s := sub.s
	for _, r := range slices.Clone(s.requests[sub.route]) {
		r.abandon()
	}
	if sub.route != (route{}) {
		s.post(sub.route, &flows.UnsubscribeFunctionalAliasRequest{Alias: sub.Alias})
		s.remember(sub.route)
	}
	sub.route = route{}
}

// answered sets the time of the next renewal, which is soon after a failure.
func (sub *aliasSubscription) answered(_ *request, _ *input, cause flows.Cause) {
	s := sub.s
	if deniesAlias(cause) {
		sub.route, cause = route{}, flows.Cause{}
		sub.setHolders(orderedSet[flows.UserID]{})
	}
	if s.subscriptions[sub.Alias] != sub {
		return
	}
	wait := s.Timers.Refresh
	if sub.Stale = cause.Refuses(); sub.Stale && wait != Never {
		wait = min(wait, s.Timers.Response)
	}
	s.start(&sub.Refresh, wait)
}

// expire renews the subscription by replacing it, which works whether or not
// alias control still has the old one.
func (sub *aliasSubscription) expire(*timer) {
	sub.Expecting = false
	sub.unsubscribe()
	sub.subscribe()
}

func (sub *aliasSubscription) endIfUnused() {
	s := sub.s
	if s.subscriptions[sub.Alias] != sub || len(s.followers[Target{Alias: sub.Alias}]) > 0 || len(s.subscriptionsShowing[sub.Alias]) > 0 ||
		sub.Verifies && !sub.Holders.IsZero() {
		return
	}
	delete(s.subscriptions, sub.Alias)
	s.timers.stop(&sub.Refresh)
	sub.unsubscribe()
}

// takeHolders takes a notification (TS 23.280 10.13.2.13). One that belongs to
// no subscription is refused, which ends the subscription at alias control.
func (s *Server) takeHolders(in *input) {
	sub := s.subscriptions[in.Alias]
	if sub == nil || sub.route != in.route {
		s.deny(in.route, flows.TableRejection, &elements.Set{}, causeNoSuchLeg)
		return
	}
	s.send(in.route, in.class.response, &in.Set)
	if sequence := in.message.Sequence; sequence != 0 && sequence <= sub.Sequence {
		return
	}
	if sub.Expecting {
		sub.Expecting = false
		s.start(&sub.Refresh, s.Timers.Refresh)
	}
	sub.Heard, sub.Stale, sub.Sequence = true, false, in.message.Sequence
	sub.setHolders(newOrderedSet(validUsers(in.Users)))
}

func (sub *aliasSubscription) setHolders(holders orderedSet[flows.UserID]) {
	if len(sub.s.statusSubscriptions) > 0 {
		sub.s.holdersRead(sub.Alias, holders, sub.Holders)
	}
	sub.keep(holders)
	for _, c := range sub.s.followers.get(Target{Alias: sub.Alias}) {
		if c.State != ended {
			c.holdersChanged(sub.Alias, holders)
		}
	}
	sub.endIfUnused()
}

func (sub *aliasSubscription) keep(holders orderedSet[flows.UserID]) {
	sub.Holders = holders
	sub.s.ledger.touch(recordKey{alias: sub.Alias})
}

// follow has a call told of the alias's holders from now on.
func (s *Server) follow(c *groupCall, a flows.Alias) *aliasSubscription {
	if s.followers.add(Target{Alias: a}, c) {
		c.Followed = append(c.Followed, a)
	}
	return s.subscription(a)
}

func (s *Server) unfollow(c *groupCall) {
	for _, group := range c.Subgroups {
		s.followers.remove(Target{Group: group}, c)
	}
	for _, a := range c.Followed {
		s.followers.remove(Target{Alias: a}, c)
		if sub := s.subscriptions[a]; sub != nil {
			sub.endIfUnused()
		}
	}
}

// noteStatus takes a change of alias that went through this server. It is kept
// where the server has no Holdings to ask.
func (s *Server) noteStatus(user flows.UserID, status flows.AliasStatus) {
	if held := s.lastNotified(status.Alias).has(user); status.State == flows.AliasActivated && !held || status.State == flows.AliasDeactivated && held {
		s.expectNotification(status.Alias)
	}
	switch {
	case s.config.Holdings != nil:
	case status.State == flows.AliasActivated:
		s.noteActivation(user, status.Alias)
	case status.State == flows.AliasDeactivated:
		s.noteDeactivation(user, status.Alias)
	}
}

func (s *Server) noteActivation(user flows.UserID, a flows.Alias) {
	sub := s.subscription(a)
	sub.Verifies = true
	sub.keep(sub.Holders.with(user))
	if sub.Stale && sub.Refresh.running() { // Alias control is back.
		s.timers.stop(&sub.Refresh)
		sub.expire(nil)
	}
}

func (s *Server) noteDeactivation(user flows.UserID, a flows.Alias) {
	if sub := s.subscriptions[a]; sub != nil {
		sub.keep(sub.Holders.except(user))
		sub.endIfUnused()
	}
	for l := s.legsOf[user]; l != nil; l = l.next {
		if c, ok := l.owner.(*privateCall); ok && c.Target.Alias == a {
			c.Holders = remove(c.Holders, user)
		}
	}
}
