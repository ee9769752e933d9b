// Package caption words the arrows of a sequence diagram, in whatever format.
package caption

import (
	"cmp"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// Clock writes a time in seconds, to the millisecond.
func Clock(d time.Duration) string { return strconv.FormatFloat(d.Seconds(), 'f', 3, 64) + "s" }

// Title names a message's table, as in "Group call request [10.6.2.2.7]".
func Title(m flows.Message) string {
	table := m.Flow.Table()
	return fmt.Sprintf("%s [%s]", table.Name(), table)
}

// Fate says what the network did to a message, if anything.
func Fate(lost, duplicated bool) string {
	switch {
	case lost:
		return "LOST"
	case duplicated:
		return "DUPLICATED"
	}
	return ""
}

// List joins names, and counts those that do not fit on a line.
func List[T ~string](names []T) string {
	const longest = 8
	var shown []string
	for _, name := range names[:min(len(names), longest)] {
		shown = append(shown, string(name))
	}
	text := strings.Join(shown, ", ")
	if len(names) > longest {
		text += fmt.Sprintf(" and %d more", len(names)-longest)
	}
	return text
}

// Names holds what the parties are called. Any other URI is cut to its user part.
type Names map[flows.Address]string

func spelt[T ~string](s Names, uri T) string {
	if name, ok := s[flows.Address(uri)]; ok {
		return name
	}
	_, rest, _ := strings.Cut(string(uri), ":")
	user, _, found := strings.Cut(rest, "@")
	if plain, err := url.PathUnescape(user); found && err == nil {
		return plain
	}
	return string(uri)
}

func speltList[T ~string](s Names, uris []T) string {
	names := make([]string, len(uris))
	for i, uri := range uris {
		names[i] = spelt(s, uri)
	}
	return List(names)
}

// Details says what sets a message apart from others of its table.
func (s Names) Details(m flows.Message) string {
	var details []string
	var set elements.Set
	elements.Read(m.Flow, &set)
	add := func(prefix, text string) {
		if text != "" {
			details = append(details, prefix+text)
		}
	}
	flag := func(on bool, word string) {
		if on {
			details = append(details, word)
		}
	}
	// The arrow says who is meant, except between servers.
	if m.From.Role != flows.RoleClient && m.To.Role != flows.RoleClient {
		add("member ", spelt(s, set.Member))
	}
	if set.Callee != m.From.User() && set.Callee != m.To.User() {
		add("callee ", spelt(s, set.Callee))
	}
	add("talker ", spelt(s, set.Talker))
	if set.SDPOffer != "" || set.Result == "" && set.Member == "" && set.Addressee == "" && set.Talker == "" && m.Cause.Reason == "" {
		add("group ", spelt(s, set.Group))
		add("alias ", spelt(s, set.CalledAlias))
		add("as ", spelt(s, set.CallerAlias))
	}
	add("", cmp.Or(spelt(s, set.Alias), speltList(s, set.Aliases)))
	add("users ", speltList(s, set.Users))
	for _, status := range set.Statuses {
		add(spelt(s, status.Alias)+" ", string(status.State))
	}
	for _, operation := range set.Operations {
		add(spelt(s, operation.Alias)+" ", string(operation.Kind))
	}
	if priority, _ := set.FloorPriority.Get(); priority > 0 && m.From.Role == flows.RoleClient {
		add("priority ", strconv.Itoa(int(priority)))
	}
	if position, given := set.QueuePosition.Get(); given {
		add("", positionText(position))
	}
	add("", string(set.RejectionCause)+string(set.RevocationCause)+string(set.CancelResult)+string(set.Acknowledges))
	flag(set.FloorIndicator.Has(flows.FloorDual), "dual floor")
	flag(set.Emergency || set.FloorIndicator.Has(flows.FloorEmergency), "EMERGENCY")
	flag(set.ImminentPeril || set.FloorIndicator.Has(flows.FloorImminentPeril), "IMMINENT PERIL")
	flag(set.Broadcast, "broadcast")
	flag(set.ImplicitFloorRequest && m.From.Role == flows.RoleClient, "floor")
	flag(set.Result == flows.Failure && !m.Cause.Refuses(), "failure")
	if m.Cause.Status >= flows.StatusOK || m.Cause.Status == 0 {
		add("", m.Cause.String())
	}
	return strings.Join(details, "; ")
}

func positionText(p flows.QueuePosition) string {
	switch p {
	case flows.NotQueued:
		return "not queued"
	case flows.PositionUnknown:
		return "queued"
	}
	return "position " + strconv.Itoa(int(p))
}
