package sipmap

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/mcpttinfo"
)

// An Authorisation is what a client presents in order to use the service (TS 24.379
// 7.2.1, 7.2.2). It is for the host to verify the token, and to bind the MCPTT ID in
// it to the identity that the request comes from.
type Authorisation struct {
	AccessToken string
	ClientID    flows.ClientID
	// ThirdParty says that an IMS core has passed on the client's REGISTER within
	// its own (7.3.2). To then has the client's identity, and Contact the core's.
	ThirdParty bool
}

// ReadAuthorisation reads a REGISTER or a PUBLISH. The token is empty if the request
// has none. An error is a [*RequestError], whose cause is the answer to give.
func ReadAuthorisation(m *Message, limits Limits) (Authorisation, error) {
	var a Authorisation
	if m == nil {
		return a, refusalFor(errors.New("there is no message"))
	}
	b, err := readBody(m, limits, false)
	if err == nil {
		if inner := enclosedRequest(b.Parts); inner != nil {
			a.ThirdParty = true
			b, err = readBody(inner, limits, false)
		}
	}
	switch {
	case err != nil:
		return Authorisation{}, refusalFor(err)
	case b.Info == nil:
	case slices.ContainsFunc(b.Info.Encrypted, func(e mcpttinfo.Element) bool { return e.Name == "mcptt-access-token" }):
		return Authorisation{}, refusalFor(fmt.Errorf("the access token %w", errEncrypted))
	default:
		a.AccessToken, a.ClientID = b.Info.AccessToken, clientIDIn(b.Info.ClientID)
	}
	return a, nil
}

// enclosedRequest returns the headers and the body of a REGISTER among the parts, or
// nil. A core may enclose its own response too.
func enclosedRequest(parts []Part) *Message {
	for _, p := range parts {
		if start, rest, _ := bytes.Cut(bytes.TrimSpace(p.Data), []byte("\n")); p.Type == typeSIP && bytes.HasPrefix(start, []byte("REGISTER ")) {
			inner := new(splitter).readPart(typeSIP, rest)
			return &Message{Headers: inner.Headers, Body: inner.Data}
		}
	}
	return nil
}
