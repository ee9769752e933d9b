package procedures

import (
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// askForHolders queries alias control: by a resolution request, or under
// Release 18 by a one-time subscription (reading 14).
func (s *Server) askForHolders(owner requestOwner, controller flows.Party, a flows.Alias, by *callRequest) *request {
	var f flows.Flow = &flows.FunctionalAliasResolutionRequest{Caller: by.Caller, CallerAlias: by.CallerAlias, CalledAlias: a}
	if s.Profile == flows.Release18 {
		f = &flows.SubscribeFunctionalAliasRequest{Alias: a, Subscription: flows.SubscribeOnce}
	}
	r, _ := s.ask(owner, controller, f, s.Timers.Response)
	if r.About.Alias = a; s.Profile == flows.Release18 {
		r.Expect = flows.TableNotifyFunctionalAliasRequest
	}
	return r
}

// holdersIn reads the outcome of askForHolders. To the caller, an alias that
// alias control does not know is one that nobody holds (reading 17).
func (s *Server) holdersIn(in *input, cause flows.Cause) ([]flows.UserID, flows.Cause) {
	switch {
	case cause.Status == flows.StatusForbidden && cause != causeUntrusted || cause.Status == flows.StatusNotFound:
		return nil, flows.WarningCalledPartyUnknown.Cause()
	case cause.Refuses():
		return nil, cause
	case in.table == flows.TableNotifyFunctionalAliasRequest:
		s.send(in.route, in.class.response, &in.Set)
	case len(in.Users) == 0:
		return validUsers([]flows.UserID{in.Callee}), flows.Cause{}
	}
	return validUsers(in.Users), flows.Cause{}
}

// A watch is call control's continuous subscription to an alias, shared by all
// calls that follow it.
type watch struct {
	Serial serial `json:"serial"`
	route
	Alias   flows.Alias              `json:"alias"`
	Holders orderedSet[flows.UserID] `json:"holders,omitzero"`
	// Heard is whether a notification has come, and Sequence the latest one's number.
	Heard    bool   `json:"heard,omitempty"`
	Sequence uint32 `json:"sequence,omitempty"`
	// Vouching says that the server verifies presented aliases by it.
	Vouching bool `json:"vouching,omitempty"`

	s *Server
}

func (w *watch) id() serial { return w.Serial }

// watch finds or starts the subscription to an alias. It is nil if the
// directory cannot say where the alias is controlled.
func (s *Server) watch(a flows.Alias) *watch {
	if w := s.watches[a]; w != nil {
		return w
	}
	controller, cause := s.controller(a)
	if cause.Refuses() {
		return nil
	}
	w := &watch{Serial: s.nextSerial(), Alias: a, s: s}
	r, _ := s.ask(w, controller, &flows.SubscribeFunctionalAliasRequest{Alias: a, Subscription: flows.SubscribeContinuously}, s.Timers.Response)
	w.route, s.watches[a] = r.route, w
	return w
}

// answered gives up a subscription that alias control has not granted. The
// calls go on without late entry.
func (w *watch) answered(_ *request, _ *input, cause flows.Cause) {
	if cause.Refuses() && !w.Heard {
		delete(w.s.watches, w.Alias)
	}
}

// followAlias has a call told of the alias's holders from now on, and with
// catchUp of those that are known already.
func (s *Server) followAlias(c *groupCall, a flows.Alias, catchUp bool) {
	c.Followed = append(c.Followed, a)
	s.followers.add(Target{Alias: a}, c)
	if w := s.watch(a); w != nil && w.Heard && catchUp {
		c.holdersChanged(a, w.Holders)
	}
}

func (s *Server) unfollow(c *groupCall) {
	for _, group := range c.Subgroups {
		s.followers.remove(Target{Group: group}, c)
	}
	for _, a := range c.Followed {
		s.followers.remove(Target{Alias: a}, c)
		s.watches[a].endIfUnused()
	}
}

func (w *watch) endIfUnused() {
	if w == nil || w.s.watches[w.Alias] != w {
		return
	}
	s := w.s
	if len(s.followers[Target{Alias: w.Alias}]) > 0 || w.Vouching && !w.Holders.IsZero() {
		return
	}
	for _, r := range slices.Clone(s.requests[w.route]) {
		r.abandon()
	}
	delete(s.watches, w.Alias)
	s.post(w.route, &flows.UnsubscribeFunctionalAliasRequest{Alias: w.Alias})
}

// takeHolders takes a notification (TS 23.280 10.13.2.13). One that belongs to
// no subscription is refused, which ends the subscription at alias control.
func (s *Server) takeHolders(in *input) {
	w := s.watches[in.Alias]
	if w == nil || w.route != in.route {
		s.deny(in.route, flows.TableRejection, &elements.Set{}, causeNoSuchLeg)
		return
	}
	s.send(in.route, in.class.response, &in.Set)
	if sequence := in.message.Sequence; sequence != 0 && sequence <= w.Sequence {
		return
	}
	w.Heard, w.Sequence, w.Holders = true, in.message.Sequence, newOrderedSet(validUsers(in.Users))
	for _, c := range s.followers.get(Target{Alias: w.Alias}) {
		if c.State != ended {
			c.holdersChanged(w.Alias, w.Holders)
		}
	}
	w.endIfUnused()
}

// vouch notes a change of alias that went through this server, where the server
// has no Holdings to ask.
func (s *Server) vouch(user flows.UserID, status flows.AliasStatus) {
	if s.config.Holdings != nil {
		return
	}
	if w := s.watches[status.Alias]; status.State == flows.AliasDeactivated && w != nil {
		w.Holders = newOrderedSet(remove(slices.Clone(w.Holders.list), user))
		w.endIfUnused()
	}
	if status.State != flows.AliasActivated {
		return
	}
	if w := s.watch(status.Alias); w != nil {
		w.Vouching, w.Holders = true, newOrderedSet(append(slices.Clone(w.Holders.list), user))
	}
}
