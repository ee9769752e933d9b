package media_test

import (
	"fmt"
	"log"
	"net/netip"
	"strings"

	"github.com/mcptt/mcptt/flows/media"
)

// A private call through a server that has no media plane of its own.
func Example() {
	caller := media.Capabilities{Codecs: []media.Codec{media.EVS, media.AMRWB}, Address: netip.MustParseAddr("192.0.2.1"), SpeechPort: 4000, FloorPort: 4002}
	callee := media.Capabilities{Address: netip.MustParseAddr("192.0.2.2"), SpeechPort: 6000, FloorPort: 6002}
	server := media.Capabilities{MaxFloorPriority: 3}

	offer := caller.Offer(media.OfferOptions{FloorControl: true, ImplicitFloorRequest: true, FloorPriority: 5})
	onward, err := server.Narrow(offer)
	if err != nil {
		log.Fatal(err)
	}
	accepted, err := callee.Answer(onward, media.AnswerOptions{})
	if err != nil {
		log.Fatal(err)
	}
	answer, err := server.Answer(offer, media.AnswerOptions{Within: accepted, FloorGranted: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(strings.ReplaceAll(string(answer), "\r", ""))
	// Output:
	// v=0
	// o=- 0 0 IN IP4 192.0.2.2
	// s=-
	// c=IN IP4 192.0.2.2
	// t=0 0
	// m=audio 6000 RTP/AVP 97
	// i=speech
	// a=rtpmap:97 AMR-WB/16000
	// m=application 6002 udp MCPTT
	// a=fmtp:MCPTT mc_priority=3;mc_granted;mc_implicit_request;mc_floor_ssrc=1
}

func ExampleParse() {
	d, err := media.Parse("v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\n" +
		"m=audio 4000 RTP/AVP 8\r\nm=application 4002 udp MCPTT\r\na=fmtp:MCPTT mc_queing\r\n")
	if err != nil {
		log.Fatal(err)
	}
	floor, _ := d.Floor()
	fmt.Println(d.Speech()[0].Formats[0].Codec, floor.Port, floor.Parameters.Queueing)
	fmt.Println(d.Findings())
	// Output:
	// PCMA 4002 true
	// [line 8: the floor parameter mc_queing is read as mc_queueing]
}
