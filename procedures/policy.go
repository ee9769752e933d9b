package procedures

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/mcptt/mcptt/flows"
)

// A Policy is the host's say on a request. A Server asks it once for each valid
// request, before its own checks, which a verdict cannot waive. It is not asked about
// what only ends or maintains something: a release, a log-off, a refresh or a new offer.
//
// The server waits for it. An error is reported as HostFailed and refuses the request
// with 500, but an emergency, an imminent peril or an alert goes on as it was asked
// for. A verdict that is not valid counts as an error.
type Policy func(ctx context.Context, r PolicyRequest) (Verdict, error)

// A PolicyRequest is what a Policy is asked about.
type PolicyRequest struct {
	RequestReceived
	// Users are those of a call to a list.
	Users []flows.UserID
	// Location is where the caller says that they are, whether or not others may see it.
	Location flows.Optional[flows.Location]
	// Flow is the request itself, with any alias that it presents still unverified. Do not change it.
	Flow flows.Flow
}

// A Verdict has at most one of its fields. The zero value lets the request go on.
type Verdict struct {
	// Refusal needs a status from 400 to 699.
	Refusal flows.Cause
	// Reroute has the request served as if it had named this one target, on the
	// caller's own rights, and the answer names who has answered.
	//
	//   - A private or first-to-answer call can go to a user or an alias.
	//   - A call to a group or an alias, and the cancel of its state, can go to another.
	//   - An alert and its cancel can go to any target. Reroute both alike.
	//   - A peer's private call to one of our users can go to another of them.
	//
	// For any other request it is ignored, so that no two servers hand one to and fro.
	Reroute Target
}

func (v Verdict) check() error {
	const highestStatus = 699
	targets := len(strings.Fields(v.Reroute.String()))
	switch {
	case v.Refusal == flows.Cause{} && targets <= 1:
		return nil
	case targets > 0:
		return errors.New("a verdict has either a refusal or one target")
	case !v.Refusal.Refuses() || v.Refusal.Status > highestStatus:
		return fmt.Errorf("status %d does not refuse", v.Refusal.Status)
	}
	return nil
}
