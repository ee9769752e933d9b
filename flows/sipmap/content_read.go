package sipmap

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/mcptt/mcptt/alias/pidf"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/textfile"
	"github.com/mcptt/mcptt/mcpttinfo"
)

// signalOf takes a message apart. After an error the signal has no content.
func signalOf(m *Message, limits Limits) (*signal, error) {
	w := &signal{Message: m, method: cmp.Or(m.Method, m.Transaction().Method), later: m.IsRequest() && m.ToTag() != ""}
	if m.Method == MethodCancel {
		w.named = extensionInReason(m)
		return w, nil
	}
	b, err := readBody(m, limits, false)
	if err != nil {
		return w, err
	}
	if b.Info != nil {
		if err := w.readInfo(b.Info); err != nil {
			return w, err
		}
	}
	if w.sdp = b.SDP; b.Lists != nil {
		w.list, w.entries = b.Lists.Invitees(), len(b.Lists.URIs())
		for i, uri := range w.list {
			w.list[i] = partyIn(uri)
		}
	}
	if b.Presence != nil {
		w.presence = presenceIn(b.Presence)
	}
	w.readLocation(b)
	return w, w.readStatusParts(b.Parts, limits)
}

// readStatusParts reads the parts that a Body has no field for.
func (w *signal) readStatusParts(parts []Part, limits Limits) (err error) {
	for i := range parts {
		switch p := &parts[i]; p.Type {
		case typeSettings:
			w.settings, err = settingsCodec.Parse(inDeclaredCharset(p), limits.ofXML())
		case typeConference:
			w.conference, err = conferenceCodec.Parse(inDeclaredCharset(p), limits.ofXML())
		case typeFilter:
			if text, _ := textfile.Decode(p.Data); bytes.Contains(text, []byte(pidf.AliasNamespace)) {
				w.filter.topic = topicAliases
			}
		}
		if err != nil {
			return fmt.Errorf("%s: %w", parts[i].Type, err)
		}
	}
	return nil
}

// needed are the elements that a flow would be misread without.
var needed = []string{
	"emergency-ind", "alert-ind", "imminentperil-ind", "adhoc-emergency-ind", "mcptt-request-uri", "mcptt-calling-user-id",
	"mcptt-calling-group-id", "originated-by", "functional-alias-URI", "called-functional-alias-URI",
}

func (c *content) readInfo(d *mcpttinfo.Document) error {
	for _, e := range d.Encrypted {
		if slices.Contains(needed, e.Name) {
			return fmt.Errorf("%s: element %s %w", typeInfo, e.Name, errEncrypted)
		}
	}
	c.params = params{
		session:    session(strings.ToLower(string(d.SessionType))),
		requestURI: partyIn(d.RequestURI()), callingUser: d.CallingUserID, calledParty: d.CalledPartyID, callingGroup: d.CallingGroupID,
		alias: d.FunctionalAlias, calledAlias: d.CalledFunctionalAlias, originatedBy: d.OriginatedBy, clientID: d.ClientID,
		organization: d.Organisation, criteria: d.ParticipantCriteria, preconfiguredGroup: d.PreconfiguredGroupID,
		releaseReason: string(d.ReleaseReason), requestType: string(d.RequestType), bindAlias: d.BindingAlias,
		emergency: optional(d.Emergency), alert: optional(d.Alert), peril: optional(d.ImminentPeril),
		adHocEmergency: optional(d.AdHocEmergency), binding: optional(d.Binding), alertArea: optional(d.EmergencyAlertArea),
		alertReceived: optional(d.AlertReceived), emergencyReceived: optional(d.EmergencyReceived),
		toAlias: d.CallToFunctionalAlias == mcpttinfo.True, broadcast: d.Broadcast == mcpttinfo.True,
		transfer: d.CallTransfer == mcpttinfo.True, forwarding: d.CallForwarding == mcpttinfo.True,
		remote: d.RemotelyInitiatedCallRequest == mcpttinfo.True, secure: d.EndToEndSecurity == mcpttinfo.True,
	}
	if d.UserRequestedPriority != nil {
		c.priority = flows.Some(flows.Priority(*d.UserRequestedPriority))
	}
	c.unacknowledged = d.NonAcknowledgedUsers
	for i := range d.Unknown.AnyExt {
		if e := &d.Unknown.AnyExt[i]; e.Space == Namespace && e.Name == "flow" {
			c.named = extensionIn(e)
		}
	}
	return nil
}

func optional(b mcpttinfo.Bool) flows.Optional[bool] {
	if b == mcpttinfo.False {
		return no
	}
	return flag(b == mcpttinfo.True)
}

func extensionIn(e *mcpttinfo.Element) *extension {
	var n extension
	for _, a := range e.Attrs {
		if a.Space == "" && a.Name == "table" {
			n.table = flows.Table(a.Value)
		}
	}
	for _, child := range e.Children {
		if child.Space == Namespace {
			n.values = append(n.values, keyValue{child.Name, strings.TrimSpace(child.Text)})
		}
	}
	return &n
}

func presenceIn(d *pidf.Document) *presence {
	p := &presence{entity: d.Entity, id: cmp.Or(d.AliasPID, d.AffiliationPID), tuple: first(d.Tuples).ID}
	var groups []presenceEntry
	for _, t := range d.Tuples {
		p.takeOver = p.takeOver || t.TakeOver
		for _, a := range t.Aliases {
			// TS 24.379 names a holder by the tuple in its procedures, and by
			// the user attribute in its syntax (9A.3.1.2).
			user := t.ID
			if a.User != "" && (flows.Address(user).Equal(flows.Address(d.Entity)) || !strings.Contains(user, ":")) {
				user = a.User
			}
			p.entries = append(p.entries, presenceEntry{uri: a.ID, user: user, status: string(a.Status)})
		}
		for _, a := range t.Affiliations {
			groups = append(groups, presenceEntry{a.Group, t.ID, a.Client, string(a.Status)})
		}
	}
	switch {
	case len(p.entries) > 0 || len(groups) == 0 && d.AliasPID != "":
		p.topic = topicAliases
	case len(groups) > 0 || d.AffiliationPID != "" || d.AboutAffiliations && !d.AboutAliases:
		p.topic, p.entries = topicGroups, groups
	case d.AboutAliases && !d.AboutAffiliations:
		p.topic = topicAliases
	}
	return p
}
