package procedures

import (
	"cmp"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// A standalone is a request outside any call, as far as it is needed to answer it
// or to pass it on.
type standalone struct {
	Table  flows.Table  `json:"table"`
	User   flows.UserID `json:"user"`
	As     flows.Alias  `json:"as,omitempty"`
	Target Target       `json:"target,omitzero"`

	Aliases     []flows.Alias     `json:"aliases,omitempty"`
	Affiliation flows.Affiliation `json:"affiliation,omitempty"`

	Alert      bool                           `json:"alert,omitempty"`
	Location   flows.Optional[flows.Location] `json:"location,omitzero"`
	AlertOwner flows.UserID                   `json:"alert_owner,omitempty"`
	TimedOut   bool                           `json:"timed_out,omitempty"`
	// EmergencyStands answers an alert's cancel that asked to end the emergency too.
	EmergencyStands flows.Optional[bool] `json:"emergency_stands,omitzero"`
	// Relayed says that a peer controls it, and has sent it for one of our users.
	Relayed bool `json:"-"`
	particulars
}

func standaloneIn(in *input) standalone {
	return standalone{
		Table: in.table, User: in.sender(), As: in.senderAlias(), Target: in.alertTarget(),
		Aliases: in.Aliases, Affiliation: in.Affiliation,
		Alert: in.alerts(), Location: in.Location, AlertOwner: in.AlertOwner,
		TimedOut: in.message.Cause.Reason == reasonStateTimeout, particulars: particularsIn(in),
	}
}

func (j *standalone) elements() *elements.Set {
	s := &elements.Set{
		Caller: j.User, Requester: j.User, CallerAlias: j.As, Aliases: j.Aliases, Affiliation: j.Affiliation,
		Alert: trueIf(j.Alert), Location: j.Location, Organization: j.Organization, AlertOwner: j.AlertOwner,
	}
	j.Target.fill(s)
	if j.Table == flows.TableAffiliationRequest {
		s.Member = j.User
	}
	return s
}

func (j *standalone) details() flows.Details {
	return flows.Details{ClientID: j.ClientID, LocationReport: j.Report, AlertOwner: j.AlertOwner}
}

// verdict goes with the response to the request.
func (j *standalone) verdict() flows.Details {
	return flows.Details{Emergency: j.EmergencyStands, Relayed: j.Relayed}
}

func (j *standalone) cause() flows.Cause { return cancellation{TimedOut: j.TimedOut}.cause() }

// announceTo sends the request to each of users but its own sender, and returns
// how many that was.
func (c *serverCore) announceTo(j *standalone, users []flows.UserID) (told int) {
	set := j.elements()
	for _, user := range users {
		if user != j.User || j.TimedOut {
			annotate(c.tell(flows.Client(user), j.Table, set), j.details()).Cause = j.cause()
			told++
		}
	}
	return told
}

// conclude answers an announcement. An alert to an alias that reached nobody has failed.
func (c *serverCore) conclude(origin route, j *standalone, reached bool, failure flows.Cause) {
	switch {
	case origin == route{}:
	case !reached && j.Table == flows.TableEmergencyAlertRequest && (j.Target.Alias != "" || failure.Status >= flows.StatusServerError):
		c.denyLate(origin, j.Table, flows.TableRejection, j.elements(), cmp.Or(failure, flows.WarningCalledPartyUnknown.Cause()))
	default:
		annotate(c.grant(origin, j.Table, j.elements()), j.verdict())
	}
}
