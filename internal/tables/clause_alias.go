package tables

// TS 23.280 clauses 10.13.2 and 10.16.3.2.
var aliasTables = []*Table{
	{
		ID: "23.280/10.13.2.1", Title: "Active functional alias information user query request",
		Struct: "ActiveFunctionalAliasInformationUserQueryRequest", Hops: FromClient, AlsoHops: BetweenServers, Response: "23.280/10.13.2.2",
		Elements: []Element{
			mandatory(Requester).named("MC service ID"),
			mandatory(Users).named("MC service ID(s)").lists("the users asked about"),
		},
	},
	{
		ID: "23.280/10.13.2.1a", Title: "Active functional alias information usage query request",
		Struct: "ActiveFunctionalAliasInformationUsageQueryRequest", Hops: FromClient, AlsoHops: BetweenServers, Response: "23.280/10.13.2.2a",
		Elements: []Element{
			mandatory(Requester).named("MC service ID"),
			mandatory(Aliases).named("Functional alias(es)").lists("the aliases asked about"),
		},
	},
	{
		ID: "23.280/10.13.2.2", Title: "Active functional alias information user query response",
		Struct: "ActiveFunctionalAliasInformationUserQueryResponse", Hops: ToClient, AlsoHops: BetweenServers,
		Elements: []Element{
			mandatory(Requester).named("MC service ID"),
			mandatory(Users).named("MC service ID(s)").lists("the users asked about"),
			mandatory(AliasesByUser),
		},
		Rules: []Rule{matching(Users, AliasesByUser)},
	},
	{
		ID: "23.280/10.13.2.2a", Title: "Active functional alias information usage query response",
		Struct: "ActiveFunctionalAliasInformationUsageQueryResponse", Hops: ToClient, AlsoHops: BetweenServers,
		Elements: []Element{
			mandatory(Requester).named("MC service ID"),
			mandatory(Aliases).named("Functional alias(es)").lists("the aliases asked about"),
			mandatory(HoldersByAlias),
		},
		Rules: []Rule{matching(Aliases, HoldersByAlias)},
	},
	{
		ID: "23.280/10.13.2.3", Title: "Functional alias activation request",
		Struct: "FunctionalAliasActivationRequest", Hops: FromClient, AlsoHops: BetweenServers, Response: "23.280/10.13.2.4",
		Elements: []Element{
			mandatory(Requester).named("MC service ID"),
			mandatory(Aliases),
		},
	},
	{
		ID: "23.280/10.13.2.4", Title: "Functional alias activation response",
		Struct: "FunctionalAliasActivationResponse", Hops: ToClient, AlsoHops: BetweenServers,
		Elements: []Element{
			mandatory(Requester).named("MC service ID"),
			mandatory(Aliases),
			mandatory(Statuses).named("Activation status per functional alias").oneOf("activated", "rejected", "take-over-possible"),
		},
		Rules: []Rule{matching(Aliases, Statuses)},
	},
	{
		ID: "23.280/10.13.2.5", Title: "Functional alias de-activation request",
		Struct: "FunctionalAliasDeactivationRequest", Hops: FromClient, AlsoHops: BetweenServers, Response: "23.280/10.13.2.6",
		Elements: []Element{
			mandatory(Requester).named("MC service ID"),
			mandatory(Aliases),
		},
	},
	{
		ID: "23.280/10.13.2.6", Title: "Functional alias de-activation response",
		Struct: "FunctionalAliasDeactivationResponse", Hops: ToClient, AlsoHops: BetweenServers,
		Elements: []Element{
			mandatory(Requester).named("MC service ID"),
			mandatory(Aliases),
			mandatory(Statuses).named("De-activation status per functional alias").oneOf("deactivated", "rejected"),
		},
		Rules: []Rule{matching(Aliases, Statuses)},
	},
	{
		ID: "23.280/10.13.2.7", Title: "Functional alias status notification",
		Struct: "FunctionalAliasStatusNotification", Hops: ToClient, AlsoHops: BetweenServers,
		Elements: []Element{
			mandatory(Requester).named("MC service ID").is("the user who made the change"),
			mandatory(Aliases),
			mandatory(Operations),
		},
		Rules: []Rule{matching(Aliases, Operations)},
	},
	{
		ID: "23.280/10.13.2.8", Title: "Functional alias take over request",
		Struct: "FunctionalAliasTakeOverRequest", Hops: FromClient, AlsoHops: BetweenServers, Response: "23.280/10.13.2.9",
		Elements: []Element{
			mandatory(Requester).named("MC service ID"),
			mandatory(Aliases),
		},
	},
	{
		ID: "23.280/10.13.2.9", Title: "Functional alias take over response",
		Struct: "FunctionalAliasTakeOverResponse", Hops: ToClient, AlsoHops: BetweenServers,
		Elements: []Element{
			mandatory(Requester).named("MC service ID"),
			mandatory(Aliases),
			mandatory(Statuses).named("Take over status per functional alias").oneOf("activated", "rejected"),
		},
		Rules: []Rule{matching(Aliases, Statuses)},
	},
	{
		ID: "23.280/10.13.2.10", Title: "Functional alias revoke notification",
		Struct: "FunctionalAliasRevokeNotification", Hops: ToClient, AlsoHops: BetweenServers,
		Elements: []Element{
			mandatory(Requester).named("MC service ID").is("the user who takes the alias over, not the one who loses it"),
			mandatory(Alias),
		},
	},
	{
		ID: "23.280/10.13.2.11", Title: "Subscribe functional alias request",
		Struct: "SubscribeFunctionalAliasRequest", Hops: BetweenServers, Response: "23.280/10.13.2.12",
		Elements: []Element{
			mandatory(Alias),
			mandatory(Subscription),
		},
	},
	{
		ID: "23.280/10.13.2.12", Title: "Subscribe functional alias response",
		Struct: "SubscribeFunctionalAliasResponse", Hops: BetweenServers,
		Elements: []Element{
			mandatory(Alias),
			mandatory(Result).named("Status"),
		},
	},
	{
		ID: "23.280/10.13.2.13", Title: "Notify functional alias request",
		Struct: "NotifyFunctionalAliasRequest", Hops: BetweenServers, Response: "23.280/10.13.2.14",
		Elements: []Element{
			mandatory(Alias),
			mandatory(Users).named("List of MC service IDs").lists("the holders of the alias").perhapsEmpty(),
		},
	},
	{
		ID: "23.280/10.13.2.14", Title: "Notify functional alias response",
		Struct: "NotifyFunctionalAliasResponse", Hops: BetweenServers,
		Elements: []Element{
			mandatory(Alias),
		},
	},
	{
		ID: "23.280/10.13.2.15", Title: "Unsubscribe functional alias request",
		Struct: "UnsubscribeFunctionalAliasRequest", Hops: BetweenServers, Response: "23.280/10.13.2.16",
		Elements: []Element{
			mandatory(Alias),
		},
	},
	{
		ID: "23.280/10.13.2.16", Title: "Unsubscribe functional alias response",
		Struct: "UnsubscribeFunctionalAliasResponse", Hops: BetweenServers,
		Elements: []Element{
			mandatory(Alias),
			mandatory(Result).named("Status"),
		},
	},
	{
		ID: "23.280/10.13.2.17", Title: "Functional alias to group binding request",
		Struct: "FunctionalAliasToGroupBindingRequest", Hops: FromClient, AlsoHops: BetweenServers, Response: "23.280/10.13.2.18",
		Elements: []Element{
			mandatory(Requester).named("MC service ID"),
			mandatory(Bindings),
		},
	},
	{
		ID: "23.280/10.13.2.18", Title: "Functional alias to group binding response",
		Struct: "FunctionalAliasToGroupBindingResponse", Hops: ToClient, AlsoHops: BetweenServers,
		Elements: []Element{
			mandatory(Requester).named("MC service ID"),
			mandatory(Result),
		},
	},
	{
		ID: "23.280/10.13.2.19", Title: "Functional alias to group unbinding request",
		Struct: "FunctionalAliasToGroupUnbindingRequest", Hops: FromClient, AlsoHops: BetweenServers, Response: "23.280/10.13.2.20",
		Elements: []Element{
			mandatory(Requester).named("MC service ID"),
			mandatory(Groups).named("MC service group ID list").lists("the groups to unbind"),
		},
	},
	{
		ID: "23.280/10.13.2.20", Title: "Functional alias to group unbinding response",
		Struct: "FunctionalAliasToGroupUnbindingResponse", Hops: ToClient, AlsoHops: BetweenServers,
		Elements: []Element{
			mandatory(Requester).named("MC service ID"),
			mandatory(Result),
		},
	},
	{
		ID: "23.280/10.16.3.2.1", Title: "MC service functional alias resolution request",
		Struct: "FunctionalAliasResolutionRequest", Hops: BetweenServers, Response: "23.280/10.16.3.2.2",
		Elements: []Element{
			mandatory(Caller).named("MC service ID"),
			optional(CallerAlias),
			mandatory(CalledAlias),
		},
	},
	{
		ID: "23.280/10.16.3.2.2", Title: "MC service functional alias resolution response",
		Struct: "FunctionalAliasResolutionResponseBetweenServers", Hops: BetweenServers | ToClient,
		Note: "When nobody holds the alias, there is no callee (reading 12).",
		Elements: []Element{
			mandatory(Caller).named("MC service ID"),
			mandatory(Callee).named("MC service ID").is("a holder of the alias that was called").waivedBy(reading(12)),
			optional(Users).lists("every holder of the alias").from(changeC),
			optional(CalledAlias).is("the alias that was resolved").from(library),
		},
	},
}
