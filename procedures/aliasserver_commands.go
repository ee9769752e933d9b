package procedures

import (
	"context"
	"time"
)

// Do implements Machine. A fault of the store is reported as HostFailed, and
// the command is carried out once the store is back.
func (a *AliasServer) Do(ctx context.Context, now time.Time, command Command) (Output, error) {
	a.begin(ctx, now)
	var err error
	switch c := command.(type) {
	case LoggedOff:
		a.logOff(c.User.Canonical())
	case HoldersChanged:
		a.reread(c.Alias.Canonical())
	case RevokeAlias:
		err = a.takeRevocation(c)
	case GroupUpdated, UserUpdated, AliasUpdated:
		err = a.takeUpdate(c)
	default:
		err = ErrWrongMachine
	}
	return a.finishCommand(command, err)
}
