package floor_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures/floor"
)

const ann, bob, cy flows.UserID = "sip:ann@example.org", "sip:bob@example.org", "sip:cy@example.org"

var noon = time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)

func started(tb testing.TB, config floor.ServerConfig, members ...floor.Member) *floor.Server {
	tb.Helper()
	s, err := floor.NewServer(config)
	require.NoError(tb, err)
	for _, m := range members {
		s.Join(noon, m, nil)
	}
	s.Start(noon)
	return s
}

func request(priority uint8) flows.Flow {
	return &flows.FloorRequest{FloorPriority: flows.Some(priority)}
}

func TestEachTalkerHasAnSSRCOfTheirOwn(t *testing.T) {
	s := started(t, floor.ServerConfig{}, floor.Member{User: ann, SSRC: 7}, floor.Member{User: bob, SSRC: 7}, floor.Member{User: cy})
	assert.EqualValues(t, 7, s.Status(ann).Member.SSRC)
	assert.NotContains(t, []uint32{0, 7}, s.Status(bob).Member.SSRC, "a collision (14.3.6)")
	assert.NotContains(t, []uint32{0, 7, s.Status(bob).Member.SSRC}, s.Status(cy).Member.SSRC)

	out, want := s.Handle(noon, bob, request(0)), flows.Some(s.Status(bob).Member.SSRC)
	assert.Equal(t, want, out.Messages[0].Flow.(*flows.FloorGranted).SSRC)
	assert.Equal(t, want, out.Messages[1].Flow.(*flows.FloorTaken).SSRC)
}

func TestAnAnnouncementHasTheNextNumberAndItsListenersIndicator(t *testing.T) {
	s := started(t, floor.ServerConfig{}, floor.Member{User: ann}, floor.Member{User: bob, Queueing: true})
	taken := s.Handle(noon, ann, request(0)).Messages[1].Flow.(*flows.FloorTaken)
	n, _ := taken.SequenceNumber.Get()
	assert.Equal(t, []floor.Message{
		{To: ann, Flow: &flows.FloorIdle{SequenceNumber: flows.Some(n + 1), FloorIndicator: flows.FloorNormal}},
		{To: bob, Flow: &flows.FloorIdle{SequenceNumber: flows.Some(n + 1), FloorIndicator: flows.FloorNormal | flows.FloorQueueing}},
	}, s.Handle(noon, ann, &flows.FloorRelease{}).Messages)
}

func TestAnEmergencyOrAnImminentPerilOutranksAnyPriority(t *testing.T) {
	for _, kind := range []flows.FloorIndicator{flows.FloorEmergency, flows.FloorImminentPeril} {
		s := started(t, floor.ServerConfig{}, floor.Member{User: ann, MaxPriority: 255}, floor.Member{User: bob})
		s.Handle(noon, ann, request(255))
		s.SetCall(noon, floor.Call{Kind: kind, Originators: []flows.UserID{bob}})
		s.Handle(noon, bob, request(0))
		assert.Equal(t, floor.PendingRevoke, s.Status(ann).State, kind)
	}
}

func TestTheHostReplacesTheRule(t *testing.T) {
	members := []floor.Member{{User: ann}, {User: bob, MaxPriority: 9, Queueing: true}, {User: cy, Queueing: true}}
	s := started(t, floor.ServerConfig{Rule: floor.Rule{
		Rank:     func(c floor.Claim) int { return -int(c.Priority) },
		PreEmpts: func(request, _ floor.Claim) bool { return request.Priority == 5 },
	}}, members...)
	s.Handle(noon, ann, request(0))
	s.Handle(noon, bob, request(9))
	s.Handle(noon, cy, request(0))
	assert.Equal(t, floor.HasPermission, s.Status(ann).State)
	s.Handle(noon, ann, &flows.FloorRelease{})
	assert.Equal(t, []flows.UserID{cy}, s.TalkingUsers())
	s.Handle(noon, bob, request(5))
	assert.Equal(t, floor.PendingRevoke, s.Status(cy).State)
}

func TestWhoHearsWhomOnADualFloor(t *testing.T) {
	alone, overridden, overriding := floor.Talker{}, floor.Talker{Overridden: true}, floor.Talker{Overriding: true}
	for hearing, want := range map[floor.Hearing][]bool{
		floor.HearsAll: {true, true, true}, floor.HearsNobody: {false, false, false},
		floor.HearsOverriding: {true, false, true}, floor.HearsOverridden: {true, true, false},
	} {
		assert.Equal(t, want, []bool{hearing.Includes(alone), hearing.Includes(overridden), hearing.Includes(overriding)}, hearing)
	}
}

func TestABadConfigurationIsRefused(t *testing.T) {
	_, err := floor.NewServer(floor.ServerConfig{Timers: floor.Timers{T1: -1}})
	require.ErrorContains(t, err, "negative")
	_, err = floor.NewParticipant(floor.ParticipantConfig{User: ann, Timers: floor.Timers{C101: -1}})
	require.ErrorContains(t, err, "negative")
	_, err = floor.NewParticipant(floor.ParticipantConfig{})
	require.Error(t, err)
}

func TestADamagedSnapshotChangesNothing(t *testing.T) {
	s := started(t, floor.ServerConfig{}, floor.Member{User: ann, SSRC: 7}, floor.Member{User: bob, Queueing: true})
	s.Handle(noon, ann, request(0))
	s.Handle(noon, bob, request(0))
	good, err := s.Snapshot()
	require.NoError(t, err)
	for _, damage := range []struct{ old, with, want string }{
		{`"version":1`, `"version":2`, "version 2"},
		{`"talkers"`, `"speakers"`, "unknown field"},
		{`"queue":["sip:bob`, `"queue":["sip:cy`, "do not agree"},
		{`"floor taken"`, `"floor idle"`, "does not agree"},
		{`"queued"`, `"asleep"`, "has no state"},
		{`"user":"sip:bob`, `"user":"sip:ann`, "comes twice"},
		{`"ssrc":7`, `"ssrc":null`, "SSRC"},
		{`"participants":[`, `"participants":[null,`, "missing"},
		{`{`, ``, "invalid character"},
	} {
		err := s.Restore([]byte(strings.Replace(string(good), damage.old, damage.with, 1)))
		require.ErrorIs(t, err, floor.ErrSnapshot)
		require.ErrorContains(t, err, damage.want)
		after, _ := s.Snapshot()
		assert.JSONEq(t, string(good), string(after))
	}
	require.NoError(t, s.Restore([]byte("\ufeff"+string(good)+"\r\n")), "as an editor saves it")

	p, err := floor.NewParticipant(floor.ParticipantConfig{User: ann})
	require.NoError(t, err)
	require.ErrorIs(t, p.Restore(good), floor.ErrSnapshot)
	require.ErrorContains(t, p.Restore([]byte(`{"version":1,"state":"pending revoke"}`)), "no state")
	assert.Equal(t, floor.NoPermission, p.State())
}

// BenchmarkRequest shows that a request costs what it sends. A grant and its release
// go to every member; a denial and a place in the queue go to one.
func BenchmarkRequest(b *testing.B) {
	ask, release := request(0), &flows.FloorRelease{}
	for _, size := range []int{2000, 20_000} {
		members := []floor.Member{{User: ann}, {User: bob}, {User: cy, Queueing: true}}
		for i := len(members); i < size; i++ {
			members = append(members, floor.Member{User: flows.UserID(fmt.Sprintf("sip:%d@example.org", i))})
		}
		for _, kind := range []struct {
			name string
			user flows.UserID
		}{{"granted", ann}, {"denied", bob}, {"queued", cy}} {
			b.Run(fmt.Sprint(kind.name, "/", size), func(b *testing.B) {
				s, messages := started(b, floor.ServerConfig{}, members...), 0
				if kind.user != ann {
					s.Handle(noon, ann, ask)
				}
				b.ReportAllocs()
				for b.Loop() {
					messages += len(s.Handle(noon, kind.user, ask).Messages) + len(s.Handle(noon, kind.user, release).Messages)
					s.Deadline()
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(messages), "ns/message")
			})
		}
	}
}
