package sipmap

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mcptt/mcptt/flows"
)

// The event packages that are served.
const (
	eventPresence   = "presence"
	eventSettings   = "poc-settings"
	eventConference = "conference"
)

// An eventPackage is how a topic is subscribed to.
type eventPackage struct{ name, mediaType string }

func packageOf(t flows.Topic) eventPackage {
	switch t {
	case flows.TopicSettings:
		return eventPackage{eventSettings, typeSettings}
	case flows.TopicConference:
		return eventPackage{eventConference, typeConference}
	}
	return eventPackage{eventPresence, typePresence}
}

func (w *signal) event() string { return strings.ToLower(mainValue(w.Get("Event"))) }

// forever is the one Expires value besides zero that TS 24.379 allows for presence (9A.2.2.2.3).
const forever = "4294967295"

// checkEvent checks the headers of a PUBLISH, SUBSCRIBE or NOTIFY.
func (w *signal) checkEvent() error {
	known := []string{eventPresence, eventSettings, eventConference}
	if w.method == MethodPublish {
		known = known[:2]
	}
	if !slices.Contains(known, w.event()) {
		return refuse(statusBadEvent, noFlow("event package %q is not supported", clip(w.event()))).with("Allow-Events", strings.Join(known, ", "))
	}
	if w.event() == eventPresence && w.method != MethodNotify && !w.ends() && numberIn(w.Get("Expires")) < math.MaxUint32 {
		return refuse(flows.StatusIntervalTooBrief, fmt.Errorf("header Expires must be 0 or %s", forever)).with("Min-Expires", forever)
	}
	return nil
}

// numberIn reads a header that gives a number. It is zero for no number, and the
// greatest value for one that is out of range.
func numberIn(value string) uint32 {
	seconds, _ := strconv.ParseUint(mainValue(value), 10, 32)
	return uint32(seconds)
}

// grantedExpiry is the Expires of the 200, which may not lengthen that of the
// request. An hour is the default of RFC 4354 and RFC 4575.
func (w *signal) grantedExpiry() string {
	if w.ends() {
		return "0"
	}
	return fmt.Sprint(cmp.Or(numberIn(w.Get("Expires")), 3600))
}

// isLast reports whether a NOTIFY ends its subscription.
func (w *signal) isLast() bool {
	return strings.EqualFold(mainValue(w.Get("Subscription-State")), "terminated")
}

// topic is what a PUBLISH is about.
func (w *signal) topic() topic {
	switch {
	case w.event() == eventSettings:
		return topicSettings
	case w.presence != nil && w.presence.topic != "":
		return w.presence.topic
	case w.tagged == "" && w.requestType == requestAliasStatus:
		return topicAliases
	}
	return w.tagged
}

func (x *situation) inferSubscribe(w *signal) (flows.Table, error) {
	own := x.fromClient() && (w.requestURI == "" || x.from.ID.Equal(flows.Address(w.requestURI)))
	toCallControl := x.to.Role == flows.RoleServer
	switch {
	case x.leg.Table == tableStatusSubscribe, w.event() != eventPresence:
		return tableStatusSubscribe, nil
	case w.later && w.ends() && !x.fromClient():
		return tableUnsubscribe, nil
	case w.later:
		return "", noFlow("the SUBSCRIBE refreshes or ends a subscription")
	case own, w.requestType == requestAliasStatus && toCallControl && !w.ends():
		return tableStatusSubscribe, nil
	case w.requestType == requestAliasStatus:
		return tableUserQuery, nil
	case x.fromClient():
		return "", refuse(flows.StatusForbidden, noFlow("the SUBSCRIBE is to another user's affiliations"))
	case toCallControl && w.callingUser != "" && w.filter.topic != topicAliases:
		return tableStatusSubscribe, nil // TS 24.379 9.2.2.3.4
	}
	return tableSubscribe, nil
}

// ends reports whether a PUBLISH or SUBSCRIBE has an Expires of zero.
func (w *signal) ends() bool {
	value := w.Get("Expires")
	return value != "" && strings.Trim(value, "0") == ""
}

func inferPublish(w *signal) (flows.Table, error) {
	switch {
	case w.topic() == topicSettings && (w.settings != nil || w.params != params{} || w.ends()):
		return tableSettings, nil
	case w.topic() == topicSettings:
		return "", refuse(flows.StatusBadRequest, noFlow("the PUBLISH has no settings"))
	case w.topic() == topicGroups:
		return flows.TableAffiliationRequest, nil
	case w.topic() == "" && w.Get("SIP-If-Match") != "":
		return "", refuse(statusConditionFailed, noFlow("the entity tag is unknown"))
	case w.topic() == "":
		return "", refuse(flows.StatusBadRequest, noFlow("the PUBLISH is about neither aliases nor affiliation"))
	case w.ends():
		return tableDeactivate, nil
	case w.presence != nil && w.presence.takeOver:
		return tableTakeOver, nil
	}
	return tableActivate, nil
}

func (x *situation) inferNotify(w *signal) (flows.Table, error) {
	switch result := forms[x.leg.Table].response; {
	case w.event() != eventPresence && !w.hasStatus() && !w.isLast():
		return "", noFlow("the NOTIFY has no status")
	case w.event() != eventPresence:
		return tableStatus, nil
	case isQueryResult(result):
		return result, nil
	case w.presence == nil || w.presence.topic == topicGroups || x.toClient():
		return "", noFlow("the NOTIFY lists no holders of an alias")
	}
	return tableHolders, nil
}

func expires(ends bool) string {
	if ends {
		return "0"
	}
	return forever
}
