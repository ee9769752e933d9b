package sipmap

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mcptt/mcptt/flows"
)

// A Method is the method of a SIP request, in upper case.
type Method string

// The methods that an Endpoint takes. It refuses any other with 501.
const (
	MethodInvite    Method = "INVITE"
	MethodAck       Method = "ACK"
	MethodCancel    Method = "CANCEL"
	MethodBye       Method = "BYE"
	MethodInfo      Method = "INFO"
	MethodUpdate    Method = "UPDATE"
	MethodOptions   Method = "OPTIONS"
	MethodMessage   Method = "MESSAGE"
	MethodPublish   Method = "PUBLISH"
	MethodSubscribe Method = "SUBSCRIBE"
	MethodNotify    Method = "NOTIFY"
)

// A Message is a SIP request or response as plain data. A request has Method
// and RequestURI, a response has Status and Phrase.
type Message struct {
	Method     Method       `json:"method,omitzero"`
	RequestURI string       `json:"request_uri,omitzero"`
	Status     flows.Status `json:"status,omitzero"`
	Phrase     string       `json:"phrase,omitzero"`
	// Headers stand in the order of the wire. Content-Length is the
	// transport's business: this package neither writes nor reads it.
	Headers []Header `json:"headers,omitempty"`
	Body    []byte   `json:"body,omitempty"`
}

// A Header is one header field, unfolded. Its name may be in any case, or compact.
type Header struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// compactNames holds the full name for each letter (RFC 3261 7.3.3 and later RFCs).
var compactNames = [26]string{
	0: "Accept-Contact", 'b' - 'a': "Referred-By", 'c' - 'a': "Content-Type", 'd' - 'a': "Request-Disposition",
	'e' - 'a': "Content-Encoding", 'f' - 'a': "From", 'i' - 'a': "Call-ID", 'j' - 'a': "Reject-Contact",
	'k' - 'a': "Supported", 'l' - 'a': "Content-Length", 'm' - 'a': "Contact", 'o' - 'a': "Event",
	'r' - 'a': "Refer-To", 's' - 'a': "Subject", 't' - 'a': "To", 'u' - 'a': "Allow-Events",
	'v' - 'a': "Via", 'x' - 'a': "Session-Expires", 'y' - 'a': "Identity",
}

// Is reports whether the header has the given full name, in any spelling.
func (h Header) Is(name string) bool {
	own := h.Name
	if len(own) == 1 {
		if i := (own[0] | 0x20) - 'a'; int(i) < len(compactNames) && compactNames[i] != "" {
			own = compactNames[i]
		}
	}
	return len(own) == len(name) && strings.EqualFold(own, name)
}

// IsRequest tells a request from a response.
func (m *Message) IsRequest() bool { return m.Method != "" }

// Get returns the value of the first header with the given full name, or "".
func (m *Message) Get(name string) string {
	for _, h := range m.Headers {
		if h.Is(name) {
			return strings.TrimSpace(h.Value)
		}
	}
	return ""
}

// Values returns the items of a header that holds a list, such as Contact or
// Via, whether they stand on separate lines or have commas between them.
func (m *Message) Values(name string) []string {
	var values []string
	for _, h := range m.Headers {
		if h.Is(name) {
			values = appendItems(values, h.Value, ',')
		}
	}
	return values
}

// Add appends a header.
func (m *Message) Add(name, value string) { m.Headers = append(m.Headers, Header{name, value}) }

// Set replaces all headers of a name with one, in the place of the first.
func (m *Message) Set(name, value string) {
	named := func(h Header) bool { return h.Is(name) }
	at := slices.IndexFunc(m.Headers, named)
	if at < 0 {
		at = len(m.Headers)
	}
	m.Headers = slices.Insert(slices.DeleteFunc(slices.Clone(m.Headers), named), at, Header{name, value})
}

// String returns the start line without the SIP version, and for a response
// the method that it answers: "BYE sip:bob@example.org", "200 OK (BYE)".
func (m *Message) String() string {
	if m.IsRequest() {
		return printable(string(m.Method) + " " + m.RequestURI)
	}
	return printable(fmt.Sprintf("%d %s (%s)", m.Status, m.Phrase, m.Transaction().Method))
}

// A TransactionID is equal for a request and all its responses, whatever a
// transport has done to Via. An adapter keys its open transactions by it,
// together with the peer.
type TransactionID struct {
	CallID  string
	FromTag string
	// Seq and Method are those of CSeq. Method is empty if CSeq cannot be read.
	Seq    uint32
	Method Method
}

// ParameterOf returns a parameter of a header's value, unquoted, or "".
func ParameterOf(value, name string) string {
	text, _ := parameter(value, name)
	return text
}

// ToTag returns the tag of the To header, which a request has only within a dialog.
func (m *Message) ToTag() string { return tagOf(m.Get("To")) }

// Transaction names the transaction that the message belongs to.
func (m *Message) Transaction() TransactionID {
	id := TransactionID{CallID: m.Get("Call-ID"), FromTag: tagOf(m.Get("From"))}
	cseq := m.Get("CSeq")
	if at := strings.IndexAny(cseq, " \t"); at > 0 {
		if seq, err := strconv.ParseUint(cseq[:at], 10, 32); err == nil {
			id.Seq, id.Method = uint32(seq), Method(strings.ToUpper(strings.TrimSpace(cseq[at:])))
		}
	}
	return id
}

// Validate returns an error if the message cannot be written as it stands: its
// start line is incomplete, or a name or value would break out of its line.
func (m *Message) Validate() error {
	switch {
	case m.IsRequest() && !isToken(string(m.Method)):
		return fmt.Errorf("method %q is not a token", m.Method)
	case m.IsRequest() && (m.RequestURI == "" || strings.ContainsAny(m.RequestURI, " \t") || hasControl(m.RequestURI)):
		return fmt.Errorf("the Request-URI %q is not a URI", m.RequestURI)
	case !m.IsRequest() && (m.Status < 100 || m.Status > 699):
		return fmt.Errorf("status %d is not from 100 to 699", m.Status)
	case hasControl(m.Phrase):
		return fmt.Errorf("reason phrase %q holds a control character", m.Phrase)
	}
	for _, h := range m.Headers {
		if !isToken(h.Name) {
			return fmt.Errorf("header name %q is not a token", h.Name)
		}
		if hasControl(h.Value) && hasControl(withoutQuotedPairs(h.Value)) {
			return fmt.Errorf("header %s holds a control character", h.Name)
		}
	}
	return nil
}
