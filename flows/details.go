package flows

// Details are what TS 24.379 sends with a flow whose table has no element for
// it (reading 44). Where the table has one, the flow's own counts.
type Details struct {
	// Addressee, between servers, is the receiver's user for whom a controlling
	// server's invitation or alert is meant.
	Addressee UserID `json:"addressee,omitzero"`
	// Session is the call that a request names by its session identity.
	Session CallID `json:"session,omitzero"`
	// SessionType is the kind of call, where the table serves several.
	SessionType SessionType `json:"session_type,omitzero"`
	// ClientID is that of the client on whose behalf the flow is sent.
	ClientID ClientID `json:"client_id,omitzero"`
	// Commencement is the answer mode of an invitation.
	Commencement      CommencementMode   `json:"commencement,omitzero"`
	RequestedPriority Optional[Priority] `json:"requested_priority,omitzero"`
	// Organization is that of the user who raises an alert.
	Organization Organization `json:"organization,omitzero"`
	// Location is where the caller is, and LocationReport the whole of what
	// their client said of that.
	Location       Optional[Location] `json:"location,omitzero"`
	LocationReport LocationReport     `json:"location_report,omitzero"`
	// Alert, with a refusal or the cancel of a private emergency, says whether an alert stands.
	Alert Optional[bool] `json:"alert,omitzero"`
	// AlertOwner is the user whose alert a cancel ends, if not the canceller.
	AlertOwner UserID `json:"alert_owner,omitzero"`
	// Emergency, with a refusal or the outcome of an alert's cancel that asked to end
	// the emergency too, says whether that stands.
	Emergency Optional[bool] `json:"emergency,omitzero"`
	// Relayed, with an invitation or a response, says that another server controls
	// the call or the alert. Only that one knows its urgency, and sends a receipt.
	Relayed bool `json:"relayed,omitzero"`
	// SDP is a new offer in a request, and its answer in a response.
	SDP SDP `json:"sdp,omitzero"`
	// Published marks a request that a [StatusPublication] will follow.
	Published bool `json:"published,omitzero"`
}

// A ClientID tells a user's clients apart. It is a UUID URN (TS 24.379 4.10).
type ClientID string

// A LocationReport is the text of a location body, which package
// mcpttinfo/location reads. To a flow it is opaque.
type LocationReport string

// A SessionType is a value of the session-type element (TS 24.379 F.1).
type SessionType string

// The session types that a table can leave open.
const (
	SessionChat          SessionType = "chat"
	SessionAdHoc         SessionType = "adhoc"
	SessionFirstToAnswer SessionType = "first-to-answer"
)

// A SessionTimer is what a request proposes, or its response settles, for keeping
// a leg alive (RFC 4028). The zero value says nothing.
type SessionTimer struct {
	// Seconds is how long the leg lasts without a refresh. A request may leave
	// that to its receiver.
	Seconds uint32 `json:"seconds,omitzero"`
	// Refresher is the end that refreshes. A request may leave that open too.
	Refresher Refresher `json:"refresher,omitzero"`
}

// A Refresher is one end of a request.
type Refresher uint8

const (
	// RequesterRefreshes is the end that sends the request: "uac" in SIP.
	RequesterRefreshes Refresher = iota + 1
	// ResponderRefreshes is the end that answers it: "uas".
	ResponderRefreshes
)

var refresherNames = []string{RequesterRefreshes: "requester", ResponderRefreshes: "responder"}

// MarshalText returns "requester" or "responder", and nothing for the zero value.
func (r Refresher) MarshalText() ([]byte, error) { return marshalName("refresher", refresherNames, r) }

// UnmarshalText reads what MarshalText writes.
func (r *Refresher) UnmarshalText(text []byte) error {
	return unmarshalName("refresher", refresherNames, text, r)
}
