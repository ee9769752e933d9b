package mcpttinfo

import (
	"time"

	"github.com/mcptt/mcptt/internal/xmlbody"
)

// Document is an mcptt-info body (TS 24.379 annex F.1, schema of V20.0.0). Each
// field's comment names its element, and a field's zero value means that the
// element is absent.
type Document struct {
	// Children of mcptt-Params, in the schema's order.

	AccessToken       string      // mcptt-access-token
	SessionType       SessionType // session-type
	RequestURIs       []string    // mcptt-request-uri: one, or in a 300 one for each holder (reading 14)
	CallingUserID     string      // mcptt-calling-user-id
	CalledPartyID     string      // mcptt-called-party-id
	CallingGroupID    string      // mcptt-calling-group-id
	Required          Bool        // required
	Emergency         Bool        // emergency-ind
	Alert             Bool        // alert-ind
	ImminentPeril     Bool        // imminentperil-ind
	Broadcast         Bool        // broadcast-ind
	Organisation      string      // mc-org
	FloorState        FloorState  // floor-state
	AssociatedGroupID string      // associated-group-id
	OriginatedBy      string      // originated-by
	KeyTransport      *Element    // MKFC-GKTPs: the whole element (TS 24.481)
	ClientID          string      // mcptt-client-id
	AlertReceived     Bool        // alert-ind-rcvd
	GatewayUsage      Bool        // gw-mcptt-usage

	// In anyExt: functional aliases.

	FunctionalAlias           string // functional-alias-URI
	CalledFunctionalAlias     string // called-functional-alias-URI
	ConnectedFunctionalAlias  string // connected-functional-alias-URI
	LocationOfFunctionalAlias string // location-of-functional-alias-URI
	CallToFunctionalAlias     Bool   // call-to-functional-alias-ind
	Binding                   Bool   // binding-ind
	BindingAlias              string // binding-fa-uri
	UnbindingAlias            string // unbinding-fa-uri

	// In anyExt: priority and emergency.

	UserRequestedPriority *int // user-requested-priority
	UsedPriority          *int // used-priority
	EmergencyReceived     Bool // emergency-ind-rcvd
	EmergencyAlertArea    Bool // emergency-alert-area-ind

	// In anyExt: requests, responses and release.

	RequestType                RequestType          // request-type
	ResponseType               ResponseType         // response-type
	ReqType                    string               // req-type: for requests outside the closed list
	RespType                   string               // resp-type: likewise
	ReleaseReason              ReleaseReason        // release-reason
	NonAcknowledgedUsers       []string             // non-acknowledged-user: one element each
	AffiliationRequired        Bool                 // affiliation-required
	GroupGeoArea               Bool                 // group-geo-area-ind
	MultipleDevices            Bool                 // multiple-devices-ind
	SelectedGroupChangeOutcome Outcome              // selected-group-change-outcome
	AmbientListeningType       AmbientListeningType // ambient-listening-type
	Urgency                    Urgency              // urgency-ind
	TimeOfRequest              time.Time            // time-of-request
	PrivateCallKMSURI          *KMSURI              // PrivateCallKMSURI

	// In anyExt: ad hoc group calls and alerts.

	AdHocEmergency             Bool    // adhoc-emergency-ind
	AdHocAlert                 Bool    // adhoc-alert-ind
	AdHocEmergencyReceived     Bool    // adhoc-emergency-ind-rcvd
	AdHocAlertReceived         Bool    // adhoc-alert-ind-rcvd
	AdHocAlertGroup            Bool    // adhoc-grp-emg-alert-grp-ind
	AdHocAdditionalInformation string  // adhoc-additional-information
	AdHocAlertParticipants     *IDList // adhoc-alert-participant-list
	AdHocAlertNotAcknowledged  *IDList // adhoc-alert-participant-not-ack-list
	ParticipantCriteria        string  // call-participants-criterias: comma-separated
	PreconfiguredGroupID       string  // preconfigured-group-id
	EndToEndSecurity           Bool    // end-to-end-security

	// In anyExt: remotely initiated calls.

	RemotelyInitiatedCallRequest Bool    // remotely-initiated-call-request-ind
	RemotelyInitiatedCallOutcome Outcome // remotely-initiated-call-outcome
	NotifyRemoteUser             Bool    // notify-remote-user
	RemoteCallPriority           string  // ric-app-level-priority
	RemoteCallCommencementMode   string  // ric-commencement-mode

	// In anyExt: transfer and forwarding.

	CallTransfer                      Bool             // call-transfer-ind
	TransferAnnounced                 Bool             // transfer-announced-ind
	TransferCallOutcome               Outcome          // transfer-call-outcome
	ReplacesHeaderValue               string           // replaces-header-value
	CallForwarding                    Bool             // call-forwarding-ind
	ForwardingCallOutcome             Outcome          // forwarding-call-outcome
	ForwardingReason                  ForwardingReason // forwarding-reason
	ForwardingImmediateList           *IDList          // forwarding-immediate-list
	ForwardingOtherList               *IDList          // forwarding-other-list
	ForwardingSequenceNumber          *int             // forwarding-sequence-number
	ForwardedByUserID                 string           // forwarded-by-mcptt-id
	ForwardedByFunctionalAlias        string           // forwarded-by-functional-alias
	ForwardingTargetID                string           // forwarding-target-id
	ForwardingTargetOriginalID        string           // forwarding-target-orig-id
	ForwardingTargetIsFunctionalAlias Bool             // forwarding-target-is-functional-alias

	// In anyExt: migration.

	PartnerUserID       string       // partner-mcptt-id
	PrimaryUserID       string       // primary-mcptt-id
	MigrationAuthorised Bool         // migration-auth-result
	SelectedUserProfile *UserProfile // selected-user-profile-index

	// Encrypted holds, whole, each of the elements above whose content is
	// encrypted or otherwise of another namespace. Its field is then zero, or
	// for a Bool, Encrypted. To send it in clear, set the field and remove it here.
	Encrypted []Element

	// Unknown is the rest of mcptt-Params. Extensions of your own go in its AnyExt.
	Unknown Unknown
	// RootUnknown is the rest of the root element.
	RootUnknown Unknown
	// ValueAttrs holds unknown attributes of the elements above, by element name.
	ValueAttrs map[string][]Attr

	// Findings lists what the reader forgave. Writers ignore it.
	Findings []Finding
}

// RequestURI returns the first mcptt-request-uri, or "".
func (d *Document) RequestURI() string {
	if len(d.RequestURIs) == 0 {
		return ""
	}
	return d.RequestURIs[0]
}

// Values returns the document's values by element name, those in anyExt among
// them, for display or JSON. A value is a string, a bool, an int, a time.Time,
// or a []string for a list or a repeated element. Encrypted values, key
// transport and elements of other namespaces are left out.
func (d *Document) Values() map[string]any {
	values := make(map[string]any)
	for _, kept := range [][]Element{d.RootUnknown.AnyExt, d.Unknown.AnyExt} {
		for _, e := range kept {
			if isOurs(e.Space) && len(e.Children) == 0 {
				values[e.Name] = xmlbody.Trim(e.Text)
			}
		}
	}
	for i := range fields {
		if v := fields[i].in(d); v.present() && v.plain() != nil {
			values[fields[i].name] = v.plain()
		}
	}
	return values
}
