package sipmap

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/xmlbody"
)

// settings is a poc-settings body (RFC 4354, TS 24.379 7.4.1.2.2).
type settings struct{ clients []clientSettings }

type clientSettings struct {
	id   string
	mode flows.CommencementMode
}

var settingsCodec = xmlbody.Codec[settings]{
	Space: "urn:oma:params:xml:ns:poc:poc-settings", Root: "poc-settings", Fill: fillSettings, Write: writeSettings,
}

func (s *settings) Marshal() ([]byte, error) { return settingsCodec.Marshal(s) }

// of returns a client's settings, or else the first. The body may be nil.
func (s *settings) of(client string) clientSettings {
	if s == nil {
		return clientSettings{}
	}
	if at := slices.IndexFunc(s.clients, func(c clientSettings) bool { return strings.EqualFold(c.id, client) }); at >= 0 {
		return s.clients[at]
	}
	return first(s.clients)
}

// childrenNamed lists the children of n by their local name.
func childrenNamed(n *xmlbody.Node, name string) iter.Seq[*xmlbody.Node] {
	return func(yield func(*xmlbody.Node) bool) {
		for child := n.First; child != nil; child = child.Next {
			if child.Name == name && !yield(child) {
				return
			}
		}
	}
}

// answerModes has the words of RFC 4354, and those of TS 24.379 7.2.2.
var answerModes = map[string]flows.CommencementMode{
	"automatic": flows.CommenceAutomatic, "auto-answer": flows.CommenceAutomatic,
	"manual": flows.CommenceManual, "manual-answer": flows.CommenceManual,
}

func fillSettings(r *xmlbody.Reader, root *xmlbody.Node, s *settings) {
	for entity := range childrenNamed(root, "entity") {
		id, _ := entity.Attr("id")
		client := clientSettings{id: r.Own(id)}
		for answering := range childrenNamed(entity, "am-settings") {
			for n := range childrenNamed(answering, "answer-mode") {
				mode, known := answerModes[strings.ToLower(n.Text())]
				if !known {
					r.Fail(n, xmlbody.Quote(n.Text())+" is neither automatic nor manual")
				}
				xmlbody.Set(r, n, &client.mode, mode)
			}
		}
		s.clients = append(s.clients, client)
	}
}

func writeSettings(w *xmlbody.Writer, s *settings) {
	for _, client := range s.clients {
		w.Start("entity")
		if w.Attr("id", client.id); client.mode != "" {
			w.Start("am-settings")
			w.Leaf("answer-mode", text(client.mode))
			w.End()
		}
		w.StartIn("urn:3gpp:mcsSettings:1.0", "mcs10Set", "multiplex-support")
		w.Text("false")
		w.End()
		w.End()
	}
}

// writeSettingsRequest follows TS 24.379 7.2.1A and 7.2.3.
func writeSettingsRequest(it *item, w *signal) {
	w.Add("Event", eventSettings)
	w.Add("Expires", expires(it.LogOff))
	if w.requestURI, w.clientID = text(it.Requester), text(it.Details.ClientID); !it.LogOff {
		w.settings = &settings{[]clientSettings{{w.clientID, it.Commencement}}}
	}
}

func (x *situation) readSettingsRequest(it *item, w *signal) {
	own := w.settings.of(w.clientID)
	it.Requester, it.Commencement, it.LogOff = cmp.Or(flows.UserID(w.requestURI), x.from.User()), own.mode, w.ends()
	it.Details.ClientID = clientIDIn(cmp.Or(w.clientID, own.id))
}
