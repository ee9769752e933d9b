package tables

// What TS 24.379 exchanges and stage 2 has no table for (reading 43).
var stage3Tables = declaredBy(reading(43), []*Table{
	{
		ID: "acceptance", Title: "Acceptance",
		Struct: "Acceptance", Hops: anyHop,
		Note: "It grants a request whose answer says nothing more. A rejection refuses one.",
		Elements: []Element{
			optional(Requester).is("the user who made the request"),
		},
	},
	{
		ID: "session-refresh", Title: "Session refresh",
		Struct: "SessionRefresh", Hops: anyHop, Response: "acceptance",
		Note: "It keeps an established leg alive for the time that its envelope gives (RFC 4028).",
		Elements: []Element{
			optional(Member).is("the user whose client refreshes"),
		},
	},
	{
		ID: "media-update-request", Title: "Media update request",
		Struct: "MediaUpdateRequest", Hops: anyHop, Response: "media-update-response",
		Note: "It is a new offer on an established leg: hold, another address or another codec (RFC 3264 clause 8).",
		Elements: []Element{
			optional(Member).is("the participant who offers, where a leg serves several"),
			mandatory(SDPOffer),
		},
	},
	{
		ID: "media-update-response", Title: "Media update response",
		Struct: "MediaUpdateResponse", Hops: anyHop,
		Elements: []Element{
			optional(Member).is("the participant who offered, where a leg serves several"),
			optional(SDPAnswer),
			mandatory(Result),
		},
		Rules: []Rule{required(SDPAnswer).onSuccess()},
	},
	{
		ID: "settings-request", Title: "Settings request",
		Struct: "SettingsRequest", Hops: FromClient, Response: "acceptance",
		Note: "It publishes a client's service settings, or withdraws them (TS 24.379 7.2.2).",
		Elements: []Element{
			mandatory(Requester),
			optional(Commencement).named("Answer mode").says("how the client answers calls").oneOf("automatic", "manual"),
			optional(LogOff),
		},
	},
	{
		ID: "status-publication", Title: "Status publication",
		Struct: "StatusPublication", Hops: FromClient, Response: "acceptance",
		Note: "It follows the requests of one PUBLISH, and gives up whatever it does not list (TS 24.379 9.2.2.2.3, 9A.2.2.2.3). " +
			"The verdict is in the status notification that follows.",
		Elements: []Element{
			mandatory(Requester),
			mandatory(Topic).oneOf("aliases", "affiliations"),
			optional(Aliases).lists("all the aliases that the user wants"),
			optional(Groups).lists("all the groups that the user wants"),
		},
	},
	{
		ID: "status-subscription", Title: "Status subscription",
		Struct: "StatusSubscription", Hops: FromClient | BetweenServers, Response: "acceptance",
		Note: "On the leg of an earlier one it asks for the status again, and with the type once ends it. " +
			"The details in its envelope name the session of a conference.",
		Elements: []Element{
			mandatory(Requester),
			mandatory(Topic),
			mandatory(Subscription),
			optional(Member).is("the user whose status is wanted, if not the requester"),
			optional(Group).is("the group of a conference or, between servers, of an affiliation"),
		},
	},
	{
		ID: "status-notification", Title: "Status notification",
		Struct: "StatusNotification", Hops: BetweenServers | ToClient,
		Note: "It has the whole status of its topic, unless it is partial. The sequence in its envelope is its version.",
		Elements: []Element{
			mandatory(Topic),
			mandatory(Subscription).says("whether more notifications follow"),
			optional(Member).is("the user whose status it is or, of a conference, the subscriber"),
			optional(Group).is("the group of a conference or, between servers, of an affiliation"),
			optional(CalledAlias).is("the alias whose call the conference is"),
			optional(Statuses).lists("the user's aliases, and those that they were refused but may take over").oneOf("activated", "take-over-possible"),
			optional(Groups).lists("the groups to which the user is affiliated"),
			optional(Commencement).named("Answer mode").says("how the user's client answers calls").oneOf("automatic", "manual"),
			optional(AliasesByUser).named("Participants").lists("those in the conference, each with the alias that they present"),
			optional(Remove).lists("those who have left the conference, if the notification is partial"),
			optional(Partial),
		},
	},
})
