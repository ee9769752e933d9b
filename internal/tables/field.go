package tables

// A Field is an element as Go and JSON know it. It has one name, key and type
// in every table.
type Field uint8

// The fields. A [Set] has room for 127.
const (
	Caller Field = iota + 1
	CallerAlias
	Callee
	CalledAlias
	Addressee
	Member
	MemberAlias
	MemberAliases
	Requester
	RequesterAlias
	Talker
	TalkerAlias
	AlertOwner
	Group
	PreconfiguredGroup
	Groups
	Users
	RequiredUsers
	Add
	Remove
	Criteria
	SDPOffer
	SDPAnswer
	Result
	Reason
	Organization
	Location
	RequestedPriority
	Commencement
	UseFloorControl
	Alert
	NotifyRemoteUser
	InsideArea
	ImplicitFloorRequest
	Broadcast
	Temporary
	Emergency
	ImminentPeril
	RemotelyInitiated
	Transfer
	Forwarding
	EncryptionSupported
	AcknowledgementRequired
	Acknowledged
	AcceptanceConfirmed
	Progress
	Ringing
	CancelGroupEmergency
	Affiliation
	Alias
	Aliases
	Statuses
	Operations
	AliasesByUser
	HoldersByAlias
	Bindings
	Subscription
	Topic
	Partial
	LogOff
	FloorPriority
	Duration
	SSRC
	SSRCs
	Locations
	MayRequestFloor
	QueuePosition
	RejectionCause
	RevocationCause
	CancelResult
	FloorIndicator
	SequenceNumber
	Acknowledges
)

// The values of [Result].
const (
	Success = "success"
	Failure = "failure"
)

// A Kind says how a field shows that it is present, and how it is checked.
type Kind uint8

// The kinds of field.
const (
	Identity    Kind = iota // a URI
	Identities              // a list of distinct URIs
	Records                 // a list of structs, each about a distinct URI
	Text                    // opaque
	Enumeration             // one of some strings
	Flag                    // false is absent
	YesOrNo                 // false is a value
	Number                  // 0 is a value
	Point                   // a location
	Count                   // 0 is a value, and so is all else that its type holds
	Bits                    // 0 is absent
)

type field struct {
	goName, key string
	kind        Kind
	goType      string
	phrase      string // in a violation
	// What follows holds for any element that does not say otherwise.
	name, meaning string
	values        []string
}

var fields = [...]field{
	Caller: {"Caller", "caller", Identity, "UserID", "caller",
		"MCPTT ID", "is the user who calls", nil},
	CallerAlias: {"CallerAlias", "caller_alias", Identity, "Alias", "caller alias",
		"Functional alias", "is the alias that the caller presents", nil},
	Callee: {"Callee", "callee", Identity, "UserID", "callee",
		"MCPTT ID", "is the user who is called", nil},
	CalledAlias: {"CalledAlias", "called_alias", Identity, "Alias", "called alias",
		"Functional alias", "is the alias that is called", nil},
	Addressee: {"Addressee", "addressee", Identity, "UserID", "addressee",
		"MCPTT ID", "is the user to whom the flow is sent", nil},
	Member: {"Member", "member", Identity, "UserID", "member",
		"MCPTT ID", "is the participant concerned", nil},
	MemberAlias: {"MemberAlias", "member_alias", Identity, "Alias", "member alias",
		"Functional alias", "is the alias that the member presents", nil},
	MemberAliases: {"MemberAliases", "member_aliases", Identities, "[]Alias", "member aliases",
		"Functional alias list", "lists for the caller the aliases of those who responded", nil},
	Requester: {"Requester", "requester", Identity, "UserID", "requester",
		"MCPTT ID", "is the user who makes the request", nil},
	RequesterAlias: {"RequesterAlias", "requester_alias", Identity, "Alias", "requester alias",
		"Functional alias", "is the alias that the requester presents", nil},
	Talker: {"Talker", "talker", Identity, "UserID", "talker",
		"MCPTT ID", "is the user who has the floor", nil},
	TalkerAlias: {"TalkerAlias", "talker_alias", Identity, "Alias", "talker alias",
		"Functional alias", "is the alias that the talker used at setup", nil},
	AlertOwner: {"AlertOwner", "alert_owner", Identity, "UserID", "alert owner",
		"MC service ID", "is the user whose alert is cancelled, if not the canceller", nil},
	Group: {"Group", "group", Identity, "GroupID", "group ID",
		"MCPTT group ID", "is the group of the call", nil},
	PreconfiguredGroup: {"PreconfiguredGroup", "preconfigured_group", Identity, "GroupID", "preconfigured group ID",
		"Preconfigured MCPTT group ID", "is the group whose configuration applies", nil},
	Groups: {"Groups", "groups", Identities, "[]GroupID", "group ID list",
		"MCPTT group ID list", "lists the groups to be regrouped", nil},
	Users: {"Users", "users", Identities, "[]UserID", "ID list",
		"MCPTT ID list", "lists the users to invite", nil},
	RequiredUsers: {"RequiredUsers", "required_users", Identities, "[]UserID", "list of required users",
		"MCPTT ID list", "lists the invitees who must acknowledge before anyone talks", nil},
	Add: {"Add", "add", Identities, "[]UserID", "list of users to add",
		"MCPTT ID list", "lists the users to bring into the call", nil},
	Remove: {"Remove", "remove", Identities, "[]UserID", "list of users to remove",
		"MCPTT ID list", "lists the users to take out of the call", nil},
	Criteria: {"Criteria", "criteria", Text, "Criteria", "criteria",
		"Criteria for determining the participants", "tells the server how to find the participants", nil},
	SDPOffer: {"SDPOffer", "sdp_offer", Text, "SDP", "SDP offer",
		"SDP offer", "is the media that the sender offers", nil},
	SDPAnswer: {"SDPAnswer", "sdp_answer", Text, "SDP", "SDP answer",
		"SDP answer", "is the media that was chosen", nil},
	Result: {"Result", "result", Enumeration, "Result", "result",
		"Result", "says whether the request was granted", []string{Success, Failure}},
	Reason: {"Reason", "reason", Text, "Reason", "reason",
		"Reject reason", "says why", nil},
	Organization: {"Organization", "organization", Text, "Organization", "organization",
		"Organization name", "is the organisation of the user who raises the alert", nil},
	Location: {"Location", "location", Point, "Optional[Location]", "location",
		"Location information", "is where the caller is", nil},
	RequestedPriority: {"RequestedPriority", "requested_priority", Number, "Optional[Priority]", "requested priority",
		"Requested priority", "is the priority that the call is to have", nil},
	Commencement: {"Commencement", "commencement", Enumeration, "CommencementMode", "commencement mode",
		"Requested commencement mode", "says how the call is to be answered", []string{"automatic", "manual", "forced-automatic"}},
	UseFloorControl: {"UseFloorControl", "use_floor_control", YesOrNo, "Optional[bool]", "floor control indication",
		"Use floor control indication", "says whether the call has floor control", nil},
	Alert: {"Alert", "alert", YesOrNo, "Optional[bool]", "alert indicator",
		"Alert indicator", "says whether an emergency alert goes with the call", nil},
	NotifyRemoteUser: {"NotifyRemoteUser", "notify_remote_user", YesOrNo, "Optional[bool]", "remote user notification",
		"Notification to remote user of remotely initiated call", "says whether the remote user is told of the call", nil},
	InsideArea: {"InsideArea", "inside_area", YesOrNo, "Optional[bool]", "alert area indicator",
		"Emergency Alert Area Indicator", "says whether the user is now inside the alert area", nil},
	ImplicitFloorRequest: {"ImplicitFloorRequest", "implicit_floor_request", Flag, "bool", "implicit floor request",
		"Implicit floor request", "is set only if the originator wants the floor", nil},
	Broadcast: {"Broadcast", "broadcast", Flag, "bool", "broadcast indicator",
		"Broadcast indicator", "marks a call in which only the caller talks", nil},
	Temporary: {"Temporary", "temporary", Flag, "bool", "temporary group indicator",
		"Temporary group indicator", "marks a call to a group that lasts only as long as the call", nil},
	Emergency: {"Emergency", "emergency", Flag, "bool", "emergency indicator",
		"Emergency indicator", "marks an emergency call", nil},
	ImminentPeril: {"ImminentPeril", "imminent_peril", Flag, "bool", "imminent peril indicator",
		"Imminent peril indicator", "marks an imminent peril call", nil},
	RemotelyInitiated: {"RemotelyInitiated", "remotely_initiated", Flag, "bool", "remote initiation indicator",
		"Remotely initiated call request indicator", "marks a call that another user asked the caller's client to make", nil},
	Transfer: {"Transfer", "transfer", Flag, "bool", "transfer indicator",
		"Transfer indicator", "marks a call that results from a transfer", nil},
	Forwarding: {"Forwarding", "forwarding", Flag, "bool", "forwarding indicator",
		"Forwarding indicator", "marks a call that results from forwarding", nil},
	EncryptionSupported: {"EncryptionSupported", "encryption_supported", Flag, "bool", "encryption indicator",
		"Encryption supported", "asks for end-to-end encryption; without it the call is in the clear", nil},
	AcknowledgementRequired: {"AcknowledgementRequired", "acknowledgement_required", Flag, "bool", "acknowledgement request",
		"Acknowledgement required", "asks the invited to acknowledge the call", nil},
	Acknowledged: {"Acknowledged", "acknowledged", Flag, "bool", "acknowledgement",
		"Acknowledged", "says that the responder acknowledges the call", nil},
	AcceptanceConfirmed: {"AcceptanceConfirmed", "acceptance_confirmed", Flag, "bool", "acceptance confirmation",
		"Acceptance confirmation", "says that the called user accepted in person", nil},
	Progress: {"Progress", "progress", Flag, "bool", "progress indication",
		"Progress indication", "says that the call is being set up", nil},
	Ringing: {"Ringing", "ringing", Flag, "bool", "ringing indication",
		"Ringing indication", "says that the called user is being alerted", nil},
	CancelGroupEmergency: {"CancelGroupEmergency", "cancel_group_emergency", Flag, "bool", "group emergency cancel request",
		"Group's in-progress emergency state cancel request", "asks to end the group's emergency state as well", nil},
	Affiliation: {"Affiliation", "affiliation", Enumeration, "Affiliation", "affiliation",
		"Affiliation", "says whether the member affiliates or de-affiliates", []string{"affiliate", "deaffiliate"}},
	Alias: {"Alias", "alias", Identity, "Alias", "alias",
		"Functional alias", "is the alias concerned", nil},
	Aliases: {"Aliases", "aliases", Identities, "[]Alias", "alias list",
		"Functional alias list", "lists the aliases concerned", nil},
	Statuses: {"Statuses", "statuses", Records, "[]AliasStatus", "statuses",
		"Status", "gives the outcome for each of the aliases", nil},
	Operations: {"Operations", "operations", Records, "[]AliasOperation", "operations",
		"Operations", "says what was done to each of the aliases", []string{"activation", "deactivation", "take-over"}},
	AliasesByUser: {"AliasesByUser", "aliases_by_user", Records, "[]UserAliases", "query result",
		"Query result", "gives the active aliases of each of the users, even if they have none", nil},
	HoldersByAlias: {"HoldersByAlias", "holders_by_alias", Records, "[]AliasHolders", "query result",
		"Query result", "gives the holders of each of the aliases, even if it has none", nil},
	Bindings: {"Bindings", "bindings", Records, "[]Binding", "bindings",
		"MC service group ID to functional alias bindings", "gives one alias for each group; an alias may serve many groups", nil},
	Subscription: {"Subscription", "subscription", Enumeration, "SubscriptionType", "subscription type",
		"Subscription type", "says whether to notify once or at every change", []string{"once", "continuously"}},
	Topic: {"Topic", "topic", Enumeration, "Topic", "topic",
		"Topic", "says which status is meant", []string{"aliases", "affiliations", "settings", "conference"}},
	Partial: {"Partial", "partial", Flag, "bool", "partial indicator",
		"Partial", "says that only the changes since the last notification are listed", nil},
	LogOff: {"LogOff", "log_off", Flag, "bool", "log-off indicator",
		"Log-off", "withdraws the settings, and logs the user off", nil},
	FloorPriority: {"FloorPriority", "floor_priority", Count, "Optional[uint8]", "floor priority",
		"Floor priority", "is the priority of the request, 255 being the highest", nil},
	Duration: {"Duration", "duration", Count, "Optional[uint16]", "duration",
		"Duration", "is how many seconds the talker may talk", nil},
	SSRC: {"SSRC", "ssrc", Count, "Optional[uint32]", "source identifier",
		"Source identifier", "tells apart communications whose media are multiplexed", nil},
	SSRCs: {"SSRCs", "ssrcs", Records, "[]UserSSRC", "source identifiers",
		"List of source identifiers", "gives the SSRC of each talker's speech", nil},
	Locations: {"Locations", "locations", Records, "[]UserLocation", "locations",
		"List of locations", "says where the talkers are", nil},
	MayRequestFloor: {"MayRequestFloor", "may_request_floor", YesOrNo, "Optional[bool]", "permission to request the floor",
		"Permission to request the floor", "says whether listeners may ask for the floor", nil},
	QueuePosition: {"QueuePosition", "queue_position", Count, "Optional[QueuePosition]", "queue position",
		"Queue position info", "is the request's place in the queue, counted from 1", nil},
	RejectionCause: {"RejectionCause", "rejection_cause", Enumeration, "RejectionCause", "rejection cause",
		"Rejection cause", "says why the floor is not granted",
		[]string{"floor-taken", "internal-error", "only-participant", "retry-after", "receive-only", "no-resources", "queue-full", "other"}},
	RevocationCause: {"RevocationCause", "revocation_cause", Enumeration, "RevocationCause", "revocation cause",
		"Revocation cause", "says why the floor is taken away",
		[]string{"only-participant", "talked-too-long", "no-permission", "pre-empted", "no-resources", "other"}},
	CancelResult: {"CancelResult", "cancel_result", Enumeration, "CancelResult", "cancel result",
		"Result", "says what became of the queued requests",
		[]string{"removed", "not-authorised", "queue-empty", "none-queued", "some-not-removed", "some-not-queued", "failed"}},
	FloorIndicator: {"FloorIndicator", "floor_indicator", Bits, "FloorIndicator", "floor indicator",
		"Floor indicator", "says what kind of call it is", nil},
	SequenceNumber: {"SequenceNumber", "sequence_number", Count, "Optional[uint16]", "sequence number",
		"Message sequence number", "counts the call's announcements", nil},
	Acknowledges: {"Acknowledges", "acknowledges", Enumeration, "FloorMessageType", "message type",
		"Message type", "says what is acknowledged",
		[]string{"granted", "taken", "deny", "release", "idle", "queue-position-info", "media-flow-control", "queued-requests"}},
}

// String returns the field's name in Go.
func (f Field) String() string { return fields[f].goName }

// Key returns the field's key in JSON.
func (f Field) Key() string { return fields[f].key }

// Kind returns the field's kind.
func (f Field) Kind() Kind { return fields[f].kind }

// Type returns the field's type as package flows writes it.
func (f Field) Type() string { return fields[f].goType }

// Phrase returns the field's name as it stands in a sentence.
func (f Field) Phrase() string { return fields[f].phrase }

// Values returns the values of an enumeration.
func (f Field) Values() []string { return fields[f].values }

// Keys returns the JSON keys of some fields.
func Keys(fields []Field) []string {
	keys := make([]string, len(fields))
	for i, f := range fields {
		keys[i] = f.Key()
	}
	return keys
}
