package media_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
)

func TestARevisionRaisesTheVersionOnlyForAChange(t *testing.T) {
	describe := func(origin string, streams ...string) flows.SDP {
		return flows.SDP("v=0\r\no=- " + origin + " IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\n" + strings.Join(streams, "\r\n") + "\r\n")
	}
	const speech, moved, floor = "m=audio 4000 RTP/AVP 0", "m=audio 4010 RTP/AVP 0", "m=application 4002 udp MCPTT"
	previous := describe("7 41", floor, speech)
	assert.Equal(t, previous, media.Revise(previous, describe("1 1", floor, speech)))
	assert.Equal(t, describe("7 42", floor, moved), media.Revise(previous, describe("1 1", floor, moved)))
	assert.Equal(t, describe("7 42", floor, moved), media.Reoffer(previous, describe("1 1", moved, floor)), "streams keep their places")
	assert.Equal(t, describe("7 42", "m=application 0 udp MCPTT", speech), media.Reoffer(previous, describe("1 1", speech)))
	assert.Equal(t, flows.SDP("no SDP"), media.Revise(previous, "no SDP"))
}
