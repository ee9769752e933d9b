package media_test

import (
	"net/netip"
	"strings"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
)

var (
	alice  = media.Capabilities{Address: netip.MustParseAddr("198.51.100.1"), SpeechPort: 20000, FloorPort: 20002, Queueing: true}
	bob    = media.Capabilities{Address: netip.MustParseAddr("198.51.100.2"), SpeechPort: 30000, FloorPort: 30002, Queueing: true, FloorSSRC: 22}
	anchor = media.Capabilities{Address: netip.MustParseAddr("2001:db8::7"), SpeechPort: 7000, FloorPort: 7002, FloorSSRC: 77}
)

func lines(each ...string) flows.SDP { return flows.SDP(strings.Join(each, "\r\n") + "\r\n") }

// session returns a description with the usual opening lines.
func session(each ...string) flows.SDP {
	return lines("v=0", "o=radio 81 2 IN IP4 198.51.100.9", "s=-", "c=IN IP4 198.51.100.9", "t=0 0") + lines(each...)
}

var handsetOffer = session(
	"m=audio 5004 RTP/AVP 104 8 110",
	"i=speech",
	"b=AS:38",
	"a=rtpmap:104 AMR-WB/16000",
	"a=fmtp:104 octet-align=1",
	"a=rtpmap:110 telephone-event/16000",
	"a=fmtp:110 0-11",
	"a=ptime:20",
	"a=rtcp:5005",
	"m=application 5006 udp MCPTT",
	"a=fmtp:MCPTT mc_queueing;mc_priority=9;mc_granted;mc_implicit_request;mc_floor_ssrc=11",
)
