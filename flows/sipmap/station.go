package sipmap

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/mcptt/mcptt/flows"
)

// A station is how one party presents itself.
type station struct {
	party flows.Party
	// contact is a SIP URI, and via the start of a Via header.
	contact, via string
	// These two are a client's.
	clientID, accessToken string
}

func newStation(party flows.Party, contact, clientID string) station {
	if contact = escapeURI(cmp.Or(contact, string(party.ID))); hostOf(contact) == "" {
		contact = "sip:" + unknownHost
	}
	transport, _ := parameter(contact, "transport")
	if strings.HasPrefix(strings.ToLower(contact), "sips:") {
		transport = "TLS"
	}
	if clientID == "" && party.Role == flows.RoleClient {
		h := digest("client", string(party.ID)) + digest("uuid", string(party.ID))
		clientID = fmt.Sprintf("urn:uuid:%s-%s-8%s-8%s-%s", h[:8], h[8:12], h[13:16], h[17:20], h[20:])
	}
	via := "SIP/2.0/" + strings.ToUpper(escapeName(cmp.Or(transport, "TCP"))) + " " + hostOf(contact)
	return station{party: party, contact: contact, via: via, clientID: text(clientID)}
}

// contactFor is the Contact of a leg. A server is the focus of its calls,
// unless it stands between a client and another server.
func (s *station) contactFor(l *leg) string {
	const tags = ">;" + mcpttTag + ";" + serviceTag
	switch {
	case s.party.Role == flows.RoleClient || !l.isCall():
		return "<" + s.contact + tags
	case l.Opener && l.Peer.Role != flows.RoleClient, l.Terminating:
		return "<" + sessionIdentity(s.contact, l.Call) + tags
	}
	return "<" + sessionIdentity(s.contact, l.Call) + tags + ";isfocus"
}

// present adds to a request or a response the headers that say who sends it.
func (s *station) present(w *signal, l *leg) {
	makesDialog := w.method == MethodInvite || w.method == MethodUpdate || w.method == MethodSubscribe || w.Method == MethodNotify
	if makesDialog && w.Status < flows.StatusMultipleChoices {
		w.Add("Contact", s.contactFor(l))
	}
	if w.method == MethodInvite && (w.IsRequest() || w.Status == flows.StatusOK) {
		w.Add("Allow", allowed)
		w.Add("Recv-Info", infoPackage)
	}
	if tags := s.optionTags(w); tags != "" {
		w.Add("Supported", tags)
	}
	isClient := s.party.Role == flows.RoleClient
	if !isClient && w.Method != MethodCancel && w.Status < flows.StatusMultipleChoices {
		w.Add("P-Asserted-Identity", address(s.party))
	}
	if !w.IsRequest() || w.later || w.Method == MethodCancel || w.Method == MethodBye {
		return
	}
	if w.Method == MethodInvite || w.Method == MethodMessage {
		w.Add("Accept-Contact", "*;"+mcpttTag+";require;explicit")
		w.Add("Accept-Contact", "*;"+serviceTag+";require;explicit")
	}
	if isClient {
		w.Add("P-Preferred-Service", service)
	} else {
		w.Add("P-Asserted-Service", service)
	}
}

// optionTags are those of TS 24.379 6.3.2.1.5, 6.3.2.2.3 and 6.3.3.2.3.2.
func (s *station) optionTags(w *signal) string {
	provisional := !w.IsRequest() && w.Status < flows.StatusOK
	switch isClient := s.party.Role == flows.RoleClient; {
	case w.method != MethodInvite && w.method != MethodUpdate, w.Status > flows.StatusOK, isClient && provisional:
		return ""
	case isClient || w.method == MethodUpdate:
		return timerTag
	case provisional:
		return "norefersub"
	case w.IsRequest():
		return timerTag + ", tdialog, norefersub"
	}
	return timerTag + ", tdialog, norefersub, explicitsub, nosub"
}

// sign puts into a request the identifiers that no flow holds.
func (s *station) sign(w *signal, l *leg) {
	switch {
	case w.Method == MethodPublish && w.presence != nil:
		w.presence.id, w.presence.tuple = l.Dialog.CallID, cmp.Or(s.clientID, w.presence.tuple)
	case w.Method == MethodPublish && w.settings != nil:
		w.clientID = cmp.Or(w.clientID, s.clientID)
		if w.settings.clients[0].id, w.accessToken = w.clientID, s.accessToken; w.accessToken != "" {
			w.requestURI = "" // The token names the user (TS 24.379 7.2.2).
		}
	case w.Method == MethodPublish, w.Method == MethodMessage, w.Method == MethodInvite && w.session.ofGroup():
		w.clientID = cmp.Or(w.clientID, s.clientID)
	}
}
