package floor

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestParticipantFollowsItsScripts(t *testing.T) {
	untaken := map[Transition]bool{}
	rows := watched(&participantTable, untaken)
	for _, name := range []string{"participant", "losses"} {
		runScripts(t, "testdata/"+name+".txt", func(t *testing.T) subject {
			p := &scriptedParticipant{t: t, rows: rows}
			p.create()
			return p
		})
	}
	assert.Empty(t, untaken, "no script takes these rows")
}

type scriptedParticipant struct {
	*Participant
	t    *testing.T
	rows *table[*Participant]
}

func (p *scriptedParticipant) create() {
	var err error
	p.Participant, err = NewParticipant(ParticipantConfig{User: user("ann")})
	require.NoError(p.t, err)
	p.table = p.rows
}

func (p *scriptedParticipant) restart() {
	saved, err := p.Snapshot()
	require.NoError(p.t, err)
	p.create()
	require.NoError(p.t, p.Restore(saved))
}

func (p *scriptedParticipant) advance(now time.Time) []string { return p.show(p.Advance(now)) }

func (p *scriptedParticipant) do(now time.Time, w words) []string {
	request := Request{
		Priority: orZero(number[uint8](w, "priority")), Alias: w.alias(), Location: w.location(), Kind: w.indicator(), Confirm: w.has("confirm"),
	}
	switch verb := w.all[0]; verb {
	case "state":
		return []string{string(p.State())}
	case "press":
		return p.show(p.Press(now, request))
	case "imply":
		p.Imply(request)
	case "answer":
		return p.show(p.Answered(now, Answer{Refused: w.has("refused"), Echoed: w.has("mc_implicit_request"), Granted: w.has("mc_granted")}))
	case "let-go":
		return p.show(p.Release(now))
	case "ask-position":
		return p.show(p.AskPosition(now))
	case "cancel-queued":
		return p.show(p.CancelQueued(now, w.users("users")...))
	case "listen":
		return p.show(p.Listen(w.has("on")))
	case "hear":
		p.Speech(now, user(w.all[1]))
	default:
		return p.show(p.Handle(now, w.flow(verb)))
	}
	return nil
}

func (p *scriptedParticipant) show(out ParticipantOutput) (lines []string) {
	if out.TalkersChanged {
		lines = append(lines, showTalkers(p.Talkers()))
	}
	for _, f := range out.Flows {
		lines = append(lines, "send "+show(p.t, f))
	}
	for _, n := range out.Notices {
		lines = append(lines, "tell "+string(n))
	}
	return lines
}
