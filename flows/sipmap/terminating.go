package sipmap

import (
	"errors"

	"github.com/mcptt/mcptt/flows"
)

// terminates reports whether a request that opens a leg is a controlling server's,
// for one of our users (TS 24.379 6.3.3.1.11, 10.1.1.3.2, 11.1.1.3.2). It names
// the user in mcptt-request-uri, where any other request names the group.
func (l *leg) terminates(w *signal) bool {
	user := flows.Address(w.requestURI)
	switch {
	case l.Local.Role != flows.RoleServer || l.Peer.Role == flows.RoleClient || w.method != MethodInvite && w.method != MethodMessage:
		return false
	case user.Validate() != nil || user.Equal(flows.Address(w.callingGroup)):
		return false
	case w.session.oneToOne():
		return w.isFromFocus()
	}
	return w.callingGroup != "" || w.calledAlias != ""
}

func (w *signal) isFromFocus() bool { return hasParameter(first(w.Values("Contact")), "isfocus") }

// checkFocus follows TS 24.379 10.1.1.3.2 step 2, but turns no urgent call away.
func (w *signal) checkFocus() error {
	if w.method != MethodInvite || w.isFromFocus() || w.urgency() != normal {
		return nil
	}
	return &RequestError{Cause: flows.WarningFocusNotAssigned.Cause(), Err: errors.New("the Contact of the invitation lacks isfocus")}
}
