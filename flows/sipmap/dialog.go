package sipmap

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/mcptt/mcptt/flows"
)

// A dialog is what RFC 3261 clause 12 needs to write the next request of a leg.
type dialog struct {
	CallID string `json:"call_id"`
	// Local and Remote are the values of From and To, with their tags.
	Local  string   `json:"local"`
	Remote string   `json:"remote"`
	Target string   `json:"target"`
	Route  []string `json:"route,omitempty"`
	// Seq is that of our latest request.
	Seq uint32 `json:"seq,omitzero"`
}

// digest makes a token of its inputs. It stands in for randomness.
func digest(inputs ...string) string {
	sum := sha256.Sum256([]byte(strings.Join(inputs, "\x00")))
	return hex.EncodeToString(sum[:8])
}

// openingTag is the From tag of a leg that an Endpoint opens.
func openingTag(callID string) string { return digest("from", callID) }

func openDialog(leg flows.LegID, from flows.Party, requestURI string) dialog {
	callID, target := escapeName(string(leg)), escapeURI(requestURI)
	return dialog{CallID: callID, Local: address(from) + ";tag=" + openingTag(callID), Remote: "<" + target + ">", Target: target}
}

// acceptDialog is the dialog that a request from outside any would create.
func acceptDialog(m *Message, local flows.Party) dialog {
	id, from, to := m.Transaction(), m.Get("From"), m.Get("To")
	if tagOf(to) == "" {
		to += ";tag=" + digest("to", string(local.ID), id.CallID, id.FromTag, strconv.Itoa(int(id.Seq)))
	}
	d := dialog{CallID: id.CallID, Local: to, Remote: from, Target: escapeURI(URIOf(from)), Route: m.Values("Record-Route")}
	d.retarget(m)
	return d
}

// legName names the leg that a request opens. For another Endpoint's request it
// is the name that its machine gave. For any other it holds tag and CSeq too,
// since a client may use one Call-ID for many requests.
func legName(id TransactionID, plain bool) flows.LegID {
	if plain && id.Seq == 1 && id.FromTag == openingTag(id.CallID) {
		if name, err := url.PathUnescape(id.CallID); err == nil && escapeName(name) == id.CallID && name == printable(name) {
			return flows.LegID(name)
		}
	}
	return flows.LegID(escape(id.CallID, "-_.!~*'+@:") + ";" + escapeName(id.FromTag) + ";" + strconv.Itoa(int(id.Seq)))
}

// confirm takes the far end of the dialog from a response to our first request.
func (d *dialog) confirm(response *Message) {
	d.Remote, d.Route = response.Get("To"), response.Values("Record-Route")
	slices.Reverse(d.Route)
	d.retarget(response)
}

func (d *dialog) retarget(m *Message) {
	if uri := URIOf(first(m.Values("Contact"))); strings.Contains(uri, ":") {
		d.Target = escapeURI(uri)
	}
}

// request starts a request of the dialog. branchOf is the method of the
// transaction that it belongs to, which for a CANCEL is INVITE.
func (d *dialog) request(method, branchOf Method, seq uint32, via string) *signal {
	w := newRequest(method, tagOf(d.Remote) != "")
	number := strconv.FormatUint(uint64(seq), 10)
	w.RequestURI = d.Target
	w.Add("Via", via+";branch=z9hG4bK"+digest(d.CallID, d.Local, number, string(branchOf)))
	w.Add("Max-Forwards", strconv.Itoa(maxForwards))
	for _, route := range d.Route {
		w.Add("Route", route)
	}
	w.Add("From", d.Local)
	w.Add("To", d.Remote)
	w.Add("Call-ID", d.CallID)
	w.Add("CSeq", number+" "+string(method))
	return w
}

// responseHead returns the headers that a response copies from its request
// (RFC 3261 8.2.6.2), with to in the place of To.
func responseHead(request *Message, to string) []Header {
	head := make([]Header, 0, 6)
	for _, h := range request.Headers {
		for _, name := range [...]string{"Via", "Record-Route", "From", "To", "Call-ID", "CSeq"} {
			if h.Is(name) {
				if h.Name = name; name == "To" {
					h.Value = to
				}
				head = append(head, h)
			}
		}
	}
	return head
}

func address(p flows.Party) string { return "<" + escapeURI(string(p.ID)) + ">" }

const (
	maxForwards = 70
	unknownHost = "host.invalid"
	infoPackage = "g.3gpp.mcptt-info"
	// service is the IMS communication service identifier of MCPTT.
	service    = "urn:urn-7:3gpp-service.ims.icsi.mcptt"
	mcpttTag   = "+g.3gpp.mcptt"
	serviceTag = `+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"`
	allowed    = "INVITE, ACK, CANCEL, BYE, INFO, UPDATE, OPTIONS, MESSAGE, PUBLISH, SUBSCRIBE, NOTIFY"
)

func hasFeatureTags(acceptContacts []string) bool {
	var hasMCPTT, hasService bool
	for _, value := range acceptContacts {
		services, _ := parameter(value, "+g.3gpp.icsi-ref")
		hasMCPTT = hasMCPTT || hasParameter(value, mcpttTag)
		hasService = hasService || strings.Contains(strings.ToLower(services), "3gpp-service.ims.icsi.mcptt")
	}
	return hasMCPTT && hasService
}

// callPrefix begins the gr parameter of a session identity that an Endpoint made.
const callPrefix = "call."

// sessionIdentity is the URI of a call at a server (TS 24.379 4.5).
func sessionIdentity(server string, call flows.CallID) string {
	if call == "" {
		return server
	}
	return server + ";gr=" + callPrefix + escapeName(string(call))
}

func isSessionIdentity(uri string) bool { return hasParameter(uri, "gr") }

// callIn names the call of a session identity. Another server's is kept whole.
func callIn(uri string) flows.CallID {
	gr, _ := parameter(uri, "gr")
	if escaped, ok := strings.CutPrefix(gr, callPrefix); ok {
		if name, err := url.PathUnescape(escaped); err == nil {
			return flows.CallID(printable(name))
		}
	}
	return flows.CallID(escapeURI(uri))
}

// callOf returns the call that a server's Contact names, if it names one.
func callOf(m *Message) flows.CallID {
	contact := first(m.Values("Contact"))
	if uri := URIOf(contact); isSessionIdentity(uri) {
		return callIn(uri)
	}
	return ""
}

// requestURIFor is where a request that opens a leg is addressed.
func requestURIFor(m *flows.Message, it *item) string {
	uri, call := cmp.Or(string(m.Service), string(m.To.ID)), it.Details.Session
	if it.Table == flows.TableGroupCallRejoinRequest {
		call = cmp.Or(call, m.Call)
	}
	switch {
	case m.To.Role == flows.RoleClient:
		return string(m.To.ID)
	case hostOf(string(call)) != "":
		return string(call)
	}
	return sessionIdentity(uri, call)
}
