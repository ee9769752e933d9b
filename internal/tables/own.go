package tables

// What the procedures need and no table carries (reading 28).
var ownTables = declaredBy(reading(28), []*Table{
	{
		ID: "rejection", Title: "Rejection",
		Struct: "Rejection", Hops: anyHop, Refusal: true,
		Note: "It refuses a request whose response has no result. The cause in its envelope says why.",
		Elements: []Element{
			optional(Caller),
			optional(Callee),
			optional(CalledAlias),
			optional(Group),
		},
	},
	{
		ID: "affiliation-request", Title: "Affiliation request",
		Struct: "AffiliationRequest", Hops: FromClient | BetweenServers, Response: "affiliation-response",
		Elements: []Element{
			mandatory(Member).is("the user whose affiliation changes"),
			mandatory(Group).is("the group concerned"),
			mandatory(Affiliation),
		},
	},
	{
		ID: "affiliation-response", Title: "Affiliation response",
		Struct: "AffiliationResponse", Hops: BetweenServers | ToClient,
		Elements: []Element{
			mandatory(Member).is("the user whose affiliation changes"),
			mandatory(Group).is("the group concerned"),
			mandatory(Affiliation),
			mandatory(Result),
		},
	},
	{
		ID: "priority-notice", Title: "Priority notice",
		Struct: "PriorityNotice", Hops: BetweenServers | ToClient,
		Note: "It follows a response with warning 149, and says what the call has become.",
		Elements: []Element{
			mandatory(Addressee),
			optional(Emergency),
			optional(Alert),
			optional(ImminentPeril),
		},
	},
})

// declaredBy gives tables and all their elements one source.
func declaredBy(s Source, tables []*Table) []*Table {
	for _, t := range tables {
		t.Source = s
		for i := range t.Elements {
			t.Elements[i].Source = s
		}
	}
	return tables
}
