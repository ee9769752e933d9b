package sipmap

import "github.com/mcptt/mcptt/flows"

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
	presence *presence
	// filter is the tuple that a subscription is restricted to. It is not read.
	filter string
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
	releaseReason, requestType, bindAlias                string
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
	topicAliases topic = "aliases"
	topicGroups  topic = "groups"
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
	// uri is the alias or the group; user is the holder or the client.
	uri, user string
	status    string
}

// Values of an entry's status.
const (
	statusActivated        = "activated"
	statusActivating       = "activating"
	statusDeactivating     = "deactivating"
	statusTakeOverPossible = "take-over-possible"
	statusAffiliated       = "affiliated"
	statusAffiliating      = "affiliating"
	statusDeaffiliating    = "deaffiliating"
)

// wanted returns the aliases or groups that a publication asks for.
func (p *presence) wanted() []string {
	if p == nil {
		return nil
	}
	var uris []string
	for _, e := range p.entries {
		if e.uri != "" && e.status != statusDeactivating && e.status != statusDeaffiliating {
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
