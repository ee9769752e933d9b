package procedures

import "github.com/mcptt/mcptt/flows"

// A RequestID tells one request from another. Those that are made within a call, its
// release too, have the From and Leg of the one that began it.
type RequestID struct {
	// From is the client or the server that sent the request.
	From flows.Party
	Leg  flows.LegID
	// Sequence is the message's.
	Sequence uint32
}

// RequestReceived reports that a Server or an AliasServer has taken a request from
// a client or another server, before any event that follows from it. A release is
// a request too. Floor messages, duplicates and whatever passes between the roles
// of a Node are left out.
//
// Apart from a client's own identity, the names are as the sender gave them, and
// may be of nothing that exists.
type RequestReceived struct {
	ID      RequestID
	Request flows.Table
	// Call is the call that the request has started, has joined or was made in. It is
	// empty if the request was refused first, and for a call that a peer controls
	// unless MediaToBridge names it.
	Call flows.CallID
	// Caller is the client's user, or the one for whom a server speaks.
	Caller flows.UserID
	// Target is zero for a call to a list, and the first alias or group of a request
	// that is about several.
	Target Target
	// ForCall says that the request is to start or join a call.
	ForCall bool
	// Kind is meaningful if ForCall or Call is set.
	Kind CallKind
	// Urgency is what is asked for. That of an alert is Emergency.
	Urgency Urgency
}

// RequestRefused reports the refusal of the request with the same ID and Request,
// be it at once or on the word of a callee, a peer or alias control. A redirect
// counts as one, with status 300.
//
// It also reports the part of a request that is refused while the rest is granted:
// an alert or its cancel that comes with a call's request, whose own table is then
// the Request, and an alias among several, which is then the Target.
type RequestRefused struct {
	ID      RequestID
	Request flows.Table
	Call    flows.CallID
	Caller  flows.UserID
	// Target is the one that it was refused for, which a Policy may have chosen.
	Target  Target
	ForCall bool
	Kind    CallKind
	Urgency Urgency
	Cause   flows.Cause
}

func (RequestReceived) event() {}
func (RequestRefused) event()  {}
