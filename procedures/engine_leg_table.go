package procedures

import (
	"maps"
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// A legTable finds legs by route and by user. Most clients have one leg, which
// then takes one entry, under a key that is quick to hash.
type legTable struct {
	// legsOf has the head of each client's list of legs.
	legsOf map[flows.UserID]*leg
	// otherLegs has every leg that heads no list.
	otherLegs map[route]*leg
}

func newLegTable() legTable {
	return legTable{legsOf: map[flows.UserID]*leg{}, otherLegs: map[route]*leg{}}
}

func (t *legTable) legCount() int { return len(t.legsOf) + len(t.otherLegs) }

// leg is nil if the route has none.
func (t *legTable) leg(r route) *leg {
	if user := r.Peer.User(); user != "" {
		if head := t.legsOf[user]; head == nil || head.Leg == r.Leg {
			return head
		}
	}
	return t.otherLegs[r]
}

// legIn is a client's established leg in a call, or nil.
func (t *legTable) legIn(call flows.CallID, user flows.UserID) *leg {
	l := t.legsOf[user]
	for l != nil && (l.Call != call || l.State != established) {
		l = l.next
	}
	return l
}

// clientLegs lists the legs with a user's client, oldest first.
func (t *legTable) clientLegs(user flows.UserID) (legs []*leg) {
	for l := t.legsOf[user]; l != nil; l = l.next {
		legs = append(legs, l)
	}
	slices.SortFunc(legs, bySerial)
	return legs
}

// allLegs lists the legs, oldest first.
func (t *legTable) allLegs() []*leg {
	legs := slices.AppendSeq(slices.Collect(maps.Values(t.legsOf)), maps.Values(t.otherLegs))
	slices.SortFunc(legs, bySerial)
	return legs
}

// expectClients makes room for n more clients at once, which spares a large
// group the repeated growth of the map.
func (t *legTable) expectClients(n int) {
	const few = 8
	if n > max(len(t.legsOf), few) {
		larger := make(map[flows.UserID]*leg, len(t.legsOf)+n)
		maps.Copy(larger, t.legsOf)
		t.legsOf = larger
	}
}

func (t *legTable) addLeg(l *leg) {
	if user := l.Peer.User(); user != "" {
		head := t.legsOf[user]
		if head == nil {
			t.legsOf[user] = l
			return
		}
		if l.prev, l.next, head.next = head, head.next, l; l.next != nil {
			l.next.prev = l
		}
	}
	t.otherLegs[l.route] = l
}

func (t *legTable) removeLeg(l *leg) {
	switch user := l.Peer.User(); {
	case user == "":
		delete(t.otherLegs, l.route)
	case l.prev != nil:
		delete(t.otherLegs, l.route)
		l.prev.next = l.next
	case l.next != nil:
		delete(t.otherLegs, l.next.route)
		t.legsOf[user] = l.next
	default:
		delete(t.legsOf, user)
	}
	if l.next != nil {
		l.next.prev = l.prev
	}
	l.prev, l.next = nil, nil
}
