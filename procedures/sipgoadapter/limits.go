package sipgoadapter

import (
	"cmp"
	"errors"
	"hash/maphash"
	"net/netip"
	"time"

	"golang.org/x/time/rate"
)

// Limits bound what a peer can cost. A zero field takes its default. A stranger is
// a connection or an address from which the Gate has accepted nothing yet.
type Limits struct {
	// Strangers is the number of strangers' connections. One more closes the oldest
	// from the host that has most. Default 2,048.
	Strangers int
	// Connections is the number of other accepted connections. One more closes the
	// oldest of the party that has most. Default 100,000.
	Connections int
	// Headers is the number of header lines in a request. More get 513. Default 256.
	Headers int
	// MessageTime is how long a stranger has for a TLS handshake, and from the first
	// byte of a message to its last. Others have 32 s at least. Default 10 s.
	MessageTime time.Duration
	// Queue is the number of bytes that may wait for one peer. Past it only emergencies
	// and messages within dialogs are taken, up to as much again. A stranger's connection
	// is not read while anything waits for it. Default 64 MiB.
	Queue int
	// StrangerRate is the number of requests a second that the strangers of one host
	// have answered, after a burst of five seconds' worth. Those that claim an emergency
	// have as many again. Default 200.
	StrangerRate int
}

const (
	// longestHead bounds the start line and the headers of a request.
	longestHead = 32 << 10
	// A stranger's body of more than smallBody bytes needs room in strangersBodies,
	// which they all share.
	smallBody       = 32 << 10
	strangersBodies = 32 << 20
	// strangersGrace is how many messages a connection may take to authenticate before
	// its host's rate applies.
	strangersGrace = 8
	burstSeconds   = 5
	// transactionTime is 64*T1, after which a message is of no use (RFC 3261 17.1.1.2).
	transactionTime = 32 * time.Second
)

func (l Limits) withDefaults() (Limits, error) {
	if min(l.Strangers, l.Connections, l.Headers, l.Queue, l.StrangerRate) < 0 || l.MessageTime < 0 {
		return l, errors.New("a limit is negative")
	}
	return Limits{
		Strangers:    cmp.Or(l.Strangers, 2048),
		Connections:  cmp.Or(l.Connections, 100_000),
		Headers:      cmp.Or(l.Headers, 256),
		MessageTime:  cmp.Or(l.MessageTime, 10*time.Second),
		Queue:        cmp.Or(l.Queue, 64<<20),
		StrangerRate: cmp.Or(l.StrangerRate, 200),
	}, nil
}

// hostOf is the addresses that one machine can be taken to have.
func hostOf(address netip.AddrPort) netip.Prefix {
	host, _ := address.Addr().Prefix(min(address.Addr().BitLen(), 64)) // The length fits.
	return host
}

// A throttle limits a rate for each host. Hosts share its limiters by a hash that
// they cannot predict, so that a new one costs no memory.
type throttle struct {
	seed     maphash.Seed
	limiters [1024]*rate.Limiter
}

func newThrottle(perSecond int) *throttle {
	t := &throttle{seed: maphash.MakeSeed()}
	for i := range t.limiters {
		t.limiters[i] = rate.NewLimiter(rate.Limit(perSecond), burstSeconds*perSecond)
	}
	return t
}

func (t *throttle) allows(source netip.AddrPort) bool {
	return t.limiters[maphash.Comparable(t.seed, hostOf(source))%uint64(len(t.limiters))].Allow()
}
