package procedures_test

import (
	"context"
	"fmt"
	"net/netip"
	"runtime"
	"strconv"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/flows/sipmap/siptext"
	"github.com/mcptt/mcptt/procedures"
)

var (
	benchOffer     = media.Capabilities{}.Offer(media.OfferOptions{FloorControl: true, ImplicitFloorRequest: true})
	benchOnward, _ = media.Capabilities{}.Narrow(benchOffer)
	benchAnswer, _ = media.Capabilities{}.Answer(benchOnward, media.AnswerOptions{})
)

func numberedUser(i int) flows.UserID {
	return flows.UserID("sip:user-" + strconv.Itoa(i) + "@example.org")
}

// A bench drives a Server with ready-made messages, so that only its own work is timed.
type bench struct {
	server *procedures.Server
	now    time.Time
	legs   int
}

func newBench(tb testing.TB, users int) *bench { return newBenchWith(tb, users, procedures.Settings{}) }

func newBenchWith(tb testing.TB, users int, settings procedures.Settings) *bench {
	directory := procedures.NewMemoryDirectory()
	members := make([]flows.UserID, users)
	for i := range members {
		members[i] = numberedUser(i)
		directory.PutUser(procedures.User{ID: members[i]})
		require.NoError(tb, directory.SetAffiliated(tb.Context(), yard, members[i], true))
	}
	directory.PutGroup(procedures.Group{ID: yard, Members: procedures.NewMembers(members...)})
	return &bench{server: must(procedures.NewServer(procedures.ServerConfig{Settings: settings, Directory: directory}))(tb), now: epoch}
}

func (b *bench) handle(from flows.Party, leg flows.LegID, f flows.Flow) []flows.Message {
	return b.server.Handle(context.Background(), b.now, flows.Message{From: from, To: callControl, Leg: leg, Flow: f}).Messages
}

func (b *bench) newLeg() flows.LegID {
	b.legs++
	return flows.LegID("leg-" + strconv.Itoa(b.legs))
}

// pass lets time go by, so that ended legs are forgotten within the measurement.
func (b *bench) pass(d time.Duration) {
	b.now = b.now.Add(d)
	if due, ok := b.server.Deadline(); ok && !due.After(b.now) {
		b.server.Advance(context.Background(), b.now)
	}
}

// A script is the four flows of a private call: request, answer, release and its confirmation.
type script struct {
	request   flows.PrivateCallRequestFromClient
	answer    flows.PrivateCallResponseFromClient
	end       flows.PrivateCallEndRequest
	confirmed flows.PrivateCallEndResponse
}

func newScript(caller, callee flows.UserID, offer flows.SDP) *script {
	return &script{
		flows.PrivateCallRequestFromClient{Caller: caller, Callee: callee, UseFloorControl: flows.Some(true), ImplicitFloorRequest: true, SDPOffer: offer},
		flows.PrivateCallResponseFromClient{Caller: caller, Callee: callee, SDPAnswer: benchAnswer},
		flows.PrivateCallEndRequest{Caller: caller, Callee: callee}, flows.PrivateCallEndResponse{Member: callee},
	}
}

// establish sets up a private call, and returns the two legs.
func (b *bench) establish(s *script) (in, out flows.LegID) {
	in = b.newLeg()
	out = b.handle(flows.Client(s.request.Caller), in, &s.request)[0].Leg
	b.handle(flows.Client(s.request.Callee), out, &s.answer)
	return in, out
}

func (b *bench) privateCall(s *script) {
	in, out := b.establish(s)
	b.handle(flows.Client(s.request.Caller), in, &s.end)
	b.handle(flows.Client(s.request.Callee), out, &s.confirmed)
	b.pass(10 * time.Millisecond)
}

// fill establishes calls between distinct users, from user 2 on.
func (b *bench) fill(calls int) {
	for i := 1; i <= calls; i++ {
		b.establish(newScript(numberedUser(2*i), numberedUser(2*i+1), benchOffer))
	}
}

// privateInvite is the INVITE that a client sends for the call of BenchmarkPrivateCall.
func privateInvite(tb testing.TB) []byte {
	invite := must(sipmap.Encode(flows.Message{Flow: &newScript(numberedUser(0), numberedUser(1), benchOffer).request}))(tb)
	return must(siptext.Marshal(invite))(tb)
}

func BenchmarkBaselineSipgoParsesINVITE(b *testing.B) {
	invite, parser := privateInvite(b), sip.NewParser()
	b.ReportAllocs()
	for b.Loop() {
		if _, err := parser.ParseSIP(invite); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(len(invite)), "bytes")
}

// A private call from request to release, beside calls that stay up.
func BenchmarkPrivateCall(b *testing.B) {
	for _, others := range []int{100, 100_000} {
		b.Run(fmt.Sprintf("others=%d", others), func(b *testing.B) {
			bench, caller, callee := newBench(b, 2*others+2), numberedUser(0), numberedUser(1)
			bench.fill(others)
			// Two offers take turns, since the server would not read one and the same twice.
			other := media.Capabilities{}.Offer(media.OfferOptions{FloorControl: true, ImplicitFloorRequest: true, Version: 1})
			scripts := [2]*script{newScript(caller, callee, benchOffer), newScript(caller, callee, other)}
			b.ReportAllocs()
			for b.Loop() {
				bench.privateCall(scripts[bench.legs%2])
			}
			require.Equal(b, others, bench.server.Stats().Calls)
		})
	}
}

// groupAnswers are those of all members but the first, each with a port of their own.
func groupAnswers(tb testing.TB, members int) []flows.GroupCallResponseFromClient {
	answers := make([]flows.GroupCallResponseFromClient, members-1)
	for i := range answers {
		own := media.Capabilities{Address: netip.MustParseAddr("192.0.2.1"), SpeechPort: uint16(2 * (i + 1000))}
		answers[i] = flows.GroupCallResponseFromClient{
			Member: numberedUser(i + 1), Group: yard, Result: flows.Success,
			SDPAnswer: must(own.Answer(benchOnward, media.AnswerOptions{}))(tb),
		}
	}
	return answers
}

// The request, every invitation and answer, and the floor messages.
func BenchmarkGroupCallSetUp(b *testing.B) {
	for _, members := range []int{2_000, 20_000} {
		b.Run(fmt.Sprintf("members=%d", members), func(b *testing.B) {
			bench, caller := newBench(b, members), numberedUser(0)
			empty := must(bench.server.Snapshot())(b)
			answers := groupAnswers(b, members)
			var fanOut time.Duration
			b.ReportAllocs()
			for b.Loop() {
				fanOut -= b.Elapsed()
				invitations := bench.handle(flows.Client(caller), bench.newLeg(), &flows.GroupCallRequestFromClient{
					Caller: caller, Group: yard, ImplicitFloorRequest: true, SDPOffer: benchOffer,
				})
				fanOut += b.Elapsed()
				for i := range invitations {
					bench.handle(invitations[i].To, invitations[i].Leg, &answers[i])
				}
				b.StopTimer()
				require.Len(b, bench.server.Calls()[0].Participants, members)
				require.NoError(b, bench.server.Restore(empty))
				b.StartTimer()
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*members), "ns/member")
			b.ReportMetric(float64(fanOut.Nanoseconds())/float64(b.N*members), "of-which-inviting")
		})
	}
}

// A request and its release. A grant is announced to every member, and a denial to one.
func BenchmarkFloorRequest(b *testing.B) {
	request, release := &flows.FloorRequest{Requester: numberedUser(0), FloorPriority: flows.Some[uint8](0)}, &flows.FloorRelease{Talker: numberedUser(0)}
	for _, members := range []int{2_000, 20_000} {
		for _, outcome := range []string{"granted", "denied"} {
			b.Run(fmt.Sprintf("%s/members=%d", outcome, members), func(b *testing.B) {
				bench, caller := newBenchWith(b, members, procedures.Settings{FloorControl: true}), flows.Client(numberedUser(0))
				leg, answers, messages := bench.newLeg(), groupAnswers(b, members), 0
				invitations := bench.handle(caller, leg, &flows.GroupCallRequestFromClient{Caller: caller.User(), Group: yard, SDPOffer: benchOnward})
				for i, m := range invitations {
					bench.handle(m.To, m.Leg, &answers[i])
				}
				if other := invitations[0]; outcome == "denied" {
					bench.handle(other.To, other.Leg, &flows.FloorRequest{Requester: other.To.User(), FloorPriority: request.FloorPriority})
				}
				b.ReportAllocs()
				for b.Loop() {
					messages += len(bench.handle(caller, leg, request)) + len(bench.handle(caller, leg, release))
				}
				require.Equal(b, map[string]int{"granted": 2 * members, "denied": 2}[outcome], messages/b.N)
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(messages), "ns/message")
			})
		}
	}
}

// The heap that an established private call takes. The peers' SDP is shared
// here; the two descriptions that the server writes are reported apart.
func BenchmarkPrivateCallMemory(b *testing.B) {
	const calls = 100_000
	heap := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	for b.Loop() {
		bench := newBench(b, 2*calls+2)
		before := heap()
		bench.fill(calls)
		b.ReportMetric((heap()-before)/calls, "B/call")
		b.ReportMetric(float64(len(benchOnward)+len(benchAnswer)), "of-which-SDP")
		require.Equal(b, calls, bench.server.Stats().Calls)
	}
}

func TestAPrivateCallAllocatesLittle(t *testing.T) {
	bench, script := newBench(t, 2), newScript(numberedUser(0), numberedUser(1), benchOffer)
	require.LessOrEqual(t, testing.AllocsPerRun(1000, func() { bench.privateCall(script) }), 35.0)
}
