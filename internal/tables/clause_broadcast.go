package tables

// TS 23.379 clauses 10.6.2.2.26 to 33.
var broadcastTables = []*Table{
	{
		ID: "10.6.2.2.26", Title: "Group-broadcast group call request",
		Struct: "GroupBroadcastGroupCallRequestFromClient", Hops: FromClient, Response: "10.6.2.2.29",
		Elements: []Element{
			mandatory(Caller),
			optional(CallerAlias),
			mandatory(Group).waivedBy(aliasCalls),
			mandatory(SDPOffer),
			mandatory(ImplicitFloorRequest),
			mandatory(Broadcast),
			optional(Location),
			optional(RequestedPriority),
			optional(CalledAlias).from(aliasCalls),
		},
		Rules: []Rule{exactlyOne(CalledAlias, Group).from(aliasCalls)},
	},
	{
		ID: "10.6.2.2.27", Title: "Group-broadcast group call request",
		Struct: "GroupBroadcastGroupCallRequestToClient", Hops: ToClient, Response: "10.6.2.2.28",
		Elements: []Element{
			mandatory(Caller),
			mandatory(Addressee),
			optional(CallerAlias),
			mandatory(Group).waivedBy(aliasCalls),
			mandatory(SDPOffer),
			mandatory(Broadcast),
			optional(CalledAlias).from(aliasCalls),
			optional(RequestedPriority).from(changeE),
			optional(AcknowledgementRequired).from(reading(26)),
		},
		Rules: []Rule{exactlyOne(CalledAlias, Group).from(aliasCalls)},
	},
	{
		ID: "10.6.2.2.28", Title: "Group-broadcast group call response",
		Struct: "GroupBroadcastGroupCallResponseFromClient", Hops: FromClient,
		Elements: []Element{
			mandatory(Member).is("the member who is invited"),
			optional(MemberAlias),
			mandatory(Group).waivedBy(aliasCalls),
			mandatory(SDPAnswer).waivedBy(reading(10)),
			mandatory(Result),
			optional(CalledAlias).from(aliasCalls),
			optional(Acknowledged).from(reading(26)),
		},
		Rules: []Rule{
			exactlyOne(CalledAlias, Group).from(aliasCalls),
			required(SDPAnswer).onSuccess().from(reading(10)),
		},
	},
	{
		ID: "10.6.2.2.29", Title: "Group-broadcast group call response",
		Struct: "GroupBroadcastGroupCallResponseToClient", Hops: ToClient,
		Elements: []Element{
			mandatory(Caller),
			optional(CallerAlias),
			mandatory(Group).waivedBy(aliasCalls),
			mandatory(SDPAnswer).waivedBy(reading(10)),
			mandatory(Result),
			optional(CalledAlias).from(aliasCalls),
		},
		Rules: []Rule{
			exactlyOne(CalledAlias, Group).from(aliasCalls),
			required(SDPAnswer).onSuccess().from(reading(10)),
		},
	},
	{
		ID: "10.6.2.2.30", Title: "Group-broadcast group call release request",
		Struct: "GroupBroadcastGroupCallReleaseRequestFromClient", Hops: FromClient, Response: "10.6.2.2.32",
		Elements: []Element{
			mandatory(Member),
			optional(MemberAlias),
			mandatory(Group).waivedBy(aliasCalls),
			optional(CalledAlias).from(aliasCalls),
		},
		Rules: []Rule{exactlyOne(CalledAlias, Group).from(aliasCalls)},
	},
	{
		ID: "10.6.2.2.31", Title: "Group-broadcast group call release request",
		Struct: "GroupBroadcastGroupCallReleaseRequestToClient", Hops: ToClient, Response: "10.6.2.2.33",
		Elements: []Element{
			mandatory(Member),
			optional(MemberAlias),
			mandatory(Group).waivedBy(aliasCalls),
			optional(CalledAlias).from(aliasCalls),
		},
		Rules: []Rule{exactlyOne(CalledAlias, Group).from(aliasCalls)},
	},
	{
		ID: "10.6.2.2.32", Title: "Group-broadcast group call release response",
		Struct: "GroupBroadcastGroupCallReleaseResponseToClient", Hops: ToClient,
		Elements: []Element{
			mandatory(Member),
			optional(MemberAlias),
			mandatory(Group).waivedBy(aliasCalls),
			optional(CalledAlias).from(aliasCalls),
		},
		Rules: []Rule{exactlyOne(CalledAlias, Group).from(aliasCalls)},
	},
	{
		ID: "10.6.2.2.33", Title: "Group-broadcast group call release response",
		Struct: "GroupBroadcastGroupCallReleaseResponseFromClient", Hops: FromClient,
		Elements: []Element{
			mandatory(Member),
			optional(MemberAlias),
			mandatory(Group).waivedBy(aliasCalls),
			optional(CalledAlias).from(aliasCalls),
		},
		Rules: []Rule{exactlyOne(CalledAlias, Group).from(aliasCalls)},
	},
}
