package sim_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures/sim"
)

var seeds = flag.Uint64("seeds", 400, "how many random scenarios to play")

// A dice writes random scenarios.
type dice struct{ *rand.Rand }

func (d dice) one(choices ...string) string { return choices[d.IntN(len(choices))] }

func (d dice) user() string  { return d.one("ines", "omar", "petra", "quinn", "rosa") }
func (d dice) alias() string { return d.one("pilot", "pilot", "medic") }
func (d dice) group() string { return d.one("depot", "crews", "crews", "lounge", "mixed", "region") }

func (d dice) policy() string {
	return d.one("", "", "", "release-with-initiator: true", "keep-on-alias-loss: true", "max-participants: 3", "emergency-timeout: 4s",
		"answer-at-once: true", "required: [petra], ack-timeout: 2s, on-timeout: abandon", "required: [pilot, medic], ack-timeout: 2s")
}

func (d dice) system() string {
	var b strings.Builder
	peer := d.one("", "", "server: west,")
	fmt.Fprintf(&b, "resolution: %s\nholdings: %s\njitter: %s\n", d.one("forward", "forward", "query", "redirect"), d.one("true", "true", "false"), d.one("0s", "30ms"))
	if peer != "" {
		b.WriteString("servers: [west]\n")
	}
	b.WriteString("users:\n")
	for _, user := range []string{"ines", "omar", "petra", "quinn", "rosa"} {
		fmt.Fprintf(&b, "  %s: {location: {lat: 47, lon: 8}, deny: [%s], %s}\n", user,
			d.one("", "", "share-location", "share-location", "alert", "ad-hoc-participation", "receive-private-call", "cancel-emergency"),
			d.one("", "", "", "after: 1500ms", "after: 1500ms, answer-as: medic", "answer: decline", "answer: silent"))
	}
	fmt.Fprintf(&b, "aliases:\n  pilot: {holders: [omar], limit: 1, take-over: true, %s}\n  medic: {holders: [petra, quinn], callers: [%s], %s}\n",
		d.policy(), d.one("", "ines", "pilot"), d.policy())
	b.WriteString("groups:\n")
	for _, group := range []string{
		"depot: {members: [ines, omar, petra, quinn], unaffiliated: [quinn]", "crews: {members: [pilot, medic]",
		"lounge: {members: [ines, rosa, pilot, medic], chat: true", "mixed: {members: [ines, omar, pilot], may-not-join: [medic]",
		"region: {members: [rosa], subgroups: [depot, crews]",
	} {
		fmt.Fprintf(&b, "  %s, %s %s}\n", group, d.one("", peer), d.policy())
	}
	return b.String()
}

// step keeps mostly to one target, so that the steps of a scenario meet.
func (d dice) step(target string) string {
	if d.IntN(5) == 0 {
		target = d.target()
	}
	if d.IntN(10) == 0 {
		return d.change(target)
	}
	as := d.one("", "", ", as: "+d.alias())
	options := as + d.one("", ", floor: true") + d.one("", "", ", priority: emergency", ", priority: emergency, alert: true", ", priority: imminent-peril")
	return d.one(
		"call-group, "+target+options, "call-group, "+target+options, "call-group, "+target+options, "rejoin, "+target+as, "rejoin, "+target+as,
		"call-group, group: region, group-broadcast: true", "call-group, broadcast: true, "+target, "join-chat, group: lounge"+options,
		d.one("call-group", "call-adhoc")+", users: ["+d.user()+"]", "modify, "+d.one("add: ", "remove: ")+d.user(), "invite, to: "+d.user(),
		d.one("call-private", "call-first")+", alias: "+d.alias()+options, "call-private, to: "+d.user()+", alias: "+d.alias()+options,
		"hang-up", "hang-up", "hang-up", "upgrade, floor: true, priority: "+d.one("emergency", "emergency, alert: true", "imminent-peril"),
		"upgrade, priority: emergency", "cancel-emergency", "cancel-emergency, "+target, "alert, "+target+as,
		"cancel-alert, "+target+d.one("", ", end-emergency: true", ", owner: "+d.user()),
		"take-over, alias: pilot", "take-over, alias: pilot", "activate, alias: medic", "deactivate, alias: "+d.alias(),
		d.one("affiliate", "deaffiliate")+", group: "+d.group(), d.one("talk", "stop-talking"), "bind, alias: "+d.alias()+", group: "+d.group(),
	)
}

// change is something that the host does.
func (d dice) change(target string) string {
	if !strings.HasPrefix(target, "group") {
		target = "group: " + d.group()
	}
	return d.one("remove-members, "+target+", users: ["+d.user()+"]", "remove-members, "+target+", members: ["+d.alias()+", "+d.user()+"]",
		"delete-alias, alias: "+d.alias(), "revoke-alias, alias: "+d.alias(), "remove-participant")
}

func (d dice) target() string {
	return d.one("group: "+d.group(), "group: "+d.group(), "group: "+d.group(), "alias: "+d.alias(), "alias: "+d.alias(), `alias: "sip:made-up@example.org"`)
}

func randomScenario(seed uint64) string {
	d := dice{rand.New(rand.NewPCG(seed, 0))}
	text, target, at := fmt.Sprintf("seed: %d\n%ssteps:\n", seed, d.system()), d.target(), 0
	for range 3 + d.IntN(20) {
		at += []int{0, 5, 15, 1000, 1000, 3000}[d.IntN(6)]
		text += fmt.Sprintf("  - {at: %dms, user: %s, do: %s}\n", at, d.user(), d.step(target))
	}
	for i := range d.IntN(2) * 40 { // Everyone hangs up, so that nothing may be left.
		text += fmt.Sprintf("  - {at: %ds, user: %s, do: hang-up}\n", at/1000+50+i, []string{"ines", "omar", "petra", "quinn", "rosa"}[i%5])
	}
	return text
}

// Among the invariants: nobody is in a call who does not belong in it, no alias is
// shown that is not held, no hidden location leaves, and no state is left.
func TestRandomScenariosKeepTheInvariants(t *testing.T) {
	for seed := range *seeds {
		source := randomScenario(seed)
		s := parse(t, source)
		s.Wire = seed%4 == 0
		if trace := run(t, s); trace.Err() != nil {
			require.NoError(t, trace.Err(), "wire: %v\n%s\n%s", s.Wire, source, text(t, trace))
		}
	}
}

// The same with handsets and session timers. What a handset was last told is the truth.
func TestRandomScenariosKeepHandsetsInformed(t *testing.T) {
	for seed := range *seeds / 4 {
		source := "timers: {session: 90s}\n" + strings.ReplaceAll(randomScenario(seed), "{location:", "{handset: true, location:")
		s := parse(t, source)
		s.Wire = seed%2 == 0
		trace := run(t, s)
		told := map[sim.Name][]flows.AliasStatus{}
		for _, e := range trace.Events {
			if n, ok := e.Message.Flow.(*flows.StatusNotification); ok && n.Topic == flows.TopicAliases {
				told[e.To] = n.Statuses
			}
		}
		require.Len(t, told, 5)
		err := trace.Err()
		for user, statuses := range told {
			for name, holders := range trace.End.Holders {
				active := flows.AliasStatus{Alias: flows.Alias("sip:" + name + "@example.org"), State: flows.AliasActivated}
				if slices.Contains(statuses, active) != slices.Contains(holders, user) {
					err = fmt.Errorf("%s was told %v, and %s is held by %v", user, statuses, name, holders)
				}
			}
		}
		if err != nil {
			require.NoError(t, err, "wire: %v\n%s\n%s", s.Wire, source, text(t, trace))
		}
	}
}
