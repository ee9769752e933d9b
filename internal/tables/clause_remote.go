package tables

// TS 23.379 clause 10.16.2.
var remoteTables = []*Table{
	{
		ID: "10.16.2.1", Title: "Remotely initiated MCPTT call request",
		Struct: "RemotelyInitiatedCallRequest", Hops: FromClient | ToClient,
		Elements: []Element{
			mandatory(Addressee).is("the user whose client is to make the call"),
			mandatory(NotifyRemoteUser),
			optional(Callee).is("the user whom the remote client is to call"),
			optional(Group).named("MCPTT Group ID").is("the group that the remote client is to call"),
			optional(Commencement),
			optional(RequestedPriority),
		},
		Rules: []Rule{exactlyOne(Callee, Group)},
	},
	{
		ID: "10.16.2.2", Title: "Remotely initiated MCPTT call response",
		Struct: "RemotelyInitiatedCallResponse", Hops: FromClient | ToClient,
		Elements: []Element{
			mandatory(Caller),
			mandatory(Callee),
			mandatory(Result),
		},
	},
}
