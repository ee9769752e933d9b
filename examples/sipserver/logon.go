package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/internal/elements"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/sipgoadapter"
)

// admitClient serves a client's REGISTER, and says whose any other request is.
func (g *gate) admitClient(identity flows.Address, request *sipmap.Message, source sipgoadapter.Hop) sipgoadapter.Admission {
	verdict, user := sipgoadapter.Admission{Sender: flows.Client(flows.UserID(identity))}, g.authoriser.userOf(identity)
	if request.Method != methodRegister && !publishesSettings(request) {
		bound, known := g.authoriser.boundTo(user)
		if user == "" || known && bound == "" && !isUrgent(request) { // TS 24.379 7.3.5 step 4
			return g.refusal(verdict, flows.WarningUserUnknown.Cause())
		}
		if verdict.Sender = flows.Client(user); request.Method == sipmap.MethodPublish { // It may want an alias of theirs.
			verdict.Commands = logOffs(g.shared.takeAllPostponed())
		}
		return verdict
	}
	given, owner, cause := g.tokenOwner(identity, request)
	user = cmp.Or(owner, user)
	logsOn := user != "" && g.authoriser.identityOf(user) != identity
	switch {
	case cause.Refuses():
		return g.refusal(verdict, cause)
	case request.Method == methodRegister && user == "" && len(g.authoriser.owners) == 0: // No token could follow.
		return g.refusal(verdict, flows.Cause{Status: flows.StatusForbidden})
	case request.Method == methodRegister:
		var change registrationChange
		thirdParty := given.ThirdParty || isForAnother(request) && g.trusts(source)
		if verdict.Status, verdict.Headers, change = g.registrar.register(identity, request, source, thirdParty); change == deregistered {
			verdict.Commands = g.deregister(identity)
		} else if change != 0 && !g.trusts(source) {
			g.registrar.claimPort(identity)
		}
		logsOn = user != "" && change == registered || logsOn && owner != "" && change == refreshed
	case user == "":
		return g.refusal(verdict, flows.WarningUserUnknown.Cause())
	case logsOn && request.Get("SIP-If-Match") != "": // It has no publication, and a 412 must change nothing.
		return g.refusal(verdict, flows.Cause{Status: statusConditionFailed})
	default:
		verdict.Sender = flows.Client(user)
	}
	if logsOn {
		verdict.Commands = g.logOn(user, identity, given.ClientID)
	}
	g.share(identity, time.Now())
	if request.Method == methodRegister && verdict.Status == flows.StatusOK && user != "" {
		g.returned.note(user)
	}
	return verdict
}

const statusConditionFailed flows.Status = 412

// isUrgent reports whether a request is about an emergency, an imminent peril or an alert.
func isUrgent(request *sipmap.Message) bool {
	read, _ := sipmap.Decode(request, sipmap.Limits{}) // What cannot be read is refused in any case.
	return slices.ContainsFunc(read, func(m flows.Message) bool {
		var set elements.Set
		elements.Read(m.Flow, &set)
		return set.Emergency || set.ImminentPeril || m.Flow.Table() == flows.TableEmergencyAlertRequest
	})
}

// publishesSettings reports whether a request gives a client's settings (TS 24.379 7.3.3, 7.3.4).
func publishesSettings(request *sipmap.Message) bool {
	event, _, _ := strings.Cut(request.Get("Event"), ";")
	seconds, err := strconv.Atoi(request.Get("Expires"))
	return request.Method == sipmap.MethodPublish && strings.EqualFold(strings.TrimSpace(event), "poc-settings") &&
		len(request.Body) > 0 && (err != nil || seconds > 0)
}

// isFromCore reports whether a trusted source's REGISTER is an IMS core's own, about the
// identity in To. A core asserts its host, or nobody. A request that a proxy has passed on,
// or that is asserted to be a user's, may be a handset's attempt to pass for one.
func (g *gate) isFromCore(request *sipmap.Message, asserted flows.Party) bool {
	isHost := strings.HasPrefix(string(asserted.ID), "sip") && !strings.Contains(string(asserted.ID), "@")
	if len(request.Values("Via")) > 1 && !isHost {
		return false
	}
	given, _ := sipmap.ReadAuthorisation(request, sipmap.Limits{}) // tokenOwner refuses what cannot be read.
	b, _ := g.registrar.find(recordIn(request, "To"))
	return given.ThirdParty || b.ThirdParty && request.Get("Expires") == "0" || isForAnother(request) && (isHost || asserted.ID == "")
}

// isForAnother reports whether a REGISTER is a third party's (RFC 3261 10.2).
func isForAnother(request *sipmap.Message) bool {
	return recordIn(request, "From") != recordIn(request, "To")
}

func recordIn(request *sipmap.Message, header string) flows.Address {
	return addressOfRecord(flows.Address(sipmap.URIOf(request.Get(header))))
}

// tokenOwner gives the user whose access token a request presents, who is empty if it has none.
func (g *gate) tokenOwner(identity flows.Address, request *sipmap.Message) (given sipmap.Authorisation, owner flows.UserID, _ flows.Cause) {
	given, err := sipmap.ReadAuthorisation(request, sipmap.Limits{})
	if unreadable := new(*sipmap.RequestError); errors.As(err, unreadable) && len(g.authoriser.owners) > 0 {
		return given, "", (*unreadable).Cause
	}
	if given.AccessToken == "" {
		return given, "", flows.Cause{}
	}
	if owner = g.authoriser.verify(identity, given.AccessToken); owner == "" {
		return given, "", flows.WarningServiceAuthorisationFailed.Cause()
	}
	return given, owner, flows.Cause{}
}

func (g *gate) refusal(verdict sipgoadapter.Admission, cause flows.Cause) sipgoadapter.Admission {
	if verdict.Status = cause.Status; cause.Warning != 0 {
		verdict.Headers = []sipmap.Header{{Name: "Warning", Value: fmt.Sprintf(`399 %s "%d %s"`, g.domain, cause.Warning, cause.Warning.Text())}}
	}
	return verdict
}

// logOn binds a user to an identity. Any other user of that is logged off first, and
// so is this one at the identity that they leave.
func (g *gate) logOn(user flows.UserID, identity flows.Address, client flows.ClientID) (commands []procedures.Command) {
	if g.shared.takePostponed(user) {
		commands = append(commands, procedures.LoggedOff{User: user})
	}
	if g.authoriser.userOf(identity) != user {
		commands = append(commands, g.logOff(identity)...)
	}
	if earlier, _ := g.authoriser.boundTo(user); earlier != "" && earlier != identity {
		commands = append(commands, g.logOff(earlier)...)
	}
	if g.authoriser.bind(user, identity); len(g.implicit[user]) > 0 {
		commands = append(commands, procedures.LoggedOn{User: user, Groups: g.implicit[user], ClientID: client})
	}
	return commands
}

func logOffs(users []flows.UserID) (commands []procedures.Command) {
	for _, user := range users {
		commands = append(commands, procedures.LoggedOff{User: user})
	}
	return commands
}

// logOff ends the binding of an identity, if it has one.
func (g *gate) logOff(identity flows.Address) []procedures.Command {
	user := g.authoriser.userOf(identity)
	if user == "" {
		return nil
	}
	g.authoriser.unbind(user)
	g.shared.forget(user)
	return []procedures.Command{procedures.LoggedOff{User: user}}
}

// deregister logs off the user of an identity whose registration has ended. Where they may
// have moved to another server, that is left to the feed.
func (g *gate) deregister(identity flows.Address) []procedures.Command {
	if user := g.authoriser.userOf(identity); user != "" && g.shared.postpone(user) {
		g.authoriser.unbind(user)
		return nil
	}
	return g.logOff(identity)
}

// expire ends the registrations that have run out.
func (g *gate) expire() (commands []procedures.Command) {
	for _, identity := range g.registrar.expire() {
		commands = append(commands, g.deregister(identity)...)
	}
	return commands
}
