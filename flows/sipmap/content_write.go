package sipmap

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"time"

	"github.com/mcptt/mcptt/alias/pidf"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/mcpttinfo"
	"github.com/mcptt/mcptt/resourcelists"
)

// A document is an XML body of any kind.
type document interface{ Marshal() ([]byte, error) }

// render writes the content into the message.
func (w *signal) render() error {
	if w.Method == MethodCancel {
		if w.named != nil {
			w.named.writeToReason(w.Message)
		}
		return nil
	}
	var (
		parts []Part
		err   error
	)
	add := func(mediaType string, d document, headers ...Header) {
		data, failed := d.Marshal()
		if parts = append(parts, Part{mediaType, headers, data}); failed != nil && err == nil {
			err = fmt.Errorf("%s: %w", mediaType, failed)
		}
	}
	if w.sdp != "" {
		parts = append(parts, Part{Type: typeSDP, Data: []byte(w.sdp)})
	}
	if w.params != (params{}) || w.named != nil || len(w.unacknowledged) > 0 {
		add(typeInfo, w.info())
	}
	if len(w.list) > 0 {
		add(typeLists, resourcelists.New(w.list...), Header{"Content-Disposition", "recipient-list"})
	}
	if d := w.locationDocument(); d != nil {
		add(typeLocation, d)
	}
	if w.settings != nil {
		add(typeSettings, w.settings)
	}
	if w.conference != nil {
		add(typeConference, w.conference)
	}
	if w.presence != nil {
		add(typePresence, w.presence.document())
	}
	if w.filter.tuple != "" {
		add(typeFilter, w.filter)
	}
	w.setBody(parts)
	return err
}

func (c *content) info() *mcpttinfo.Document {
	d := &mcpttinfo.Document{
		AccessToken: c.accessToken, SessionType: mcpttinfo.SessionType(c.session),
		CallingUserID: c.callingUser, CalledPartyID: c.calledParty, CallingGroupID: c.callingGroup,
		FunctionalAlias: c.alias, CalledFunctionalAlias: c.calledAlias, OriginatedBy: c.originatedBy, ClientID: c.clientID,
		Organisation: c.organization, ParticipantCriteria: c.criteria, PreconfiguredGroupID: c.preconfiguredGroup,
		ReleaseReason: mcpttinfo.ReleaseReason(c.releaseReason), RequestType: mcpttinfo.RequestType(c.requestType),
		Emergency: boolean(c.emergency), Alert: boolean(c.alert), ImminentPeril: boolean(c.peril),
		AdHocEmergency: boolean(c.adHocEmergency), EmergencyAlertArea: boolean(c.alertArea),
		AlertReceived: boolean(c.alertReceived), EmergencyReceived: boolean(c.emergencyReceived),
		Binding: boolean(c.binding), BindingAlias: c.bindAlias, NonAcknowledgedUsers: c.unacknowledged,
		CallToFunctionalAlias: boolean(flag(c.toAlias)), Broadcast: boolean(flag(c.broadcast)),
		CallTransfer: boolean(flag(c.transfer)), CallForwarding: boolean(flag(c.forwarding)),
		RemotelyInitiatedCallRequest: boolean(flag(c.remote)), EndToEndSecurity: boolean(flag(c.secure)),
	}
	if c.requestURI != "" {
		d.RequestURIs = append([]string{c.requestURI}, c.moreHolders...)
	}
	if priority, ok := c.priority.Get(); ok {
		d.UserRequestedPriority = (*int)(&priority)
	}
	if c.named != nil {
		flow := mcpttinfo.Element{Space: Namespace, Name: "flow", Attrs: []mcpttinfo.Attr{{Name: "table", Value: string(c.named.table)}}}
		for _, each := range c.named.values {
			flow.Children = append(flow.Children, mcpttinfo.Element{Space: Namespace, Name: each.key, Text: each.value})
		}
		d.Unknown.AnyExt = []mcpttinfo.Element{flow}
	}
	return d
}

func boolean(o flows.Optional[bool]) mcpttinfo.Bool {
	if value, ok := o.Get(); ok {
		return mcpttinfo.BoolOf(value)
	}
	return mcpttinfo.Absent
}

// never is the expiry of what is in force. TS 24.379 9A.2.2.2.7 takes an entry
// without one for not activated, and no clock is at hand.
var never = time.Unix(1<<32-1, 0)

func (p *presence) document() *pidf.Document {
	d := &pidf.Document{Entity: p.entity, AboutAliases: p.topic == topicAliases, AboutAffiliations: p.topic == topicGroups}
	tuple := pidf.Tuple{ID: p.tuple, TakeOver: p.takeOver}
	for _, e := range p.entries {
		var expires time.Time
		if e.status == statusActivated || e.status == statusAffiliated {
			expires = never
		}
		if p.topic == topicAliases {
			tuple.Aliases = append(tuple.Aliases, pidf.Alias{ID: e.uri, User: e.user, Status: pidf.AliasStatus(e.status), Expires: expires})
		} else {
			tuple.Affiliations = append(tuple.Affiliations,
				pidf.Affiliation{Group: e.uri, Client: e.client, Status: pidf.AffiliationStatus(e.status), Expires: expires})
		}
	}
	if d.Tuples = []pidf.Tuple{tuple}; p.topic == topicAliases {
		d.AliasPID = p.id
	} else {
		d.AffiliationPID = p.id
	}
	return d
}

// A filter restricts a subscription to one tuple (TS 24.379 9.3.2.2, 9A.3.2.2).
// Only its topic is read, which is known for aliases alone.
type filter struct {
	topic topic
	tuple string
}

func (f filter) Marshal() ([]byte, error) {
	id, prefix, space := "alias", "mcpttPIFA10", pidf.AliasNamespace
	if f.topic == topicGroups {
		id, prefix, space = "user", "mcpttPI10", pidf.AffiliationNamespace
	}
	var b bytes.Buffer
	b.WriteString(xml.Header + `<filter-set xmlns="urn:ietf:params:xml:ns:simple-filter"><ns-bindings>` +
		`<ns-binding prefix="pidf" urn="` + pidf.Namespace + `"/><ns-binding prefix="` + prefix + `" urn="` + space + `"/>` +
		`</ns-bindings><filter id="` + id + `"><what><include>//pidf:presence/pidf:tuple[@id="`)
	err := xml.EscapeText(&b, []byte(escapeURI(f.tuple)))
	b.WriteString(`"]</include></what></filter></filter-set>`)
	return b.Bytes(), err
}
