package main

import (
	"cmp"
	"fmt"
	"log/slog"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/procedures/sipgoadapter"
)

const (
	longestRegistration              = 3600 // seconds
	statusBadExtension  flows.Status = 420
)

// A binding is where an identity's client is. An identity has one; the latest wins.
type binding struct {
	sipgoadapter.Location
	// Since is the time of the latest REGISTER.
	Since time.Time `json:"since,omitzero"`
	Until time.Time `json:"until"`
	// CallID and Seq are that request's, to tell a late one by.
	CallID string `json:"call_id,omitzero"`
	Seq    uint32 `json:"seq,omitzero"`
	// ThirdParty says that an IMS core registered it.
	ThirdParty bool `json:"third_party,omitzero"`
}

func (b binding) isLive() bool { return time.Now().Before(b.Until) }

// location is where requests go. A core routes them by the identity (TS 24.379 6.3.2.2.11).
func (b binding) location() sipgoadapter.Location {
	if b.ThirdParty {
		b.Contact, b.Origin = string(b.Identity), netip.Addr{}
	}
	return b.Location
}

// A registrar serves REGISTER (RFC 3261 10.3).
type registrar struct {
	log     *slog.Logger
	changed *changes[flows.Address]

	mu       sync.Mutex
	bindings map[flows.Address]binding
	// ports has the handset that each UDP address was last claimed by.
	ports map[sipgoadapter.Hop]flows.Address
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
	unknown := slices.DeleteFunc(request.Values("Require"), func(tag string) bool { return strings.EqualFold(tag, "path") })
	if len(unknown) > 0 {
		return statusBadExtension, []sipmap.Header{{Name: "Unsupported", Value: strings.Join(unknown, ", ")}}, 0
	}
	if addressOfRecord(identity) != recordIn(request, "To") {
		return flows.StatusForbidden, nil, 0
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	id, before := request.Transaction(), r.bindings[identity]
	after := before
	for _, value := range request.Values("Contact") {
		contact := sipmap.URIOf(value)
		seconds, err := strconv.ParseUint(cmp.Or(sipmap.ParameterOf(value, "expires"), request.Get("Expires"), fmt.Sprint(longestRegistration)), 10, 64)
		switch {
		case err != nil, seconds > 0 && flows.Address(contact).Validate() != nil:
			return flows.StatusBadRequest, nil, 0
		case id.CallID == before.CallID && id.Seq < before.Seq: // Step 7.
			return flows.StatusServerError, nil, 0
		case seconds > 0:
			now := time.Now()
			after = binding{
				Location: sipgoadapter.LocationOf(request, source), CallID: id.CallID, Seq: id.Seq, ThirdParty: thirdParty,
				Since: now, Until: now.Add(time.Duration(min(seconds, longestRegistration)) * time.Second),
			}
			after.Contact, after.Identity = contact, identity
		case contact == "*" || sameContact(contact, after.Contact):
			after = binding{}
		}
	}
	if after != (binding{}) {
		headers = []sipmap.Header{{Name: "Contact", Value: fmt.Sprintf("<%s>;expires=%.0f", after.Contact, time.Until(after.Until).Seconds())}}
	}
	for _, path := range request.Values("Path") { // RFC 3327 5.3
		headers = append(headers, sipmap.Header{Name: "Path", Value: path})
	}
	return flows.StatusOK, headers, r.replace(identity, before, after)
}

func (r *registrar) replace(identity flows.Address, before, after binding) registrationChange {
	if after == before {
		return 0
	}
	if r.remove(identity); after == (binding{}) {
		r.log.Info("de-registered", "user", identity)
		return deregistered
	}
	r.bindings[identity] = after
	r.log.Info("registered", "user", identity, "hop", after.Hop)
	if sameContact(before.Contact, after.Contact) {
		return refreshed
	}
	return registered
}

// remove needs the lock.
func (r *registrar) remove(identity flows.Address) {
	if hop := r.bindings[identity].Hop; r.ports[hop] == identity {
		delete(r.ports, hop)
	}
	delete(r.bindings, identity)
	r.changed.note(identity)
}

func (r *registrar) drop(identity flows.Address) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.remove(identity)
}

// claimPort gives a UDP address to the handset that has just registered from it. If it was
// one's with another host in Contact, a NAT has reused it, and that one is out of reach.
func (r *registrar) claimPort(identity flows.Address) {
	r.mu.Lock()
	defer r.mu.Unlock()
	b := r.bindings[identity]
	if b.Hop.Transport != sipgoadapter.UDP || b.Path != "" {
		return
	}
	former := r.ports[b.Hop]
	if old, ok := r.bindings[former]; ok && hostOf(old.Contact) != hostOf(b.Contact) {
		old.Hop = sipgoadapter.Hop{}
		r.bindings[former] = old
		r.changed.note(former)
	}
	r.ports[b.Hop] = identity
}

// adopt takes up a binding from before a restart, unless the identity has one. It reports whether it did.
func (r *registrar) adopt(identity flows.Address, b binding) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if _, has := r.bindings[identity]; has {
		return false
	}
	b.Identity = identity // The first release did not store it.
	r.bindings[identity] = b
	r.changed.note(identity)
	return true
}

// find gives a binding that may just have run out.
func (r *registrar) find(identity flows.Address) (b binding, ok bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	b, ok = r.bindings[identity]
	return b, ok
}

func (r *registrar) count() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.bindings)
}

// expire removes the registrations that have run out.
func (r *registrar) expire() (gone []flows.Address) {
	r.mu.Lock()
	defer r.mu.Unlock()
	now := time.Now()
	for identity, b := range r.bindings {
		if !now.Before(b.Until) {
			r.remove(identity)
			gone = append(gone, identity)
		}
	}
	return gone
}
