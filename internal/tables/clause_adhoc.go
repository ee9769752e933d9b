package tables

// TS 23.379 clause 10.19.2.
var adHocTables = []*Table{
	{
		ID: "10.19.2.1", Title: "Ad hoc group call request",
		Struct: "AdHocGroupCallRequestFromClient", Hops: FromClient, AlsoHops: BetweenServers, Response: "10.19.2.5",
		Note: "Without a group ID the server assigns one. A call that follows an ad hoc emergency alert has the group ID, and neither list nor criteria.",
		Elements: []Element{
			mandatory(Caller),
			optional(CallerAlias),
			optional(Group).named("MCPTT ad hoc group ID"),
			optional(EncryptionSupported),
			optional(Users),
			mandatory(SDPOffer),
			optional(ImplicitFloorRequest),
			optional(Broadcast),
			optional(ImminentPeril),
			optional(Emergency).named("Emergency Indicator"),
			optional(RequiredUsers),
			optional(Location),
			optional(Criteria),
			optional(RequestedPriority),
		},
		Rules: []Rule{
			atMostOne(Users, Criteria),
			atLeastOne(Users, Criteria, Group),
			forbidden(RequiredUsers).without(Users),
			atMostOne(Broadcast, ImminentPeril, Emergency),
		},
	},
	{
		ID: "10.19.2.2", Title: "Ad hoc group call request return",
		Struct: "AdHocGroupCallRequestReturn", Hops: ToClient, AlsoHops: BetweenServers,
		Note: "It may come before the final response.",
		Elements: []Element{
			mandatory(Caller),
			optional(Group).named("MCPTT ad hoc group ID"),
			optional(PreconfiguredGroup).named("Pre-configured group ID"),
			mandatory(Result).named("Authorization result"),
		},
		Rules: []Rule{
			required(Group).onSuccess(),
			forbidden(Group).onFailure(),
			forbidden(PreconfiguredGroup).onFailure(),
		},
	},
	{
		ID: "10.19.2.3", Title: "Ad hoc group call request",
		Struct: "AdHocGroupCallRequestBetweenServers", Hops: BetweenServers, Response: "10.19.2.6",
		Elements: []Element{
			mandatory(Caller),
			optional(CallerAlias),
			mandatory(Group).named("MCPTT ad hoc group ID"),
			optional(Users),
			mandatory(SDPOffer),
			optional(ImplicitFloorRequest),
			optional(Broadcast),
			optional(ImminentPeril),
			optional(Emergency).named("Emergency Indicator"),
			optional(PreconfiguredGroup),
			optional(Criteria),
			optional(RequestedPriority),
		},
		Rules: []Rule{
			exactlyOne(Users, Criteria),
			atMostOne(Broadcast, ImminentPeril, Emergency),
		},
	},
	{
		ID: "10.19.2.4", Title: "Ad hoc group call request",
		Struct: "AdHocGroupCallRequestToClient", Hops: ToClient, Response: "10.19.2.7",
		Elements: []Element{
			mandatory(Caller),
			mandatory(Addressee),
			optional(CallerAlias),
			mandatory(Group).named("MCPTT ad hoc group ID"),
			mandatory(SDPOffer),
			optional(Broadcast),
			optional(ImminentPeril),
			optional(Emergency).named("Emergency Indicator"),
			optional(PreconfiguredGroup),
			optional(RequestedPriority).from(changeE),
			optional(AcknowledgementRequired).from(reading(26)),
		},
		Rules: []Rule{atMostOne(Broadcast, ImminentPeril, Emergency)},
	},
	{
		ID: "10.19.2.5", Title: "Ad hoc group call response",
		Struct: "AdHocGroupCallResponseToClient", Hops: ToClient, AlsoHops: BetweenServers,
		Elements: []Element{
			mandatory(Caller),
			optional(CallerAlias),
			mandatory(Group).named("MCPTT ad hoc group ID"),
			optional(SDPAnswer),
			mandatory(Result),
		},
		Rules: []Rule{required(SDPAnswer).onSuccess()},
	},
	{
		ID: "10.19.2.6", Title: "Ad hoc group call response",
		Struct: "AdHocGroupCallResponseBetweenServers", Hops: BetweenServers,
		Elements: []Element{
			mandatory(Member).is("the member who is invited"),
			optional(MemberAlias),
			mandatory(Group).named("MCPTT ad hoc group ID"),
			optional(SDPAnswer),
			mandatory(Result),
		},
		Rules: []Rule{required(SDPAnswer).onSuccess()},
	},
	{
		ID: "10.19.2.7", Title: "Ad hoc group call response",
		Struct: "AdHocGroupCallResponseFromClient", Hops: FromClient,
		Elements: []Element{
			mandatory(Member).is("the member who is invited"),
			optional(MemberAlias),
			mandatory(Group).named("MCPTT ad hoc group ID"),
			optional(SDPAnswer),
			mandatory(Result),
			optional(Acknowledged).from(reading(26)),
		},
		Rules: []Rule{required(SDPAnswer).onSuccess()},
	},
	{
		ID: "10.19.2.8", Title: "Ad hoc group call release request",
		Struct: "AdHocGroupCallReleaseRequest", Hops: ToClient, Response: "10.19.2.9",
		Elements: []Element{
			mandatory(Member),
			optional(MemberAlias),
			mandatory(Group).named("MCPTT ad hoc group ID"),
		},
	},
	{
		ID: "10.19.2.9", Title: "Ad hoc group call release response",
		Struct: "AdHocGroupCallReleaseResponse", Hops: FromClient,
		Elements: []Element{
			mandatory(Member),
			optional(MemberAlias),
			mandatory(Group).named("MCPTT ad hoc group ID"),
		},
	},
	{
		ID: "10.19.2.10", Title: "Ad hoc group call notify",
		Struct: "AdHocGroupCallNotify", Hops: ToClient, AlsoHops: BetweenServers,
		Elements: []Element{
			mandatory(Member),
			optional(MemberAlias),
			mandatory(Group).named("MCPTT ad hoc group ID"),
			optional(Users).lists("those who have or have not acknowledged, or who joined or left"),
		},
	},
	{
		ID: "10.19.2.11", Title: "Modify ad hoc group call participants request",
		Struct: "ModifyAdHocGroupCallParticipantsRequest", Hops: FromClient, AlsoHops: BetweenServers, Response: "10.19.2.12",
		Elements: []Element{
			mandatory(Requester),
			optional(RequesterAlias),
			mandatory(Group).named("MCPTT ad hoc group ID"),
			optional(Add),
			optional(Remove),
		},
		Rules: []Rule{atLeastOne(Add, Remove)},
	},
	{
		ID: "10.19.2.12", Title: "Modify ad hoc group call participants response",
		Struct: "ModifyAdHocGroupCallParticipantsResponse", Hops: ToClient, AlsoHops: BetweenServers,
		Elements: []Element{
			mandatory(Requester),
			optional(RequesterAlias),
			mandatory(Group).named("MCPTT ad hoc group ID"),
			mandatory(Result),
			optional(Users).lists("the users who could not be added"),
		},
	},
	{
		ID: "10.19.2.13", Title: "Ad hoc group call leave request",
		Struct: "AdHocGroupCallLeaveRequest", Hops: ToClient, Response: "10.19.2.14",
		Elements: []Element{
			mandatory(Member).is("the user who leaves"),
			mandatory(Group).named("MCPTT ad hoc group ID"),
			optional(Reason).named("Reason to leave").says("why the user is to leave"),
		},
	},
	{
		ID: "10.19.2.14", Title: "Ad hoc group call leave response",
		Struct: "AdHocGroupCallLeaveResponse", Hops: FromClient,
		Elements: []Element{
			mandatory(Member).is("the user who leaves"),
			mandatory(Group).named("MCPTT ad hoc group ID"),
		},
	},
	{
		ID: "10.19.2.15", Title: "Ad hoc group call add user notification",
		Struct: "AdHocGroupCallAddUserNotification", Hops: BetweenServers,
		Elements: []Element{
			mandatory(Group).named("MCPTT ad hoc group ID"),
			mandatory(Users).lists("the users who meet the criteria"),
		},
	},
	{
		ID: "10.19.2.16", Title: "Ad hoc group call remove user notification",
		Struct: "AdHocGroupCallRemoveUserNotification", Hops: BetweenServers,
		Elements: []Element{
			mandatory(Group).named("MCPTT ad hoc group ID"),
			mandatory(Users).lists("the users who meet the criteria no longer"),
		},
	},
	{
		ID: "10.19.2.17", Title: "Ad hoc group call release notification",
		Struct: "AdHocGroupCallReleaseNotification", Hops: BetweenServers,
		Elements: []Element{
			mandatory(Group).named("MCPTT ad hoc group ID"),
		},
	},
	{
		ID: "10.19.2.18", Title: "Ad hoc group call get userlist",
		Struct: "AdHocGroupCallGetUserList", Hops: BetweenServers,
		Elements: []Element{
			mandatory(Group).named("MCPTT ad hoc group ID"),
			mandatory(Criteria),
		},
	},
	{
		ID: "10.19.2.19", Title: "Ad hoc group call get userlist response",
		Struct: "AdHocGroupCallGetUserListResponse", Hops: BetweenServers,
		Elements: []Element{
			mandatory(Group).named("MCPTT ad hoc group ID"),
			mandatory(Users).lists("the users who meet the criteria"),
		},
	},
}
