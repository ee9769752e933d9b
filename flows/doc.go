// Package flows holds the information flows of Mission Critical Push-to-Talk as
// typed, validated values: one struct for each table of TS 23.379, and for each
// table of TS 23.280 on emergency alerts and functional aliases. It knows no
// transport. Package sipmap turns flows into SIP, and package procedures
// exchanges them.
//
// # Flows
//
// A struct is named after its table's title. Where tables share a title, the
// name ends in FromClient, BetweenServers or ToClient. A pointer to any of them
// is a [Flow]:
//
//	request := &flows.GroupCallRequestFromClient{
//		Caller:      "sip:ines@example.org",
//		CalledAlias: "sip:shunter@example.org",
//		SDPOffer:    offer,
//	}
//
// An element has the same field name and type in every table, and is absent when
// its field is zero. Where false or 0 means something, the field is an
// [Optional]. A flow travels one hop in a [Message], which says who sent it, in
// which call, and the [Cause] of a refusal.
//
// # Identities
//
// [UserID], [GroupID] and [Alias] are URIs of distinct types. Two spellings name
// the same party if they differ only in the case of the scheme or of a SIP host,
// in what is escaped, or in the separators of a telephone number. Compare them
// with Equal, and key maps by Canonical.
//
// # Validation
//
// A literal can be invalid, so that tests can build bad flows. Validate returns
// every [Violation] at once, and allocates nothing if there is none. Validating
// the message checks the hop as well.
//
// There are two profiles. [Release18] is what 3GPP published. [Extended], the
// default, adds what change requests on functional aliases propose, such as a
// group call to an alias. Each field's comment, and the [Catalogue], say whether
// an element is published, proposed or the library's own. The "readings" that
// they cite, which settle conflicts between the sources, are in docs/readings.md.
//
// # JSON and logs
//
// [MarshalFlow] and [UnmarshalFlow] write and read a flow with its table. A
// [Message] works under encoding/json. [Describe] puts one on a line of a log.
package flows
