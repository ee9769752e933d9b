package procedures

import "strings"

// Rights is a set of things that a user may do or a group may be used for.
type Rights uint32

// The rights, each with the warning that its lack gives.
const (
	RightGroupCall             Rights = 1 << iota // start or join group calls (109; chat 108)
	RightPrivateCall                              // make private calls (107)
	RightFirstToAnswer                            // make first-to-answer calls (156)
	RightEmergencyCall                            // start an emergency call, or upgrade to one
	RightImminentPerilCall                        // the same for imminent peril
	RightAlert                                    // raise an emergency alert (149 within a call)
	RightCancelEmergency                          // end an emergency state
	RightCancelImminentPeril                      // end an imminent peril state
	RightCancelAlert                              // cancel someone else's alert
	RightTakeOver                                 // take an alias over
	RightQueryAliases                             // ask who holds which alias
	RightBindAlias                                // bind an alias to a group (176)
	RightShareLocation                            // have their location shown to others, when talking or in an emergency
	RightReceivePrivateCall                       // be called in private (127)
	RightAutomaticCommencement                    // ask for automatic commencement (125)
	RightManualCommencement                       // ask for manual commencement (126)
	RightForceAutoAnswer                          // force automatic commencement (143)
	RightAdHocCall                                // start ad hoc calls, and temporary calls to a list (185)
	RightAdHocParticipation                       // be invited to either
	RightModifyAdHocCall                          // add and remove ad hoc participants (190)
	RightMissingMembers                           // be told who has not acknowledged a call
	RightConferenceState                          // subscribe to the participants of a call that they are in (138)
)

var rightNames = names[uint8]{"right", []string{
	"group-call", "private-call", "first-to-answer", "emergency-call", "imminent-peril-call", "alert",
	"cancel-emergency", "cancel-imminent-peril", "cancel-alert", "take-over", "query-aliases", "bind-alias",
	"share-location", "receive-private-call", "automatic-commencement", "manual-commencement",
	"force-auto-answer", "ad-hoc-call", "ad-hoc-participation", "modify-ad-hoc-call", "missing-members",
	"conference-state",
}}

// Has reports whether the set holds any of rights.
func (r Rights) Has(rights Rights) bool { return r&rights != 0 }

// String lists the rights by name, with commas between.
func (r Rights) String() string {
	var held []string
	for bit, name := range rightNames.words {
		if r.Has(1 << bit) {
			held = append(held, name)
		}
	}
	return strings.Join(held, ",")
}

// MarshalText writes what String returns.
func (r Rights) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText reads names such as "private-call", with commas between.
func (r *Rights) UnmarshalText(text []byte) error {
	var read Rights
	for _, name := range strings.FieldsFunc(string(text), func(c rune) bool { return c == ',' || c == ' ' }) {
		var bit uint8
		if err := rightNames.parse([]byte(name), &bit); err != nil {
			return err
		}
		read |= 1 << bit
	}
	*r = read
	return nil
}

// rightToRaise is the right needed to start a call of this urgency.
func (u Urgency) rightToRaise() Rights {
	return [...]Rights{0, RightImminentPerilCall, RightEmergencyCall}[u]
}

// rightToCancel is the right needed to end a state of this urgency.
func (u Urgency) rightToCancel() Rights {
	return [...]Rights{0, RightCancelImminentPeril, RightCancelEmergency}[u]
}
