package main

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/sipgoadapter"
)

// admitClient serves a client's REGISTER, and says whose any other request is.
func (g *gate) admitClient(identity flows.Address, request *sipmap.Message, source sipgoadapter.Hop) sipgoadapter.Admission {
	user, authorises := g.authoriser.userOf(identity), false
	verdict := sipgoadapter.Admission{Sender: flows.Client(flows.UserID(identity))}
	if request.Method == methodRegister || publishesSettings(request) {
		owner, cause := g.tokenOwner(identity, request)
		if cause.Refuses() {
			return g.refusal(verdict, cause)
		}
		user, authorises = cmp.Or(owner, user), owner != "" || request.Method != methodRegister
	}
	fresh := false
	switch {
	case request.Method != methodRegister && user == "":
		return g.refusal(verdict, flows.WarningUserUnknown.Cause())
	case request.Method != methodRegister:
		verdict.Sender = flows.Client(user)
	case user == "" && len(g.authoriser.owners) == 0: // No token could follow.
		return g.refusal(verdict, flows.Cause{Status: flows.StatusForbidden})
	default:
		var change registrationChange
		if verdict.Status, verdict.Headers, change = g.registrar.register(identity, request, source); change == deregistered {
			verdict.Commands = g.logOff(identity)
		}
		fresh, authorises = change == registered, authorises && change == refreshed
	}
	if user != "" && (fresh || authorises && g.authoriser.identityOf(user) != identity) {
		verdict.Commands = g.logOn(user, identity)
	}
	return verdict
}

// publishesSettings reports whether a request gives a client's settings (TS 24.379 7.3.3, 7.3.4).
func publishesSettings(request *sipmap.Message) bool {
	event, _, _ := strings.Cut(request.Get("Event"), ";")
	seconds, err := strconv.Atoi(request.Get("Expires"))
	return request.Method == sipmap.MethodPublish && strings.EqualFold(strings.TrimSpace(event), "poc-settings") &&
		len(request.Body) > 0 && (err != nil || seconds > 0)
}

// isThirdParty reports whether a REGISTER encloses a client's own.
func isThirdParty(request *sipmap.Message) bool {
	given, _ := sipmap.ReadAuthorisation(request, sipmap.Limits{}) // tokenOwner refuses what cannot be read.
	return given.ThirdParty
}

// isCoresDeregistration reports whether a REGISTER is for an identity that an IMS core
// registered. When that ends by itself, there is no request to enclose.
func (g *gate) isCoresDeregistration(request *sipmap.Message) bool {
	identity := flows.Address(sipmap.URIOf(request.Get("To"))).Canonical()
	return request.Get("Expires") == "0" && g.registrar.isThirdParty(identity)
}

// tokenOwner is the user whose access token a request presents, or empty if it has none.
func (g *gate) tokenOwner(identity flows.Address, request *sipmap.Message) (flows.UserID, flows.Cause) {
	given, err := sipmap.ReadAuthorisation(request, sipmap.Limits{})
	if unreadable := new(*sipmap.RequestError); errors.As(err, unreadable) && len(g.authoriser.owners) > 0 {
		return "", (*unreadable).Cause
	}
	if given.AccessToken == "" {
		return "", flows.Cause{}
	}
	if user := g.authoriser.verify(identity, given.AccessToken); user != "" {
		return user, flows.Cause{}
	}
	return "", flows.WarningServiceAuthorisationFailed.Cause()
}

func (g *gate) refusal(verdict sipgoadapter.Admission, cause flows.Cause) sipgoadapter.Admission {
	if verdict.Status = cause.Status; cause.Warning != 0 {
		verdict.Headers = []sipmap.Header{{Name: "Warning", Value: fmt.Sprintf(`399 %s "%d %s"`, g.domain, cause.Warning, cause.Warning.Text())}}
	}
	return verdict
}

// logOn binds a user to an identity, in the place of any other user.
func (g *gate) logOn(user flows.UserID, identity flows.Address) (commands []procedures.Command) {
	if g.authoriser.userOf(identity) != user {
		commands = g.logOff(identity)
	}
	if g.authoriser.bind(user, identity); len(g.implicit[user]) > 0 {
		commands = append(commands, procedures.LoggedOn{User: user, Groups: g.implicit[user]})
	}
	return commands
}

// logOff ends the binding of an identity, if it has one.
func (g *gate) logOff(identity flows.Address) []procedures.Command {
	user := g.authoriser.userOf(identity)
	if user == "" {
		return nil
	}
	g.authoriser.bind(user, "")
	return []procedures.Command{procedures.LoggedOff{User: user}}
}
