package procedures

import "github.com/mcptt/mcptt/flows"

// An Event is something that the host should know or act on. The set is
// closed, but later releases may add to it: ignore the types you do not know.
//
// Call, in an event, is the machine's own name for the call, and the one to
// give in commands to that machine.
type Event interface{ event() }

// CallStarted reports that a Client has sent the request for a new call.
// Exactly one of CallEstablished and CallFailed follows.
type CallStarted struct {
	Call flows.CallID
}

// CallIncoming reports an invitation to a Client. Exactly one of
// CallEstablished and CallFailed follows.
type CallIncoming struct {
	Call flows.CallID
	Kind CallKind
	// Caller is who started the call or, in an urgent group call, who raised the
	// emergency or imminent peril. CallerAlias is the alias to display.
	Caller      flows.UserID
	CallerAlias flows.Alias
	Target      Target
	Urgency     Urgency
	Broadcast   bool
	Priority    flows.Optional[flows.Priority]
	// Ringing says that the client waits for Answer or Decline. Otherwise it
	// has accepted the call by itself.
	Ringing bool
}

// CallProgress reports to a Client that its call is being set up.
type CallProgress struct {
	Call flows.CallID
	// Ringing says that the callee is being alerted.
	Ringing bool
}

// CallEstablished reports that the caller has been answered or, on an invited
// Client, that it has accepted.
type CallEstablished struct {
	Call    flows.CallID
	Kind    CallKind
	Caller  flows.UserID
	Target  Target
	Urgency Urgency
	// Warning is the warning that came with the answer, if any.
	Warning flows.Warning
}

// CallFailed reports a call that ended before it was established.
type CallFailed struct {
	Call  flows.CallID
	Cause flows.Cause
}

// CallReleased reports the end of an established call. All its media ends too.
type CallReleased struct {
	Call  flows.CallID
	Cause flows.Cause
}

// MediaToConnect asks the host to connect User's media to the call. It is
// repeated for a user whose media changes.
type MediaToConnect struct {
	Call  flows.CallID
	User  flows.UserID
	Alias flows.Alias
	// Local is the description that this machine sent, Remote the one it received.
	Local, Remote flows.SDP
}

// MediaToDisconnect reports that User has left a call that may go on.
type MediaToDisconnect struct {
	Call flows.CallID
	User flows.UserID
}

// BearerPriorityChanged asks the host of a Server to give the bearers of every
// participant, present and future, the priority that suits Urgency.
type BearerPriorityChanged struct {
	Call    flows.CallID
	Urgency Urgency
}

// FloorGranted reports who has the floor. On a Client, Talker may be someone else.
type FloorGranted struct {
	Call        flows.CallID
	Talker      flows.UserID
	TalkerAlias flows.Alias
	// Location is the talker's, where their privacy setting allows.
	Location flows.Optional[flows.Location]
}

// UrgencyChanged reports that a group, an alias or a pair of users has entered
// or left the emergency or imminent peril state.
type UrgencyChanged struct {
	Target  Target
	Urgency Urgency
	// By is who caused the change, or started the state that has timed out.
	By flows.UserID
}

// AlertChanged reports that User's emergency alert was raised or cancelled.
type AlertChanged struct {
	Raised   bool
	User     flows.UserID
	Alias    flows.Alias
	Target   Target
	Location flows.Optional[flows.Location]
}

// MembersMissing tells the Client that started an acknowledged call who has
// not acknowledged it.
type MembersMissing struct {
	Call  flows.CallID
	Users []flows.UserID
}

// AliasChanged reports that User has gained or lost Alias.
type AliasChanged struct {
	Alias  flows.Alias
	User   flows.UserID
	Active bool
}

// SettingsChanged reports that a Server has taken the service settings of a
// user's client (TS 24.379 7.3.3 to 7.3.5).
type SettingsChanged struct {
	User     flows.UserID
	ClientID flows.ClientID
	// AnswerMode is empty if the client gave none.
	AnswerMode flows.CommencementMode
	// LoggedOff says that the client has withdrawn them, or that its user has been
	// deleted. The Server, or the Node, has then logged the user off. The host ends
	// its binding of the user, and tells any AliasServer of its own.
	LoggedOff bool
}

// StatusNotified gives a Client what its server has notified. AliasChanged
// follows for each alias that this gains or loses.
type StatusNotified struct {
	Status *flows.StatusNotification
}

// RequestCompleted reports the outcome of a Client's request that starts no
// call: an activation, a query, an alert, an upgrade and so on.
type RequestCompleted struct {
	// Request is the table of the request.
	Request flows.Table
	// Response is nil if none came in time.
	Response flows.Flow
	// Cause refuses if the request failed as a whole.
	Cause flows.Cause
}

// MessageDiscarded reports a message that changed nothing and was not answered.
type MessageDiscarded struct {
	Message flows.Message
	Why     error
}

// HostFailed reports an error from the directory, the store or another part
// that the host provides. The request that met it has been refused, unless it
// was an emergency that could do without.
type HostFailed struct {
	Err error
}

func (CallStarted) event()           {}
func (CallIncoming) event()          {}
func (CallProgress) event()          {}
func (CallEstablished) event()       {}
func (CallFailed) event()            {}
func (CallReleased) event()          {}
func (MediaToConnect) event()        {}
func (MediaToDisconnect) event()     {}
func (BearerPriorityChanged) event() {}
func (FloorGranted) event()          {}
func (UrgencyChanged) event()        {}
func (AlertChanged) event()          {}
func (MembersMissing) event()        {}
func (AliasChanged) event()          {}
func (SettingsChanged) event()       {}
func (StatusNotified) event()        {}
func (RequestCompleted) event()      {}
func (MessageDiscarded) event()      {}
func (HostFailed) event()            {}
