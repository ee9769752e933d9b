package mcpttinfo

import "strings"

// field describes one element of the schema. Reading, writing and
// [Document.Values] all work from these descriptions.
type field struct {
	name      string
	wrapper   string   // the child that holds the value, if the element is of contentType
	indicator bool     // tells of an emergency, an alert or a peril, and so must not be lost
	allowed   []string // the schema's closed list of values, if it has one
	in        func(*Document) value
}

// The children of contentType.
const (
	inURI     = "mcpttURI"
	inString  = "mcpttString"
	inBoolean = "mcpttBoolean"
)

// firstExtension is the index of the first field that belongs in anyExt.
const firstExtension = 19

var fields = [...]field{
	{name: "mcptt-access-token", wrapper: inString, in: func(d *Document) value { return (*text)(&d.AccessToken) }},
	{name: "session-type", in: func(d *Document) value { return (*text)(&d.SessionType) }},
	{name: "mcptt-request-uri", wrapper: inURI, in: func(d *Document) value { return (*uris)(&d.RequestURIs) }},
	{name: "mcptt-calling-user-id", wrapper: inURI, in: func(d *Document) value { return (*text)(&d.CallingUserID) }},
	{name: "mcptt-called-party-id", wrapper: inURI, in: func(d *Document) value { return (*text)(&d.CalledPartyID) }},
	{name: "mcptt-calling-group-id", wrapper: inURI, in: func(d *Document) value { return (*text)(&d.CallingGroupID) }},
	{name: "required", wrapper: inBoolean, in: func(d *Document) value { return &d.Required }},
	{name: "emergency-ind", wrapper: inBoolean, indicator: true, in: func(d *Document) value { return &d.Emergency }},
	{name: "alert-ind", wrapper: inBoolean, indicator: true, in: func(d *Document) value { return &d.Alert }},
	{name: "imminentperil-ind", wrapper: inBoolean, indicator: true, in: func(d *Document) value { return &d.ImminentPeril }},
	{name: "broadcast-ind", in: func(d *Document) value { return &d.Broadcast }},
	{name: "mc-org", in: func(d *Document) value { return (*text)(&d.Organisation) }},
	{name: "floor-state", in: func(d *Document) value { return (*text)(&d.FloorState) }},
	{name: "associated-group-id", wrapper: inURI, in: func(d *Document) value { return (*text)(&d.AssociatedGroupID) }},
	{name: "originated-by", wrapper: inURI, in: func(d *Document) value { return (*text)(&d.OriginatedBy) }},
	{name: "MKFC-GKTPs", in: func(d *Document) value { return opaque{&d.KeyTransport} }},
	{name: "mcptt-client-id", wrapper: inString, in: func(d *Document) value { return (*text)(&d.ClientID) }},
	{name: "alert-ind-rcvd", wrapper: inBoolean, indicator: true, in: func(d *Document) value { return &d.AlertReceived }},
	{name: "gw-mcptt-usage", in: func(d *Document) value { return &d.GatewayUsage }},

	{name: "functional-alias-URI", wrapper: inURI, in: func(d *Document) value { return (*text)(&d.FunctionalAlias) }},
	{name: "called-functional-alias-URI", wrapper: inURI, in: func(d *Document) value { return (*text)(&d.CalledFunctionalAlias) }},
	{name: "connected-functional-alias-URI", wrapper: inURI, in: func(d *Document) value { return (*text)(&d.ConnectedFunctionalAlias) }},
	{name: "location-of-functional-alias-URI", wrapper: inURI, in: func(d *Document) value { return (*text)(&d.LocationOfFunctionalAlias) }},
	{name: "call-to-functional-alias-ind", in: func(d *Document) value { return &d.CallToFunctionalAlias }},
	{name: "binding-ind", in: func(d *Document) value { return &d.Binding }},
	{name: "binding-fa-uri", in: func(d *Document) value { return (*text)(&d.BindingAlias) }},
	{name: "unbinding-fa-uri", in: func(d *Document) value { return (*text)(&d.UnbindingAlias) }},

	{name: "user-requested-priority", in: func(d *Document) value { return number{&d.UserRequestedPriority} }},
	{name: "used-priority", in: func(d *Document) value { return number{&d.UsedPriority} }},
	{name: "emergency-ind-rcvd", wrapper: inBoolean, indicator: true, in: func(d *Document) value { return &d.EmergencyReceived }},
	{name: "emergency-alert-area-ind", indicator: true, in: func(d *Document) value { return &d.EmergencyAlertArea }},

	{name: "request-type", allowed: requestTypes, in: func(d *Document) value { return (*text)(&d.RequestType) }},
	{name: "response-type", allowed: responseTypes, in: func(d *Document) value { return (*text)(&d.ResponseType) }},
	{name: "req-type", wrapper: inString, in: func(d *Document) value { return (*text)(&d.ReqType) }},
	{name: "resp-type", wrapper: inString, in: func(d *Document) value { return (*text)(&d.RespType) }},
	{name: "release-reason", allowed: releaseReasons, in: func(d *Document) value { return (*text)(&d.ReleaseReason) }},
	{name: "non-acknowledged-user", wrapper: inURI, in: func(d *Document) value { return (*uris)(&d.NonAcknowledgedUsers) }},
	{name: "affiliation-required", in: func(d *Document) value { return &d.AffiliationRequired }},
	{name: "group-geo-area-ind", in: func(d *Document) value { return &d.GroupGeoArea }},
	{name: "multiple-devices-ind", wrapper: inBoolean, in: func(d *Document) value { return &d.MultipleDevices }},
	{name: "selected-group-change-outcome", allowed: outcomes, in: func(d *Document) value { return (*text)(&d.SelectedGroupChangeOutcome) }},
	{name: "ambient-listening-type", allowed: ambientListeningTypes, in: func(d *Document) value { return (*text)(&d.AmbientListeningType) }},
	{name: "urgency-ind", allowed: urgencies, in: func(d *Document) value { return (*text)(&d.Urgency) }},
	{name: "time-of-request", in: func(d *Document) value { return (*instant)(&d.TimeOfRequest) }},
	{name: "PrivateCallKMSURI", in: func(d *Document) value { return structured[KMSURI, *KMSURI]{&d.PrivateCallKMSURI} }},

	{name: "adhoc-emergency-ind", indicator: true, in: func(d *Document) value { return &d.AdHocEmergency }},
	{name: "adhoc-alert-ind", indicator: true, in: func(d *Document) value { return &d.AdHocAlert }},
	{name: "adhoc-emergency-ind-rcvd", indicator: true, in: func(d *Document) value { return &d.AdHocEmergencyReceived }},
	{name: "adhoc-alert-ind-rcvd", indicator: true, in: func(d *Document) value { return &d.AdHocAlertReceived }},
	{name: "adhoc-grp-emg-alert-grp-ind", indicator: true, in: func(d *Document) value { return &d.AdHocAlertGroup }},
	{name: "adhoc-additional-information", in: func(d *Document) value { return (*text)(&d.AdHocAdditionalInformation) }},
	{name: "adhoc-alert-participant-list", in: func(d *Document) value { return structured[IDList, *IDList]{&d.AdHocAlertParticipants} }},
	{name: "adhoc-alert-participant-not-ack-list", in: func(d *Document) value { return structured[IDList, *IDList]{&d.AdHocAlertNotAcknowledged} }},
	{name: "call-participants-criterias", in: func(d *Document) value { return (*text)(&d.ParticipantCriteria) }},
	{name: "preconfigured-group-id", in: func(d *Document) value { return (*text)(&d.PreconfiguredGroupID) }},
	{name: "end-to-end-security", in: func(d *Document) value { return &d.EndToEndSecurity }},

	{name: "remotely-initiated-call-request-ind", wrapper: inBoolean, in: func(d *Document) value { return &d.RemotelyInitiatedCallRequest }},
	{name: "remotely-initiated-call-outcome", allowed: outcomes, in: func(d *Document) value { return (*text)(&d.RemotelyInitiatedCallOutcome) }},
	{name: "notify-remote-user", in: func(d *Document) value { return &d.NotifyRemoteUser }},
	{name: "ric-app-level-priority", in: func(d *Document) value { return (*text)(&d.RemoteCallPriority) }},
	{name: "ric-commencement-mode", in: func(d *Document) value { return (*text)(&d.RemoteCallCommencementMode) }},

	{name: "call-transfer-ind", in: func(d *Document) value { return &d.CallTransfer }},
	{name: "transfer-announced-ind", in: func(d *Document) value { return &d.TransferAnnounced }},
	{name: "transfer-call-outcome", allowed: outcomes, in: func(d *Document) value { return (*text)(&d.TransferCallOutcome) }},
	{name: "replaces-header-value", in: func(d *Document) value { return (*text)(&d.ReplacesHeaderValue) }},
	{name: "call-forwarding-ind", in: func(d *Document) value { return &d.CallForwarding }},
	{name: "forwarding-call-outcome", allowed: outcomes, in: func(d *Document) value { return (*text)(&d.ForwardingCallOutcome) }},
	{name: "forwarding-reason", allowed: forwardingReasons, in: func(d *Document) value { return (*text)(&d.ForwardingReason) }},
	{name: "forwarding-immediate-list", in: func(d *Document) value { return structured[IDList, *IDList]{&d.ForwardingImmediateList} }},
	{name: "forwarding-other-list", in: func(d *Document) value { return structured[IDList, *IDList]{&d.ForwardingOtherList} }},
	{name: "forwarding-sequence-number", in: func(d *Document) value { return number{&d.ForwardingSequenceNumber} }},
	{name: "forwarded-by-mcptt-id", in: func(d *Document) value { return (*text)(&d.ForwardedByUserID) }},
	{name: "forwarded-by-functional-alias", in: func(d *Document) value { return (*text)(&d.ForwardedByFunctionalAlias) }},
	{name: "forwarding-target-id", in: func(d *Document) value { return (*text)(&d.ForwardingTargetID) }},
	{name: "forwarding-target-orig-id", in: func(d *Document) value { return (*text)(&d.ForwardingTargetOriginalID) }},
	{name: "forwarding-target-is-functional-alias", in: func(d *Document) value { return &d.ForwardingTargetIsFunctionalAlias }},

	{name: "partner-mcptt-id", wrapper: inURI, in: func(d *Document) value { return (*text)(&d.PartnerUserID) }},
	{name: "primary-mcptt-id", wrapper: inURI, in: func(d *Document) value { return (*text)(&d.PrimaryUserID) }},
	{name: "migration-auth-result", wrapper: inBoolean, in: func(d *Document) value { return &d.MigrationAuthorised }},
	{name: "selected-user-profile-index", in: func(d *Document) value { return structured[UserProfile, *UserProfile]{&d.SelectedUserProfile} }},
}

// fieldIndex maps each name, and its lower-case form, to its index in fields.
var fieldIndex = func() map[string]int {
	index := make(map[string]int)
	for i := range fields {
		index[fields[i].name], index[strings.ToLower(fields[i].name)] = i, i
	}
	return index
}()

// findField finds a field by its name in any case.
func findField(name string) (index int, found bool) {
	if index, found = fieldIndex[name]; !found {
		index, found = fieldIndex[strings.ToLower(name)]
	}
	return index, found
}

func isIndicator(name string) bool {
	index, found := findField(name)
	return found && fields[index].indicator
}

func isOurs(space string) bool { return space == Namespace || space == "" }
