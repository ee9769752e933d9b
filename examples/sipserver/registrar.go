package main

import (
	"cmp"
	"fmt"
	"log/slog"
	"strconv"
	"sync"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/procedures/sipgoadapter"
)

const longestRegistration = 3600 // seconds

// A binding is where an identity's client is. An identity has one; the latest wins.
type binding struct {
	sipgoadapter.Location
	Until time.Time `json:"until"`
	// ThirdParty says that an IMS core registered it.
	ThirdParty bool `json:"third_party,omitzero"`
}

// A registrar serves REGISTER (RFC 3261 10.3).
type registrar struct {
	log *slog.Logger

	mu       sync.Mutex
	bindings map[flows.Address]binding
	expiry   *time.Timer
}

// A registrationChange is what a REGISTER has done. The zero value is nothing.
type registrationChange uint8

const (
	registered registrationChange = iota + 1 // afresh, or from another Contact
	refreshed
	deregistered
)

func (r *registrar) register(identity flows.Address, request *sipmap.Message, source sipgoadapter.Hop, thirdParty bool,
) (_ flows.Status, headers []sipmap.Header, change registrationChange) {
	if !identity.Equal(flows.Address(sipmap.URIOf(request.Get("To")))) {
		return flows.StatusForbidden, nil, 0
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, value := range request.Values("Contact") {
		contact := sipmap.URIOf(value)
		seconds, err := strconv.ParseUint(cmp.Or(sipmap.ParameterOf(value, "expires"), request.Get("Expires"), fmt.Sprint(longestRegistration)), 10, 64)
		bound, wasBound := r.bindings[identity]
		switch {
		case err != nil, seconds > 0 && flows.Address(contact).Validate() != nil:
			return flows.StatusBadRequest, nil, change
		case seconds > 0:
			until := time.Now().Add(time.Duration(min(seconds, longestRegistration)) * time.Second)
			r.bindings[identity] = binding{sipgoadapter.Location{Hop: source, Contact: contact}, until, thirdParty}
			if change != registered {
				change = refreshed
			}
			if !wasBound || contact != bound.Contact {
				change = registered
			}
			r.log.Info("registered", "user", identity, "hop", source)
		case wasBound && (contact == "*" || contact == bound.Contact):
			delete(r.bindings, identity)
			change = deregistered
			r.log.Info("de-registered", "user", identity)
		}
	}
	if b, ok := r.bindings[identity]; ok {
		headers = []sipmap.Header{{Name: "Contact", Value: fmt.Sprintf("<%s>;expires=%.0f", b.Contact, time.Until(b.Until).Seconds())}}
	}
	return flows.StatusOK, headers, change
}

func (r *registrar) locate(identity flows.Address) (sipgoadapter.Location, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	b := r.bindings[identity]
	if b.ThirdParty {
		b.Contact = string(identity) // The core routes by that (TS 24.379 6.3.2.2.11).
	}
	return b.Location, time.Now().Before(b.Until)
}

func (r *registrar) isThirdParty(identity flows.Address) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.bindings[identity].ThirdParty
}

// expireWith reports the registrations that have run out, every second until stopExpiring.
func (r *registrar) expireWith(report func(flows.Address)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.expiry = time.AfterFunc(time.Second, func() {
		for _, identity := range r.expire() {
			report(identity)
		}
	})
}

func (r *registrar) stopExpiring() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.expiry.Stop()
	r.expiry = nil
}

func (r *registrar) expire() (gone []flows.Address) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.expiry == nil {
		return nil
	}
	r.expiry.Reset(time.Second)
	now := time.Now()
	for identity, b := range r.bindings {
		if !now.Before(b.Until) {
			delete(r.bindings, identity)
			gone = append(gone, identity)
		}
	}
	return gone
}
