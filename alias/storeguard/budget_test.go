package storeguard

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestDistanceIsLearntAndSlownessIsNot(t *testing.T) {
	const ms = time.Millisecond
	b := budget{latency: defaultLatency, learns: true}
	for _, step := range [][2]time.Duration{{100 * ms, 10 * ms}, {25 * ms, 110 * ms}, {ms, 14 * ms}, {25 * ms, 14 * ms}} {
		b.learn(step[0])
		assert.Equal(t, step[1], b.usual())
	}
	b = budget{latency: ms}
	b.learn(25 * ms)
	assert.Equal(t, ms, b.usual(), "the host has said what it is")
}
