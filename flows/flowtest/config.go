package flowtest

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// Config chooses the profile and the identities of fixtures. An identity that is
// left empty gets a default at example.org. No two may be the same.
type Config struct {
	Profile flows.Profile

	// Caller calls, requests and talks. Callee is called, addressed, and is the
	// member concerned. OtherUser fills lists.
	Caller, Callee, OtherUser flows.UserID
	// CallerAlias is the one that the caller presents. CalledAlias is called,
	// and is the one that the callee presents.
	CallerAlias, CalledAlias flows.Alias
	// Group is the group of a call. OtherGroup is preconfigured, or regrouped.
	Group, OtherGroup flows.GroupID
	// Server serves the clients. Peer is the far end of a hop between servers.
	Server, Peer flows.ServerID
}

// completed fills in the defaults, and refuses what would spoil a fixture.
func (c Config) completed() (Config, error) {
	_, profileErr := c.Profile.MarshalText()
	seen := make(map[flows.Address]string)
	err := errors.Join(profileErr,
		complete(seen, "Caller", &c.Caller, "sip:alice@example.org"),
		complete(seen, "Callee", &c.Callee, "sip:bob@example.org"),
		complete(seen, "OtherUser", &c.OtherUser, "sip:carol@example.org"),
		complete(seen, "CallerAlias", &c.CallerAlias, "sip:dispatcher@example.org"),
		complete(seen, "CalledAlias", &c.CalledAlias, "sip:driver@example.org"),
		complete(seen, "Group", &c.Group, "sip:yard@example.org"),
		complete(seen, "OtherGroup", &c.OtherGroup, "sip:depot@example.org"),
		complete(seen, "Server", &c.Server, "sip:mcptt.example.org"),
		complete(seen, "Peer", &c.Peer, "sip:peer.example.org"),
	)
	return c, err
}

func complete[T ~string](seen map[flows.Address]string, name string, id *T, byDefault T) error {
	*id = cmp.Or(*id, byDefault)
	address := flows.Address(*id).Canonical()
	if err := address.Validate(); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	if other, taken := seen[address]; taken {
		return fmt.Errorf("%s and %s are both %s; choose another for one of them", other, name, address)
	}
	seen[address] = name
	return nil
}

// values returns a valid value for every element that is not a flag.
func (c Config) values() elements.Set {
	return elements.Set{
		Caller: c.Caller, Requester: c.Caller, Talker: c.Caller,
		Callee: c.Callee, Addressee: c.Callee, Member: c.Callee, AlertOwner: c.OtherUser,
		CallerAlias: c.CallerAlias, RequesterAlias: c.CallerAlias, TalkerAlias: c.CallerAlias,
		CalledAlias: c.CalledAlias, MemberAlias: c.CalledAlias, Alias: c.CalledAlias,
		Group: c.Group, PreconfiguredGroup: c.OtherGroup,

		Users:          []flows.UserID{c.Callee, c.OtherUser},
		RequiredUsers:  []flows.UserID{c.Callee},
		Add:            []flows.UserID{c.Callee},
		Remove:         []flows.UserID{c.OtherUser},
		Groups:         []flows.GroupID{c.OtherGroup},
		MemberAliases:  []flows.Alias{c.CalledAlias},
		Aliases:        []flows.Alias{c.CalledAlias, c.CallerAlias},
		Bindings:       []flows.Binding{{Group: c.Group, Alias: c.CallerAlias}, {Group: c.OtherGroup, Alias: c.CallerAlias}},
		AliasesByUser:  []flows.UserAliases{{User: c.Callee, Aliases: []flows.Alias{c.CalledAlias}}, {User: c.OtherUser}},
		HoldersByAlias: []flows.AliasHolders{{Alias: c.CalledAlias, Users: []flows.UserID{c.Callee}}, {Alias: c.CallerAlias}},
		Statuses: []flows.AliasStatus{
			{Alias: c.CalledAlias, State: flows.AliasActivated}, {Alias: c.CallerAlias, State: flows.AliasRejected},
		},
		Operations: []flows.AliasOperation{
			{Alias: c.CalledAlias, Kind: flows.OperationActivation}, {Alias: c.CallerAlias, Kind: flows.OperationDeactivation},
		},

		SDPOffer:          sdp("192.0.2.10", "mc_queueing;mc_floor_ssrc=1001"),
		SDPAnswer:         sdp("192.0.2.20", "mc_queueing;mc_floor_ssrc=2002"),
		Criteria:          "within 500 m of platform 3",
		Reason:            flows.ReasonAdministratorAction,
		Organization:      "Example Rail",
		Location:          flows.Some(flows.Location{Latitude: 59.33, Longitude: 18.06}),
		RequestedPriority: flows.Some[flows.Priority](5),
		Commencement:      flows.CommenceManual,
		Affiliation:       flows.Affiliate,
		Subscription:      flows.SubscribeOnce,
		Topic:             flows.TopicAliases,
		UseFloorControl:   flows.Some(true),
		Alert:             flows.Some(true),
		NotifyRemoteUser:  flows.Some(true),
		InsideArea:        flows.Some(true),

		FloorPriority:   flows.Some[uint8](5),
		Duration:        flows.Some[uint16](30),
		SSRC:            flows.Some[uint32](3003),
		SSRCs:           []flows.UserSSRC{{User: c.Callee, SSRC: 3003}, {User: c.OtherUser, SSRC: 4004}},
		Locations:       []flows.UserLocation{{User: c.Callee, Location: flows.Location{Latitude: 59.33, Longitude: 18.06}}},
		MayRequestFloor: flows.Some(true),
		QueuePosition:   flows.Some[flows.QueuePosition](2),
		RejectionCause:  flows.RejectedFloorTaken,
		RevocationCause: flows.RevokedPreEmpted,
		CancelResult:    flows.CancelSomeNotRemoved,
		FloorIndicator:  flows.FloorNormal | flows.FloorQueueing,
		SequenceNumber:  flows.Some[uint16](7),
		Acknowledges:    flows.FloorMessageGranted,
	}
}

// offerWithFloorRequest goes with an implicit floor request, which SIP carries
// in the SDP (TS 24.379 clause 6.4).
var offerWithFloorRequest = sdp("192.0.2.10", "mc_queueing;mc_implicit_request;mc_floor_ssrc=1001")

// sdp describes AMR-WB speech with floor control (TS 24.379 clause 6.2.1).
func sdp(address, floorParameters string) flows.SDP {
	return flows.SDP("v=0\r\n" +
		"o=- 7001 1 IN IP4 " + address + "\r\n" +
		"s=-\r\n" +
		"c=IN IP4 " + address + "\r\n" +
		"t=0 0\r\n" +
		"m=audio 41000 RTP/AVP 97\r\n" +
		"i=speech\r\n" +
		"a=rtpmap:97 AMR-WB/16000\r\n" +
		"m=application 41002 udp MCPTT\r\n" +
		"a=fmtp:MCPTT " + floorParameters + "\r\n")
}
