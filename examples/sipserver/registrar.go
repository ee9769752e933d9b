package main

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"strconv"
	"sync"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/sim"
	"github.com/mcptt/mcptt/procedures/sipgoadapter"
)

const longestRegistration = 3600 // seconds

// A binding is where a user's client is. A user has one; the latest wins.
type binding struct {
	sipgoadapter.Location
	Until time.Time `json:"until"`
}

// A registrar serves REGISTER (RFC 3261 10.3). Whoever registers afresh is logged
// on, and whoever de-registers, or lets a registration run out, is logged off.
type registrar struct {
	log *slog.Logger
	// implicit are the groups that each user is affiliated to on logging on (reading 41).
	implicit map[flows.UserID][]flows.GroupID

	mu       sync.Mutex
	bindings map[flows.UserID]binding
	expiry   *time.Timer
}

// newRegistrar takes the implicit affiliations from a deployment that has not yet been used.
func newRegistrar(d *sim.Deployment, log *slog.Logger) *registrar {
	r := &registrar{log: log, implicit: map[flows.UserID][]flows.GroupID{}, bindings: map[flows.UserID]binding{}}
	for _, user := range d.Users {
		r.implicit[user], _ = d.Directory.AffiliatedGroups(context.Background(), user) // Memory does not fail.
	}
	return r
}

func (r *registrar) register(user flows.UserID, request *sipmap.Message, source sipgoadapter.Hop) sipgoadapter.Admission {
	r.mu.Lock()
	defer r.mu.Unlock()
	verdict := sipgoadapter.Admission{Sender: flows.Client(user), Status: flows.StatusOK}
	if !user.Equal(flows.UserID(sipmap.URIOf(request.Get("To")))) {
		verdict.Status = flows.StatusForbidden
		return verdict
	}
	for _, value := range request.Values("Contact") {
		contact := sipmap.URIOf(value)
		seconds, err := strconv.ParseUint(cmp.Or(sipmap.ParameterOf(value, "expires"), request.Get("Expires"), fmt.Sprint(longestRegistration)), 10, 64)
		bound, wasBound := r.bindings[user]
		switch {
		case err != nil, seconds > 0 && flows.Address(contact).Validate() != nil:
			verdict.Status = flows.StatusBadRequest
			return verdict
		case seconds > 0:
			until := time.Now().Add(time.Duration(min(seconds, longestRegistration)) * time.Second)
			r.bindings[user] = binding{sipgoadapter.Location{Hop: source, Contact: contact}, until}
			if !wasBound || contact != bound.Contact { // It is no refresh.
				verdict.Commands = r.logOn(user)
			}
			r.log.Info("registered", "user", user, "hop", source)
		case wasBound && (contact == "*" || contact == bound.Contact):
			delete(r.bindings, user)
			verdict.Commands = []procedures.Command{procedures.LoggedOff{User: user}}
			r.log.Info("de-registered", "user", user)
		}
	}
	if b, ok := r.bindings[user]; ok {
		verdict.Headers = []sipmap.Header{{Name: "Contact", Value: fmt.Sprintf("<%s>;expires=%.0f", b.Contact, time.Until(b.Until).Seconds())}}
	}
	return verdict
}

func (r *registrar) logOn(user flows.UserID) []procedures.Command {
	if len(r.implicit[user]) == 0 {
		return nil
	}
	return []procedures.Command{procedures.LoggedOn{User: user, Groups: r.implicit[user]}}
}

func (r *registrar) locate(user flows.UserID) (sipgoadapter.Location, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	b := r.bindings[user]
	return b.Location, time.Now().Before(b.Until)
}

// expireWith reports the registrations that have run out, every second until stopExpiring.
func (r *registrar) expireWith(report func(flows.UserID)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.expiry = time.AfterFunc(time.Second, func() {
		for _, user := range r.expire() {
			report(user)
		}
	})
}

func (r *registrar) stopExpiring() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.expiry.Stop()
	r.expiry = nil
}

func (r *registrar) expire() (gone []flows.UserID) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.expiry == nil {
		return nil
	}
	r.expiry.Reset(time.Second)
	now := time.Now()
	for user, b := range r.bindings {
		if !now.Before(b.Until) {
			delete(r.bindings, user)
			gone = append(gone, user)
		}
	}
	return gone
}
