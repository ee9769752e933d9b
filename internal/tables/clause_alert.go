package tables

// TS 23.280 clause 10.10.1.1A.
var alertTables = []*Table{
	{
		ID: "23.280/10.10.1.1A.1", Title: "MC service emergency alert request",
		Struct: "EmergencyAlertRequest", Hops: FromClient | ToClient, AlsoHops: BetweenServers, Response: "23.280/10.10.1.1A.2",
		Elements: []Element{
			mandatory(Caller).named("MC service ID").is("the user who raises the alert"),
			optional(CallerAlias).is("the alias that the user presents"),
			optional(Group).named("MC service group ID").is("the group that is alerted, in a group alert"),
			optional(Callee).named("MC service ID").is("the user who is alerted, in an individual alert"),
			optional(Organization),
			optional(Location).named("Location").is("where the user who raises the alert is"),
			optional(CalledAlias).from(aliasCalls),
		},
		Rules: []Rule{
			exactlyOne(Group, Callee).superseded(),
			exactlyOne(CalledAlias, Group, Callee).from(aliasCalls),
		},
	},
	{
		ID: "23.280/10.10.1.1A.2", Title: "MC service emergency alert response",
		Struct: "EmergencyAlertResponse", Hops: FromClient | ToClient, AlsoHops: BetweenServers,
		Elements: []Element{
			mandatory(Caller).named("MC service ID").is("the user who raises the alert"),
			optional(Group).named("MC service group ID").is("the group that is alerted, in a group alert"),
			optional(Callee).named("MC service ID").is("the user who is alerted, in an individual alert"),
			optional(CalledAlias).from(aliasCalls),
		},
		Rules: []Rule{
			exactlyOne(Group, Callee).superseded(),
			exactlyOne(CalledAlias, Group, Callee).from(aliasCalls),
		},
	},
	{
		ID: "23.280/10.10.1.1A.3", Title: "MC service emergency alert cancel request",
		Struct: "EmergencyAlertCancelRequest", Hops: FromClient | ToClient, AlsoHops: BetweenServers, Response: "23.280/10.10.1.1A.4",
		Elements: []Element{
			mandatory(Caller).named("MC service ID").is("the user who cancels"),
			optional(AlertOwner),
			optional(Group).named("MC service group ID").is("the group that is alerted, in a group alert"),
			optional(Callee).named("MC service ID").is("the user who is told, in an individual alert"),
			optional(CancelGroupEmergency),
			optional(CalledAlias).from(aliasCalls),
		},
		Rules: []Rule{
			exactlyOne(Group, Callee).superseded(),
			exactlyOne(CalledAlias, Group, Callee).from(aliasCalls),
		},
	},
	{
		ID: "23.280/10.10.1.1A.4", Title: "MC service emergency alert cancel response",
		Struct: "EmergencyAlertCancelResponse", Hops: FromClient | ToClient, AlsoHops: BetweenServers,
		Elements: []Element{
			mandatory(Caller).named("MC service ID").is("the user who cancels"),
			optional(Group).named("MC service group ID").is("the group that is alerted, in a group alert"),
			optional(CalledAlias).from(aliasCalls),
		},
		Rules: []Rule{atMostOne(CalledAlias, Group).from(aliasCalls)},
	},
	{
		ID: "23.280/10.10.1.1A.5", Title: "MC service emergency alert area notification",
		Struct: "EmergencyAlertAreaNotification", Hops: ToClient, AlsoHops: BetweenServers,
		Elements: []Element{
			mandatory(Addressee).named("MC service ID"),
			mandatory(InsideArea),
		},
	},
}
