package procedures

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
)

type firedTimers []*timer

func (f *firedTimers) expire(t *timer) { *f = append(*f, t) }

// However timers are chained, they fire as a sorted list of them would.
func TestTimersFireByDueTimeThenByOwner(t *testing.T) {
	random, now := rand.New(rand.NewPCG(1, 2)), time.Unix(0, 0)
	var (
		a     timerQueue
		fired firedTimers
	)
	timers, due := make([]timer, 40), map[*timer]time.Time{}
	for i := range timers {
		a.bind(&timers[i], &fired, serial(i), 0)
	}
	for range 20_000 {
		switch chosen := &timers[random.IntN(len(timers))]; random.IntN(8) {
		case 0, 1:
			a.stop(chosen)
			delete(due, chosen)
		case 2:
			now = now.Add(time.Second)
			var want firedTimers
			for i := range timers {
				if at, running := due[&timers[i]]; running && !at.After(now) {
					want = append(want, &timers[i])
					delete(due, &timers[i])
				}
			}
			slices.SortStableFunc(want, func(x, y *timer) int { return x.due.Compare(y.due) })
			fired = nil
			a.fire(now)
			require.True(t, slices.Equal(want, fired), "at %v", now)
		default:
			after := time.Duration(1+random.IntN(8)) * time.Second / 2
			a.start(chosen, now, after)
			due[chosen] = now.Add(after)
		}
		_, running := a.next()
		require.Equal(t, len(due) > 0, running)
	}
}

func TestLegTableAgreesWithAMap(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	peers := []flows.Party{flows.Client("sip:a@x"), flows.Client("sip:b@x"), flows.Server("sip:a@x")}
	table, want := newLegTable(), map[route]*leg{}
	for n := range serial(5_000) {
		r := route{peers[random.IntN(len(peers))], flows.LegID(rune('a' + random.IntN(4)))}
		require.Same(t, want[r], table.leg(r))
		if l := want[r]; l != nil {
			table.removeLeg(l)
			delete(want, r)
		} else {
			want[r] = &leg{Serial: n, route: r}
			table.addLeg(want[r])
		}
		require.True(t, slices.Equal(inOrder(want), table.allLegs()))
		listed := 0
		for l := table.legsOf["sip:a@x"]; l != nil; l = l.next {
			listed++
		}
		require.Len(t, slices.DeleteFunc(inOrder(want), func(l *leg) bool { return l.Peer != peers[0] }), listed)
	}
}

// Peers may use one name for their legs, and the ring grows while it is wrapped.
func TestRecentLegsAgreeWithAList(t *testing.T) {
	random, now := rand.New(rand.NewPCG(1, 2)), time.Unix(0, 0)
	var (
		recent recentLegs
		want   []recentLeg
	)
	for step := range 5000 {
		leg := route{flows.Client(flows.UserID(rune('a' + random.IntN(3)))), flows.LegID(rune('a' + random.IntN(20)))}
		known := slices.ContainsFunc(want, func(r recentLeg) bool { return r.route == leg })
		require.Equal(t, known, recent.has(leg))
		if recent.add(leg, now, time.Minute); !known {
			want = append(want, recentLeg{leg, now.Add(time.Minute)})
		}
		now = now.Add(time.Duration(random.IntN(20-step/300)) * time.Second)
		recent.forget(now)
		want = slices.DeleteFunc(want, func(r recentLeg) bool { return !r.Until.After(now) })
		require.Equal(t, want, recent.all())
	}
}
