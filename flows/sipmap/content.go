package sipmap

import (
	"slices"
	"strings"

	"github.com/mcptt/mcptt/flows"
)

// content is what a body says, as far as flows depend on it.
type content struct {
	params
	// named is our extension, if there is one.
	named *extension
	// list holds the distinct URIs of the resource list, which has this many entries.
	list     []string
	entries  int
	sdp      flows.SDP
	location flows.Optional[flows.Location]
	// report is the whole body that location is from.
	report     flows.LocationReport
	presence   *presence
	settings   *settings
	conference *conference
	filter     filter
	// tagged is what the publication is about whose entity tag a PUBLISH gives.
	tagged topic
	// moreHolders are, in a 300, the values of mcptt-request-uri after the first.
	moreHolders    []string
	unacknowledged []string
}

// params are the single values of an mcptt-info body (TS 24.379 F.1).
type params struct {
	session                                              session
	requestURI, callingUser, calledParty, callingGroup   string
	alias, calledAlias, originatedBy, clientID           string
	organization, criteria, preconfiguredGroup           string
	releaseReason, requestType, bindAlias, accessToken   string
	emergency, alert, peril, adHocEmergency              flows.Optional[bool]
	alertReceived, emergencyReceived, binding, alertArea flows.Optional[bool]
	toAlias, broadcast, transfer, forwarding, remote     bool
	secure                                               bool
	priority                                             flows.Optional[flows.Priority]
}

// Values of request-type.
const (
	requestAliasStatus = "functional-alias-status-determination"
	requestBinding     = "fa-group-binding-req"
)

// emergencyIndicator is whichever of the two indicators says more.
func (p *params) emergencyIndicator() flows.Optional[bool] {
	if p.adHocEmergency == yes || p.emergency.IsZero() {
		return p.adHocEmergency
	}
	return p.emergency
}

// urgency is what the indicators ask for.
func (p *params) urgency() urgency {
	switch {
	case p.emergencyIndicator() == yes:
		return inEmergency
	case p.peril == yes:
		return inPeril
	}
	return normal
}

// A topic is what a presence document, a publication or a watcher is about.
type topic string

const (
	topicAliases  topic = "aliases"
	topicGroups   topic = "groups"
	topicSettings topic = "settings"
)

// presence is a PIDF document on one topic, which is unknown if nothing in the
// document belongs to either.
type presence struct {
	topic  topic
	entity string
	// id is p-id or p-id-fa.
	id       string
	takeOver bool
	// tuple is the ID of the one tuple that is written, or of the first read.
	tuple   string
	entries []presenceEntry
}

// A presenceEntry is a functionalAlias or an affiliation element.
type presenceEntry struct {
	// uri is the alias or the group, and user the holder or the ID of the tuple.
	uri, user string
	// client is the attribute of an affiliation.
	client string
	status string
}

// Values of an entry's status.
const (
	statusActivated        = "activated"
	statusDeactivating     = "deactivating"
	statusTakeOverPossible = "take-over-possible"
	statusAffiliated       = "affiliated"
	statusDeaffiliating    = "deaffiliating"
)

func (e presenceEntry) isWanted() bool {
	return e.uri != "" && e.status != statusDeactivating && e.status != statusDeaffiliating
}

// wanted returns the aliases or groups that a publication asks for.
func (p *presence) wanted() []string {
	if p == nil {
		return nil
	}
	var uris []string
	for _, e := range p.entries {
		if e.isWanted() {
			uris = append(uris, e.uri)
		}
	}
	return uris
}

// active returns one attribute of each entry that is in force.
func (p *presence) active(attribute func(presenceEntry) string) []string {
	var values []string
	for _, e := range p.entries {
		if value := attribute(e); value != "" && (e.status == "" || e.status == statusActivated) {
			values = append(values, value)
		}
	}
	return values
}

func (p *presence) holders() []flows.UserID {
	return typed[flows.UserID](p.active(func(e presenceEntry) string { return e.user }))
}

func (p *presence) aliases() []flows.Alias {
	return typed[flows.Alias](p.active(func(e presenceEntry) string { return e.uri }))
}

// client is the MCPTT client ID that a publication gives: in an attribute if it is
// a server's, and otherwise as the ID of its tuple. The document may be nil.
func (p *presence) client() string {
	switch {
	case p == nil:
		return ""
	case first(p.entries).client != "":
		return p.entries[0].client
	case isClientID(p.tuple):
		return p.tuple
	}
	return ""
}

func isClientID(id string) bool { return strings.HasPrefix(strings.ToLower(id), "urn:") }

// A uriSet passes over what is no URI, or has been seen before.
type uriSet map[string]bool

func (s uriSet) admits(uri string) bool {
	key := canonical(uri)
	fresh := !s[key] && flows.Address(uri).Validate() == nil
	s[key] = true
	return fresh
}

func distinctURIs(uris ...string) []string {
	seen := uriSet{}
	return slices.DeleteFunc(slices.Clone(uris), func(uri string) bool { return !seen.admits(uri) })
}
