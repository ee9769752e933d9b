package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestInstrumentSwitchesEachCheckAndRow(t *testing.T) {
	const source = `package procedures

var table = []transition[state]{{idle, onInvite, inviting}}

func check() flows.Cause {
	if banned || user.Deny.Has(RightAlert) {
		return causeNotAuthorised
	}
	if !c.step(onJoin) {
		return causeBusy
	}
	if quiet {
		show(r.shownLocation())
	}
	return flows.Cause{}
}
`
	out, sites, err := instrument("check.go", []byte(source), make([]site, 10))
	require.NoError(t, err)
	assert.Len(t, sites, 14)
	assert.Equal(t, "check.go:6: check banned", sites[11].String())
	assert.Equal(t, strings.NewReplacer(
		"onInvite", `mutate(11, onInvite, "")`,
		"banned", "mutate(12, banned, false)",
		"user.Deny.Has(RightAlert)", "mutate(13, user.Deny.Has(RightAlert), false)",
		"r.shownLocation()", "mutate(14, r.shownLocation(), r.Location)",
	).Replace(source), string(out))
}
