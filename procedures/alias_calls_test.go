package procedures_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// 10.6.2.x.2: alias control invites every holder, and the first acceptance answers the caller.
func TestGroupCallToAliasFromRequestToRelease(t *testing.T) {
	w := newWorld(t, setup{Holders: twoDrivers})
	w.do(alice, procedures.CallGroup{Alias: driver, CallOptions: procedures.CallOptions{RequestFloor: true}})
	require.Equal(t, []string{
		"alice>server 10.6.2.2.7",
		"server>alias-server 10.6.2.2.8",
		"alias-server>bob 10.6.2.2.9",
		"alias-server>carol 10.6.2.2.9",
		"bob>alias-server 10.6.2.2.12",
		"carol>alias-server 10.6.2.2.12",
		"alias-server>server 10.6.2.2.11",
		"alias-server>server 10.6.2.2.11",
		"server>alice 10.6.2.2.10",
		"server>alice floor-granted",
		"server>bob floor-taken",
		"server>carol floor-taken",
	}, w.trace())
	require.Equal(t, [][]flows.UserID{{alice, bob, carol}}, w.calls())

	w.forget()
	w.do(bob, procedures.HangUp{})
	w.do(alice, procedures.HangUp{})
	require.Equal(t, []string{
		"bob>alias-server 10.6.2.2.22a",
		"alias-server>bob 10.6.2.2.23a",
		"alias-server>server 10.6.2.2.22a",
		"alice>server 10.6.2.2.22a",
		"server>alice 10.6.2.2.23a",
		"server>alias-server 10.6.2.2.15",
		"alias-server>server 10.6.2.2.17",
		"alias-server>carol 10.6.2.2.14",
		"carol>alias-server 10.6.2.2.16",
	}, w.trace())
	w.requireNothingLeft()
}

// 10.7.2.x.2: alias control invites one holder.
func TestPrivateCallToAliasFromRequestToRelease(t *testing.T) {
	w := newWorld(t, setup{Holders: twoDrivers})
	w.do(alice, procedures.CallPrivate{Alias: driver})
	require.Equal(t, [][]flows.UserID{{alice, bob}}, w.calls())
	w.do(bob, procedures.HangUp{})
	require.Equal(t, []string{
		"alice>server 10.7.2.1.1",
		"server>alias-server 10.7.2.1.2",
		"alias-server>bob 10.7.2.1.2a",
		"bob>alias-server 10.7.2.1.3",
		"alias-server>server 10.7.2.1.4",
		"server>alice 10.7.2.1.4",
		"bob>alias-server 10.7.2.1.4a",
		"alias-server>bob 10.7.2.1.4b",
		"alias-server>server 10.7.2.1.4a",
		"server>alias-server 10.7.2.1.4b",
		"server>alice 10.7.2.1.4a",
		"alice>server 10.7.2.1.4b",
	}, w.trace())
	w.requireNothingLeft()
}

// TS 24.379 11.1.1.4.2 step 12: call control asks for the holders and rings them all.
func TestFirstToAnswerCallToAliasFromRequestToRelease(t *testing.T) {
	w := newWorld(t, setup{Holders: twoDrivers})
	w.do(alice, procedures.CallFirstToAnswer{Alias: driver})
	w.do(carol, procedures.Answer{})
	require.Equal(t, []string{
		"alice>server 10.15.2.1",
		"server>alias-server 23.280/10.16.3.2.1",
		"alias-server>server 23.280/10.16.3.2.2",
		"server>bob 10.15.2.2",
		"server>carol 10.15.2.2",
		"bob>server 10.7.2.1.7",
		"carol>server 10.7.2.1.7",
		"server>alice 10.7.2.1.6",
		"carol>server 10.15.2.3",
		"server>alice 10.15.2.4",
		"server>bob 10.15.2.5",
		"bob>server 10.15.2.6 487",
	}, w.trace())
	require.Equal(t, [][]flows.UserID{{alice, carol}}, w.calls())
	w.do(alice, procedures.HangUp{})
	w.requireNothingLeft()
}
