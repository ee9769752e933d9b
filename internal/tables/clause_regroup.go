package tables

// TS 23.379 clauses 10.6.2.2.34 to 50.
var regroupTables = []*Table{
	{
		ID: "10.6.2.2.34", Title: "Preconfigured regroup request",
		Struct: "PreconfiguredRegroupRequestFromClient", Hops: FromClient,
		Elements: []Element{
			mandatory(Requester),
			optional(Group).is("the regroup group"),
			mandatory(PreconfiguredGroup).named("MCPTT group ID"),
			optional(Groups),
			optional(Users).named("MCPTT user ID list").lists("the users to be regrouped"),
			optional(RequestedPriority),
			optional(Criteria).named("MCPTT user criteria"),
		},
		Rules: []Rule{exactlyOne(Groups, Users, Criteria)},
	},
	{
		ID: "10.6.2.2.35", Title: "Preconfigured regroup request",
		Struct: "PreconfiguredRegroupRequestToClient", Hops: ToClient,
		Elements: []Element{
			mandatory(Member).is("the member who is invited"),
			mandatory(Group).is("the regroup group"),
			mandatory(PreconfiguredGroup).named("MCPTT group ID"),
			optional(Groups),
			optional(Users).named("MCPTT user ID list").lists("the users to be regrouped"),
		},
		Rules: []Rule{exactlyOne(Groups, Users)},
	},
	{
		ID: "10.6.2.2.36", Title: "Preconfigured regroup request",
		Struct: "PreconfiguredRegroupRequestBetweenServers", Hops: BetweenServers,
		Elements: []Element{
			mandatory(Requester),
			mandatory(Group).is("the regroup group"),
			mandatory(PreconfiguredGroup).named("MCPTT group ID"),
			optional(Groups),
			optional(Users).named("MCPTT user ID list").lists("the users to be regrouped"),
			optional(RequestedPriority),
		},
		Rules: []Rule{exactlyOne(Groups, Users)},
	},
	{
		ID: "10.6.2.2.37", Title: "Preconfigured regroup response",
		Struct: "PreconfiguredRegroupResponseFromClient", Hops: FromClient,
		Elements: []Element{
			mandatory(Member).is("the user who responds"),
			mandatory(Group).is("the regroup group"),
			mandatory(Result),
		},
	},
	{
		ID: "10.6.2.2.38", Title: "Preconfigured regroup response",
		Struct: "PreconfiguredRegroupResponseToClient", Hops: ToClient,
		Elements: []Element{
			mandatory(Requester),
			mandatory(Group).is("the regroup group"),
			mandatory(Result),
		},
	},
	{
		ID: "10.6.2.2.39", Title: "Preconfigured regroup response",
		Struct: "PreconfiguredRegroupResponseBetweenServers", Hops: BetweenServers,
		Elements: []Element{
			mandatory(Member).is("the user who responds"),
			mandatory(Group).is("the regroup group"),
			mandatory(Result),
		},
	},
	{
		ID: "10.6.2.2.40", Title: "Preconfigured regroup cancel request",
		Struct: "PreconfiguredRegroupCancelRequestFromClient", Hops: FromClient,
		Elements: []Element{
			mandatory(Requester),
			mandatory(Group).is("the regroup group"),
		},
	},
	{
		ID: "10.6.2.2.41", Title: "Preconfigured regroup cancel request",
		Struct: "PreconfiguredRegroupCancelRequestToClient", Hops: ToClient,
		Elements: []Element{
			mandatory(Member).is("the member who is invited"),
			mandatory(Group).is("the regroup group"),
		},
	},
	{
		ID: "10.6.2.2.42", Title: "Preconfigured regroup cancel request",
		Struct: "PreconfiguredRegroupCancelRequestBetweenServers", Hops: BetweenServers,
		Elements: []Element{
			mandatory(Requester),
			mandatory(Group).is("the regroup group"),
		},
	},
	{
		ID: "10.6.2.2.43", Title: "Preconfigured regroup cancel response",
		Struct: "PreconfiguredRegroupCancelResponseFromClient", Hops: FromClient,
		Elements: []Element{
			mandatory(Member).is("the user who responds"),
			mandatory(Group).is("the regroup group"),
			mandatory(Result),
		},
	},
	{
		ID: "10.6.2.2.44", Title: "Preconfigured regroup cancel response",
		Struct: "PreconfiguredRegroupCancelResponseToClient", Hops: ToClient,
		Elements: []Element{
			mandatory(Requester),
			mandatory(Group).is("the regroup group"),
			mandatory(Result),
		},
	},
	{
		ID: "10.6.2.2.45", Title: "Preconfigured regroup cancel response",
		Struct: "PreconfiguredRegroupCancelResponseBetweenServers", Hops: BetweenServers,
		Elements: []Element{
			mandatory(Requester),
			mandatory(Group).is("the regroup group"),
			mandatory(Result),
		},
	},
	{
		ID: "10.6.2.2.46", Title: "Preconfigured regroup reject",
		Struct: "PreconfiguredRegroupRejectToClient", Hops: ToClient,
		Elements: []Element{
			mandatory(Requester),
			mandatory(Group).is("the regroup group"),
			mandatory(Reason).says("why the regroup is refused"),
		},
	},
	{
		ID: "10.6.2.2.47", Title: "Preconfigured regroup reject",
		Struct: "PreconfiguredRegroupRejectBetweenServers", Hops: BetweenServers,
		Elements: []Element{
			mandatory(Group).is("the regroup group"),
			mandatory(Reason).says("why the regroup is refused"),
		},
	},
	{
		ID: "10.6.2.2.48", Title: "Preconfigured regroup request return",
		Struct: "PreconfiguredRegroupRequestReturn", Hops: ToClient,
		Elements: []Element{
			mandatory(Caller),
			optional(Group).is("the regroup group"),
			mandatory(Result).named("Authorization result"),
		},
		Rules: []Rule{required(Group).onSuccess()},
	},
	{
		ID: "10.6.2.2.49", Title: "Preconfigured user regroup remove request",
		Struct: "PreconfiguredUserRegroupRemoveRequest", Hops: ToClient,
		Elements: []Element{
			mandatory(Member).is("the user who is removed"),
			mandatory(Group).is("the regroup group"),
		},
	},
	{
		ID: "10.6.2.2.50", Title: "Preconfigured user regroup remove response",
		Struct: "PreconfiguredUserRegroupRemoveResponse", Hops: FromClient,
		Elements: []Element{
			mandatory(Member).is("the user who is removed"),
			mandatory(Result),
		},
	},
}
