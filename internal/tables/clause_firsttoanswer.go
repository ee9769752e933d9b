package tables

// TS 23.379 clause 10.15.2.
var firstToAnswerTables = []*Table{
	{
		ID: "10.15.2.1", Title: "MCPTT first-to-answer call request",
		Struct: "FirstToAnswerCallRequestFromClient", Hops: FromClient, Response: "10.15.2.4",
		Note: "With both an ID list and a called alias, the list routes (reading 6).",
		Elements: []Element{
			mandatory(Caller),
			optional(CallerAlias),
			optional(Users).lists("the users who are called"),
			optional(CalledAlias),
			mandatory(UseFloorControl),
			optional(SDPOffer),
			optional(ImplicitFloorRequest),
			optional(Location),
			optional(RequestedPriority).from(changeE),
			optional(Emergency).from(reading(27)),
			optional(Alert).from(reading(27)),
		},
		Rules: []Rule{atLeastOne(Users, CalledAlias)},
	},
	{
		ID: "10.15.2.2", Title: "MCPTT first-to-answer call request",
		Struct: "FirstToAnswerCallRequestToClient", Hops: ToClient, Response: "10.15.2.3",
		Elements: []Element{
			mandatory(Caller),
			optional(CallerAlias),
			mandatory(Callee),
			optional(CalledAlias),
			mandatory(UseFloorControl),
			mandatory(SDPOffer),
			optional(ImplicitFloorRequest),
			optional(RequestedPriority).from(changeE),
			optional(Emergency).from(reading(27)),
			optional(Alert).from(reading(27)),
		},
	},
	{
		ID: "10.15.2.3", Title: "MCPTT first-to-answer call response",
		Struct: "FirstToAnswerCallResponseFromClient", Hops: FromClient,
		Elements: []Element{
			mandatory(Caller),
			optional(CallerAlias),
			mandatory(Callee),
			optional(CalledAlias),
			mandatory(SDPAnswer),
		},
	},
	{
		ID: "10.15.2.4", Title: "MCPTT first-to-answer call response",
		Struct: "FirstToAnswerCallResponseToClient", Hops: ToClient,
		Elements: []Element{
			mandatory(Caller),
			optional(CallerAlias),
			mandatory(Callee),
			optional(CalledAlias),
			mandatory(SDPAnswer),
		},
	},
	{
		ID: "10.15.2.5", Title: "MCPTT first-to-answer call cancel request",
		Struct: "FirstToAnswerCallCancelRequest", Hops: ToClient, Response: "10.15.2.6",
		Elements: []Element{
			mandatory(Caller),
			mandatory(Callee),
		},
	},
	{
		ID: "10.15.2.6", Title: "MCPTT first-to-answer call cancel response",
		Struct: "FirstToAnswerCallCancelResponse", Hops: FromClient,
		Elements: []Element{
			mandatory(Callee),
		},
	},
}
