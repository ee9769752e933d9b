package media_test

import (
	"strings"
	"testing"

	"github.com/pion/sdp/v3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
)

type step struct {
	name        string
	allocations float64
	run         func() error
}

// callSteps returns the server's work on a call that begins with offer.
func callSteps(t testing.TB, offer flows.SDP) []step {
	var server media.Capabilities
	onward, err := server.Narrow(offer)
	require.NoError(t, err)
	answer, err := bob.Answer(onward, media.AnswerOptions{})
	require.NoError(t, err)
	return []step{
		{"Narrow", 1, func() error { _, err := server.Narrow(offer); return err }},
		{"CheckAnswer", 0, func() error { return media.CheckAnswer(onward, answer) }},
		{"Answer", 1, func() error {
			_, err := server.Answer(offer, media.AnswerOptions{FloorGranted: true, Within: answer})
			return err
		}},
	}
}

var benchmarkOffers = []struct {
	name  string
	offer flows.SDP
}{
	{"own", alice.Offer(media.OfferOptions{FloorControl: true, ImplicitFloorRequest: true, FloorPriority: 5})},
	{"handset", handsetOffer},
}

func TestAllocations(t *testing.T) {
	for _, b := range benchmarkOffers {
		for _, s := range callSteps(t, b.offer) {
			assert.Equal(t, int(s.allocations), int(testing.AllocsPerRun(20, func() { _ = s.run() })), "%s: %s", b.name, s.name)
		}
	}
}

// BenchmarkNegotiation runs each step beside pion/sdp's reading of the offer.
func BenchmarkNegotiation(b *testing.B) {
	for _, each := range benchmarkOffers {
		forPion := strings.ReplaceAll(string(each.offer), " udp ", " UDP ")
		baseline := step{name: "pion", run: func() error { return new(sdp.SessionDescription).UnmarshalString(forPion) }}
		for _, s := range append(callSteps(b, each.offer), baseline) {
			b.Run(each.name+"/"+s.name, func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					if err := s.run(); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
