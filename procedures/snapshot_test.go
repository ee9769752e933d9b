package procedures_test

import (
	"bytes"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

var keep = flag.String("keep", "", "write today's snapshots to this new folder, such as testdata/snapshots-v2")

const crew flows.GroupID = "sip:crew@example.org"

func busySetup() setup {
	return setup{
		Groups: append(
			yardWith(procedures.GroupPolicy{Required: procedures.NewMembers(carol), AckTimeout: 3 * time.Second, EmergencyTimeout: time.Minute}),
			procedures.Group{ID: crew, Members: procedures.NewMembers(dave).WithAliases(guard)},
		),
		Aliases: []alias.Definition{{Alias: driver}, {Alias: guard, Lifetime: time.Hour}},
		Holders: holders{driver: {bob, carol}, guard: {alice}}, Ringing: users{carol},
	}
}

// busyWorld has something of every kind going on.
func busyWorld(t *testing.T) *world {
	w := newWorld(t, busySetup())
	w.do(alice, procedures.Bind{Alias: guard, Groups: []flows.GroupID{yard}})
	w.do(alice, procedures.CallPrivate{Alias: driver, CallOptions: withFloor})
	w.do(dave, procedures.CallGroup{Alias: driver, CallOptions: withFloor})
	w.do(dave, procedures.CallGroup{Group: crew})
	w.do(alice, procedures.CallGroup{Group: yard, CallOptions: withAlert})
	w.do(dave, ringDrivers)
	w.hold = func(m flows.Message) bool { return m.To == aliasServer }
	w.do(bob, procedures.Activate{Aliases: aliases{guard}})
	w.hold = nil
	return w
}

// The files in testdata/snapshots-v1 were written by the first release, and never change.
func TestVersion1SnapshotsOpenAndTheirCallsGoOn(t *testing.T) {
	if *keep != "" {
		require.NoError(t, os.Mkdir(*keep, 0o755))
		w := busyWorld(t)
		for _, m := range w.machines {
			require.NoError(t, os.WriteFile(filepath.Join(*keep, short(m.Party())+".json"), must(m.Snapshot())(t), 0o644))
		}
		require.NoError(t, os.WriteFile(filepath.Join(*keep, "directory.json"), must(w.directory.MarshalJSON())(t), 0o644))
		require.NoError(t, os.WriteFile(filepath.Join(*keep, "node.json"), must(ringingNode(t).Snapshot())(t), 0o644))
	}
	kept := func(name string) []byte {
		return must(os.ReadFile(filepath.Join("testdata", "snapshots-v1", name+".json")))(t)
	}
	s := busySetup()
	s.Groups = nil
	w := newWorld(t, s)
	require.NoError(t, w.directory.UnmarshalJSON(kept("directory")))
	for _, m := range w.machines {
		require.NoError(t, m.Restore(kept(short(m.Party()))))
	}
	assert.Equal(t, [][]flows.UserID{{alice, bob}, {bob, dave}, {alice, dave}}, w.calls())
	assert.True(t, w.client(alice).InEmergency())
	w.do(bob, procedures.Answer{})
	w.requireOutcome(dave, "200")
	w.wait(time.Millisecond)
	assert.NotEmpty(t, flowsTo[*flows.SubscribeFunctionalAliasRequest](w, aliasServer), "the subscriptions are renewed")
	w.wait(time.Minute)
	w.requireOutcome(alice, "200/111")
	assert.Equal(t, "504", code(eventAt[procedures.RequestCompleted](w, bob).Cause))
	assert.Empty(t, w.server.UrgentStates())
	w.hangUpAll()

	node := newNode(t)
	require.NoError(t, node.Restore(kept("node")))
	assert.Equal(t, 2, node.Stats().Calls)
	assert.Equal(t, flows.Client(bob), askNode(t, node, carol).To)
}

// Alice has called the yard, whose calls end with their initiator. Carol has left,
// and Bob has upgraded with an alert.
func TestAVersion1EmergencyKeepsItsOriginator(t *testing.T) {
	w := newWorld(t, setup{Groups: yardOf(procedures.Group{Members: procedures.NewMembers(alice, bob, carol, dave)})})
	require.NoError(t, w.server.Restore(must(os.ReadFile("testdata/snapshots-v1/server-emergency.json"))(t)))
	for _, user := range (users{carol, dave}) {
		w.host(func(id flows.CallID) procedures.Command { return procedures.InviteMember{Call: id, User: user} })
	}
	assert.Equal(t, users{dave}, w.invited())
	invitation := flowTo[*flows.EmergencyGroupCallRequest](w, dave)
	assert.Equal(t, bob, invitation.Caller)
	assert.Equal(t, flows.Some(true), invitation.Alert)
	w.command(callControl, procedures.LoggedOff{User: alice})
	w.requireCall(bob, dave)
}

func TestABadSnapshotIsRefusedAndChangesNothing(t *testing.T) {
	w := busyWorld(t)
	for i, m := range w.machines {
		good := must(m.Snapshot())(t)
		changed := func(from, to string) []byte { return bytes.Replace(good, []byte(from), []byte(to), 1) }
		for want, all := range map[error][][]byte{
			procedures.ErrDamagedSnapshot: {nil, []byte("{}"), []byte("[1]"), good[:len(good)/2], changed(`"serials":`, `"serials":1`)},
			procedures.ErrNewerSnapshot:   {changed(`"version":1`, `"version":99`)},
			procedures.ErrForeignSnapshot: {must(w.machines[(i+1)%len(w.machines)].Snapshot())(t)},
		} {
			for _, bad := range all {
				assert.ErrorIs(t, m.Restore(bad), want, "%v: %.60s", m.Party(), bad)
				assert.Equal(t, good, must(m.Snapshot())(t))
			}
		}
	}
	w.hangUpAll()
}

func TestASnapshotOpensHoweverItWasSaved(t *testing.T) {
	server := busyWorld(t).server
	good := must(server.Snapshot())(t)
	edited := strings.ReplaceAll(string(good), `,"`, ",\r\n  \"") + "\r\n"
	for _, saved := range []string{"\ufeff" + edited, must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(edited))(t)} {
		require.NoError(t, server.Restore([]byte(saved)))
		assert.Equal(t, good, must(server.Snapshot())(t))
	}
}
