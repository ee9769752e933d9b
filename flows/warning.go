package flows

// A Warning is an MCPTT warning code (TS 24.379 clause 4.4). Match on the code:
// senders differ in the text.
type Warning uint16

// The codes of TS 24.379 table 4.4.2-2. Those above 190 come from Release 19.
const (
	WarningFunctionNotAllowed                   Warning = 100
	WarningServiceAuthorisationFailed           Warning = 101
	WarningTooManyAffiliations                  Warning = 102
	WarningTooManyGroupCalls                    Warning = 103
	WarningFocusNotAssigned                     Warning = 104
	WarningSubscriptionInBroadcast              Warning = 105
	WarningChatJoinNotAuthorised                Warning = 106
	WarningPrivateCallNotAuthorised             Warning = 107
	WarningChatCallNotAuthorised                Warning = 108
	WarningPrearrangedCallNotAuthorised         Warning = 109
	WarningDeclined                             Warning = 110
	WarningProceededWithoutRequired             Warning = 111
	WarningAbandonedWithoutRequired             Warning = 112
	WarningNoGroupDocument                      Warning = 113
	WarningGroupDocumentUnavailable             Warning = 114
	WarningGroupDisabled                        Warning = 115
	WarningNotGroupMember                       Warning = 116
	WarningGroupIsPrearranged                   Warning = 117
	WarningGroupIsChat                          Warning = 118
	WarningInitiateNotAuthorised                Warning = 119
	WarningNotAffiliated                        Warning = 120
	WarningJoinNotAuthorised                    Warning = 121
	WarningTooManyParticipants                  Warning = 122
	WarningSessionExists                        Warning = 123
	WarningTooManyPrivateCalls                  Warning = 124
	WarningAutomaticCommencementNotAuthorised   Warning = 125
	WarningManualCommencementNotAuthorised      Warning = 126
	WarningCalleeNotAuthorised                  Warning = 127
	WarningFocusAlreadyAssigned                 Warning = 128
	WarningKeyAuthenticationFailed              Warning = 136
	WarningNoSuchGroupCall                      Warning = 137
	WarningConferenceEventsNotAllowed           Warning = 138
	WarningIntegrityCheckFailed                 Warning = 139
	WarningDecryptionFailed                     Warning = 140
	WarningUserUnknown                          Warning = 141
	WarningControllingFunctionUnknown           Warning = 142
	WarningForcedAnswerNotAuthorised            Warning = 143
	WarningCalleeNotAllowed                     Warning = 144
	WarningCalledPartyUnknown                   Warning = 145
	WarningCalleeSettingsUnknown                Warning = 146
	WarningTemporaryCallAuthorised              Warning = 147
	WarningGroupRegrouped                       Warning = 148
	WarningInfoPending                          Warning = 149
	WarningInvalidCombination                   Warning = 150
	WarningCallBackNotAuthorised                Warning = 151
	WarningCallBackCancelNotAuthorised          Warning = 152
	WarningNoCalleeAllowed                      Warning = 153
	WarningAmbientListeningNotAuthorised        Warning = 154
	WarningGroupSelectionNotAuthorised          Warning = 155
	WarningFirstToAnswerNotAuthorised           Warning = 156
	WarningRemoteGroupCallNotAuthorised         Warning = 157
	WarningRemotePrivateCallNotAuthorised       Warning = 158
	WarningCallerNotAllowed                     Warning = 159
	WarningRegroupNotAuthorised                 Warning = 160
	WarningRegroupRemovalNotAuthorised          Warning = 161
	WarningRequiredNotAffiliated                Warning = 162
	WarningNoSuchGroup                          Warning = 163
	WarningTooManyServiceAuthorisations         Warning = 164
	WarningRegroupIDInUse                       Warning = 165
	WarningConstituentInEmergency               Warning = 166
	WarningCallOnPreconfiguredGroup             Warning = 167
	WarningAlertOnPreconfiguredGroup            Warning = 168
	WarningEmergencyRegroupRemovalNotAuthorised Warning = 169
	WarningTransferNotAuthorised                Warning = 170
	WarningCalledAliasNotAllowed                Warning = 171
	WarningCallerAliasNotAllowed                Warning = 172
	WarningForwardingNotAuthorised              Warning = 173
	WarningTooManyForwardings                   Warning = 174
	WarningCallForwarded                        Warning = 175
	WarningBindingNotAuthorised                 Warning = 176
	WarningBindingTargetUnknown                 Warning = 177
	WarningBindingExists                        Warning = 178
	WarningNotAuthorisedWithPartner             Warning = 179
	WarningNotAuthorisedByPartner               Warning = 180
	WarningFloorControlRequired                 Warning = 181
	WarningFloorControlRefused                  Warning = 182
	WarningCodecRequired                        Warning = 183
	WarningAdHocCallNotAuthorised               Warning = 184
	WarningAdHocInitiateNotAuthorised           Warning = 185
	WarningAdHocUnsupported                     Warning = 186
	WarningAdHocParticipantsUnknown             Warning = 187
	WarningAdHocParticipationNotAllowed         Warning = 188
	WarningTooManyAdHocParticipants             Warning = 189
	WarningAdHocModifyNotAuthorised             Warning = 190
	WarningInvalidLocationTargets               Warning = 192
	WarningLocationRequestNotAuthorised         Warning = 193
	WarningLocationConfigurationNotAuthorised   Warning = 194
	WarningAliasChangeNotAuthorised             Warning = 201
)

// Text returns the text that goes with the code, or "" for an unknown code.
func (w Warning) Text() string { return warnings[w].text }

// Status returns the status of the response that usually carries the warning.
// For an unknown code it is [StatusForbidden], as it is for most.
func (w Warning) Status() Status {
	if known, ok := warnings[w]; ok {
		return known.status
	}
	return StatusForbidden
}

// Cause returns the warning with its usual status, and its text as the reason.
func (w Warning) Cause() Cause {
	return Cause{Status: w.Status(), Warning: w, Reason: Reason(w.Text())}
}

// No procedure fixes the status of 114, 124, 147, 162, 181 to 183 or 192 to
// 194: those are the library's choice.
var warnings = map[Warning]struct {
	status Status
	text   string
}{
	WarningFunctionNotAllowed:                   {StatusForbidden, "function not allowed"},
	WarningServiceAuthorisationFailed:           {StatusForbidden, "service authorisation failed"},
	WarningTooManyAffiliations:                  {StatusBusyHere, "too many simultaneous affiliations"},
	WarningTooManyGroupCalls:                    {StatusBusyHere, "maximum simultaneous MCPTT group calls reached"},
	WarningFocusNotAssigned:                     {StatusForbidden, "isfocus not assigned"},
	WarningSubscriptionInBroadcast:              {StatusTemporarilyUnavailable, "subscription not allowed in a broadcast group call"},
	WarningChatJoinNotAuthorised:                {StatusForbidden, "user not authorised to join chat group"},
	WarningPrivateCallNotAuthorised:             {StatusForbidden, "user not authorised to make private calls"},
	WarningChatCallNotAuthorised:                {StatusForbidden, "user not authorised to make chat group calls"},
	WarningPrearrangedCallNotAuthorised:         {StatusForbidden, "user not authorised to make prearranged group calls"},
	WarningDeclined:                             {StatusTemporarilyUnavailable, "user declined the call invitation"},
	WarningProceededWithoutRequired:             {StatusOK, "group call proceeded without all required group members"},
	WarningAbandonedWithoutRequired:             {StatusTemporarilyUnavailable, "group call abandoned due to required group members not part of the group session"},
	WarningNoGroupDocument:                      {StatusNotFound, "group document does not exist"},
	WarningGroupDocumentUnavailable:             {StatusServerError, "unable to retrieve group document"},
	WarningGroupDisabled:                        {StatusForbidden, "group is disabled"},
	WarningNotGroupMember:                       {StatusForbidden, "user is not part of the MCPTT group"},
	WarningGroupIsPrearranged:                   {StatusNotFound, "the group identity indicated in the request is a prearranged group"},
	WarningGroupIsChat:                          {StatusNotFound, "the group identity indicated in the request is a chat group"},
	WarningInitiateNotAuthorised:                {StatusForbidden, "user is not authorised to initiate the group call"},
	WarningNotAffiliated:                        {StatusForbidden, "user is not affiliated to this group"},
	WarningJoinNotAuthorised:                    {StatusForbidden, "user is not authorised to join the group call"},
	WarningTooManyParticipants:                  {StatusBusyHere, "too many participants"},
	WarningSessionExists:                        {StatusOK, "MCPTT session already exists"},
	WarningTooManyPrivateCalls:                  {StatusBusyHere, "maximum number of private calls reached"},
	WarningAutomaticCommencementNotAuthorised:   {StatusForbidden, "user not authorised to make private call with automatic commencement"},
	WarningManualCommencementNotAuthorised:      {StatusForbidden, "user not authorised to make private call with manual commencement"},
	WarningCalleeNotAuthorised:                  {StatusForbidden, "user not authorised to be called in private call"},
	WarningFocusAlreadyAssigned:                 {StatusForbidden, "isfocus already assigned"},
	WarningKeyAuthenticationFailed:              {StatusNotAcceptableHere, "authentication of the MIKEY-SAKKE I_MESSAGE failed"},
	WarningNoSuchGroupCall:                      {StatusNotFound, "the indicated group call does not exist"},
	WarningConferenceEventsNotAllowed:           {StatusForbidden, "subscription of conference events not allowed"},
	WarningIntegrityCheckFailed:                 {StatusForbidden, "integrity protection check failed"},
	WarningDecryptionFailed:                     {StatusForbidden, "unable to decrypt XML content"},
	WarningUserUnknown:                          {StatusNotFound, "user unknown to the participating function"},
	WarningControllingFunctionUnknown:           {StatusNotFound, "unable to determine the controlling function"},
	WarningForcedAnswerNotAuthorised:            {StatusForbidden, "not authorised to force auto answer"},
	WarningCalleeNotAllowed:                     {StatusForbidden, "user not authorised to call this particular user"},
	WarningCalledPartyUnknown:                   {StatusForbidden, "unable to determine called party"},
	WarningCalleeSettingsUnknown:                {StatusTemporarilyUnavailable, "T-PF unable to determine the service settings for the called user"},
	WarningTemporaryCallAuthorised:              {StatusForbidden, "user is authorized to initiate a temporary group call"},
	WarningGroupRegrouped:                       {StatusForbidden, "group is regrouped"},
	WarningInfoPending:                          {StatusOK, "SIP INFO request pending"},
	WarningInvalidCombination:                   {StatusForbidden, "invalid combinations of data received in MIME body"},
	WarningCallBackNotAuthorised:                {StatusForbidden, "user not authorised to make a private call call-back request"},
	WarningCallBackCancelNotAuthorised:          {StatusForbidden, "user not authorised to make a private call call-back cancel request"},
	WarningNoCalleeAllowed:                      {StatusForbidden, "user not authorised to call any of the users requested in the first-to-answer call"},
	WarningAmbientListeningNotAuthorised:        {StatusForbidden, "user not authorised to make ambient listening call"},
	WarningGroupSelectionNotAuthorised:          {StatusForbidden, "user not authorised to change user's selected group"},
	WarningFirstToAnswerNotAuthorised:           {StatusForbidden, "user not authorised to originate a first-to-answer call"},
	WarningRemoteGroupCallNotAuthorised:         {StatusForbidden, "user not authorised to request a remotely initiated group call"},
	WarningRemotePrivateCallNotAuthorised:       {StatusForbidden, "user not authorised to request a remotely initiated private call"},
	WarningCallerNotAllowed:                     {StatusForbidden, "user not authorised to be called by this originating user"},
	WarningRegroupNotAuthorised:                 {StatusForbidden, "user not authorised to request creation of a regroup"},
	WarningRegroupRemovalNotAuthorised:          {StatusForbidden, "user not authorised to request removal of a regroup"},
	WarningRequiredNotAffiliated:                {StatusTemporarilyUnavailable, "group call abandoned due to required group members not affiliated"},
	WarningNoSuchGroup:                          {StatusNotFound, "the group identity indicated in the request does not exist"},
	WarningTooManyServiceAuthorisations:         {StatusBusyHere, "maximum number of service authorizations reached"},
	WarningRegroupIDInUse:                       {StatusForbidden, "group ID for regroup already in use"},
	WarningConstituentInEmergency:               {StatusForbidden, "constituent group is in an emergency call state"},
	WarningCallOnPreconfiguredGroup:             {StatusForbidden, "call is not allowed on the preconfigured group"},
	WarningAlertOnPreconfiguredGroup:            {StatusForbidden, "alert is not allowed on the preconfigured group"},
	WarningEmergencyRegroupRemovalNotAuthorised: {StatusForbidden, "user is not authorised to remove regroup in an emergency state"},
	WarningTransferNotAuthorised:                {StatusForbidden, "user not authorised to make a private call transfer request"},
	WarningCalledAliasNotAllowed:                {StatusForbidden, "functional alias not allowed to call this particular functional alias"},
	WarningCallerAliasNotAllowed:                {StatusForbidden, "functional alias not allowed to be called from this functional alias"},
	WarningForwardingNotAuthorised:              {StatusForbidden, "user not authorised to make a private call forwarding request"},
	WarningTooManyForwardings:                   {StatusForbidden, "maximum number of allowed forwardings exceeded"},
	WarningCallForwarded:                        {StatusTemporarilyUnavailable, "call is forwarded"},
	WarningBindingNotAuthorised:                 {StatusForbidden, "user not authorized to request for binding/unbinding of a functional alias with the MCPTT group(s) for the MCPTT user"},
	WarningBindingTargetUnknown:                 {StatusForbidden, "unable to determine target functional alias or group for creating/removing a binding information for the MCPTT user"},
	WarningBindingExists:                        {StatusForbidden, "MCPTT group binding already exists with other functional alias for the MCPTT user"},
	WarningNotAuthorisedWithPartner:             {StatusForbidden, "service not authorized with the interconnected system"},
	WarningNotAuthorisedByPartner:               {StatusForbidden, "service not authorized by the interconnected system"},
	WarningFloorControlRequired:                 {StatusNotAcceptableHere, "called user requires to use floor control"},
	WarningFloorControlRefused:                  {StatusNotAcceptableHere, "called user requires to not use floor control"},
	WarningCodecRequired:                        {StatusNotAcceptableHere, "MCPTT codec required"},
	WarningAdHocCallNotAuthorised:               {StatusForbidden, "user not authorised to make adhoc group calls"},
	WarningAdHocInitiateNotAuthorised:           {StatusForbidden, "user not authorised to initiate the adhoc group call"},
	WarningAdHocUnsupported:                     {StatusForbidden, "the MCPTT system do not support adhoc group call"},
	WarningAdHocParticipantsUnknown:             {StatusForbidden, "can't determine the adhoc group participants"},
	WarningAdHocParticipationNotAllowed:         {StatusForbidden, "user is not allowed to participate in adhoc group call"},
	WarningTooManyAdHocParticipants:             {StatusForbidden, "maximum number of allowed adhoc group participants exceeded"},
	WarningAdHocModifyNotAuthorised:             {StatusForbidden, "user is not authorised to initiate modify adhoc group call participants"},
	WarningInvalidLocationTargets:               {StatusForbidden, "invalid location request target client list"},
	WarningLocationRequestNotAuthorised:         {StatusForbidden, "user not authorized to request location information"},
	WarningLocationConfigurationNotAuthorised:   {StatusForbidden, "user not authorized to request location configuration changes"},
	WarningAliasChangeNotAuthorised:             {StatusForbidden, "user not authorized to change the functional alias status"},
}
