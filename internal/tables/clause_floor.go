package tables

// Rows that most floor tables share.
var (
	floorAck       = optional(AcknowledgementRequired).says("that the receiver must answer with a floor acknowledgement")
	floorIndicator = optional(FloorIndicator).from(floorWire)
	floorSequence  = optional(SequenceNumber).from(floorWire)
	talkerSSRC     = optional(SSRC).is("the SSRC of the talker's speech")
)

// TS 23.379 clause 10.9.1.2. A participating function passes each of these on
// (TS 24.380 6.4.2), so all may travel between servers.
var floorTables = []*Table{
	{
		ID: "10.9.1.2.2", Title: "Floor request",
		Struct: "FloorRequest", Hops: FromClient | BetweenServers,
		Elements: []Element{
			mandatory(Requester),
			optional(RequesterAlias),
			mandatory(FloorPriority),
			optional(SSRC),
			optional(Location).named("Location Information").is("where the requester is"),
			floorIndicator,
		},
	},
	{
		ID: "floor-granted", Clause: "10.9.1.2.3", Title: "Floor granted",
		Struct: "FloorGranted", Hops: BetweenServers | ToClient,
		Elements: []Element{
			mandatory(Talker),
			optional(TalkerAlias),
			optional(Group).from(reading(28)),
			optional(CalledAlias).from(reading(28)),
			mandatory(Duration).waivedBy(reading(28)),
			talkerSSRC,
			floorAck,
			optional(FloorPriority).is("the priority that is granted").from(floorWire),
			floorIndicator,
		},
	},
	{
		ID: "10.9.1.2.4", Title: "Floor rejected",
		Struct: "FloorRejected", Hops: BetweenServers | ToClient,
		Elements: []Element{
			optional(Requester),
			optional(RequesterAlias),
			optional(SSRC),
			optional(RejectionCause),
			floorAck,
			optional(Reason).is("the cause in words").from(floorWire),
			floorIndicator,
		},
		Rules: []Rule{required(Requester).onHop(BetweenServers)},
	},
	{
		ID: "10.9.1.2.5", Title: "Floor request cancel",
		Struct: "FloorRequestCancel", Hops: FromClient, AlsoHops: BetweenServers,
		Elements: []Element{
			mandatory(Requester).is("the user who cancels"),
			optional(RequesterAlias),
			optional(Users).named("List of MCPTT IDs").lists("those whose queued requests are cancelled; without it, all are"),
			optional(SSRC),
			floorAck.from(floorWire),
		},
	},
	{
		ID: "10.9.1.2.6", Title: "Floor request cancel response",
		Struct: "FloorRequestCancelResponse", Hops: BetweenServers | ToClient,
		Elements: []Element{
			mandatory(Requester).is("the user who cancels"),
			optional(RequesterAlias),
			optional(SSRC),
			floorAck,
			optional(CancelResult).from(floorWire),
			optional(Users).lists("those whose requests could not be removed").from(floorWire),
		},
	},
	{
		ID: "10.9.1.2.7", Title: "Floor request cancel notify",
		Struct: "FloorRequestCancelNotify", Hops: ToClient, AlsoHops: BetweenServers,
		Elements: []Element{
			mandatory(Requester).is("the user who cancelled the request, or its own if it waited too long"),
			optional(RequesterAlias),
			optional(SSRC),
			floorAck,
		},
	},
	{
		ID: "10.9.1.2.8", Title: "Floor idle",
		Struct: "FloorIdle", Hops: ToClient, AlsoHops: BetweenServers,
		Elements: []Element{optional(SSRC), floorAck, floorSequence, floorIndicator},
	},
	{
		ID: "10.9.1.2.9", Title: "Floor release",
		Struct: "FloorRelease", Hops: FromClient, AlsoHops: BetweenServers,
		Note: "It also withdraws a queued request.",
		Elements: []Element{
			mandatory(Talker).is("the user who gives up the floor"),
			optional(TalkerAlias),
			optional(SSRC),
			floorAck.from(floorWire),
			floorIndicator,
		},
	},
	{
		ID: "10.9.1.2.9a", Title: "Multi-talker floor release",
		Struct: "MultiTalkerFloorRelease", Hops: ToClient, AlsoHops: BetweenServers,
		Elements: []Element{
			mandatory(Talker).is("the user who no longer has the floor"),
			optional(Aliases).named("List of functional aliases").lists("that user's aliases"),
			optional(SSRC),
			floorIndicator,
		},
	},
	{
		ID: "floor-taken", Clause: "10.9.1.2.10", Title: "Floor taken",
		Struct: "FloorTaken", Hops: ToClient, AlsoHops: BetweenServers,
		Elements: []Element{
			mandatory(Talker),
			optional(TalkerAlias),
			optional(Group).from(reading(28)),
			optional(CalledAlias).from(reading(28)),
			talkerSSRC,
			optional(MayRequestFloor),
			floorAck,
			optional(Location).named("Location Information").is("where the talker is"),
			floorSequence,
			floorIndicator,
		},
	},
	{
		ID: "10.9.1.2.10a", Title: "Multi-talker floor taken",
		Struct: "MultiTalkerFloorTaken", Hops: ToClient, AlsoHops: BetweenServers,
		Elements: []Element{
			mandatory(Users).named("List of MCPTT IDs").lists("the users who have the floor"),
			optional(AliasesByUser).named("List of functional aliases").lists("the aliases of those talkers who present any"),
			optional(SSRCs),
			floorAck,
			optional(Locations).from(floorWire),
			optional(MayRequestFloor).from(floorWire),
			floorSequence,
			floorIndicator,
		},
	},
	{
		ID: "10.9.1.2.11", Title: "Floor revoked",
		Struct: "FloorRevoked", Hops: BetweenServers | ToClient,
		Elements: []Element{
			mandatory(Talker).is("the user who must stop talking"),
			optional(TalkerAlias),
			optional(SSRC),
			floorAck,
			optional(RevocationCause).from(floorWire),
			optional(Reason).is("the cause in words").from(floorWire),
			floorIndicator,
		},
	},
	{
		ID: "10.9.1.2.12", Title: "Floor acknowledgement",
		Struct: "FloorAcknowledgement", Hops: FromClient, AlsoHops: BetweenServers | ToClient,
		Elements: []Element{
			mandatory(Member).is("the participant who acknowledges, or is acknowledged"),
			optional(MemberAlias),
			optional(Acknowledges).from(floorWire),
		},
	},
	{
		ID: "10.9.1.2.13", Title: "Queue position request",
		Struct: "QueuePositionRequest", Hops: FromClient | BetweenServers,
		Elements: []Element{mandatory(Requester), optional(RequesterAlias), optional(SSRC)},
	},
	{
		ID: "10.9.1.2.14", Title: "Queue position info",
		Struct: "QueuePositionInfo", Hops: BetweenServers | ToClient,
		Elements: []Element{
			mandatory(Requester).is("the user whose request is queued"),
			optional(RequesterAlias),
			mandatory(QueuePosition),
			optional(SSRC),
			floorAck,
			optional(FloorPriority).from(floorWire),
			floorIndicator,
		},
	},
	{
		ID: "10.9.1.2.15", Title: "Unicast media stop request",
		Struct: "UnicastMediaStopRequest", Hops: FromClient, AlsoHops: BetweenServers,
		Elements: []Element{mandatory(Requester), optional(RequesterAlias), optional(SSRC), floorAck.from(floorWire)},
	},
	{
		ID: "10.9.1.2.16", Title: "Unicast media resume request",
		Struct: "UnicastMediaResumeRequest", Hops: FromClient, AlsoHops: BetweenServers,
		Elements: []Element{mandatory(Requester), optional(RequesterAlias), optional(SSRC), floorAck.from(floorWire)},
	},
}
