package floor

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
)

func TestServerFollowsItsScripts(t *testing.T) {
	untaken := map[Transition]bool{}
	general, perSeat := watched(&generalTable, untaken), watched(&seatTable, untaken)
	for _, name := range []string{"server", "queue", "priority", "modes"} {
		runScripts(t, "testdata/"+name+".txt", func(t *testing.T) subject {
			s := &scriptedServer{t: t, general: general, perSeat: perSeat, config: ServerConfig{Timers: Timers{C7: 1, T4: Never}}}
			s.create()
			return s
		})
	}
	assert.Empty(t, untaken, "no script takes these rows")
}

type scriptedServer struct {
	*Server
	t       *testing.T
	config  ServerConfig
	general *table[*Server]
	perSeat *table[*seat]
}

func (s *scriptedServer) create() {
	var err error
	s.Server, err = NewServer(s.config)
	require.NoError(s.t, err)
	s.Server.general, s.Server.perSeat = s.general, s.perSeat
}

func (s *scriptedServer) restart() {
	saved, err := s.Snapshot()
	require.NoError(s.t, err)
	s.create()
	require.NoError(s.t, s.Restore(saved))
	s.Server.general, s.Server.perSeat = s.general, s.perSeat
}

func (s *scriptedServer) advance(now time.Time) []string { return s.show(s.Advance(now)) }

func (s *scriptedServer) do(now time.Time, w words) []string {
	switch w.all[0] {
	case "policy":
		w.decode(&s.config.Policy)
	case "default-timers":
		s.config.Timers = Timers{}
	case "timer":
		d, err := time.ParseDuration(w.all[2])
		require.NoError(s.t, err)
		reflect.ValueOf(&s.config.Timers).Elem().FieldByName(w.all[1]).SetInt(int64(d))
	case "holds":
		s.config.Holds = func(u flows.UserID, a flows.Alias) bool { return w.has(short(u) + ":" + short(a)) }
	case "members": // who are there from the start, such as ann or bob:queueing:priority=5
		for _, each := range w.all[1:] {
			s.Join(now, member(words{s.t, strings.Split(each, ":")}), nil)
		}
		s.Start(now)
		return nil
	case "call":
		return s.show(s.SetCall(now, Call{Kind: w.indicator(), Initiator: user(w.text("initiator")), Originators: w.users("originators")}))
	case "start":
		return s.show(s.Start(now))
	default:
		return s.show(s.act(now, user(w.all[0]), w))
	}
	s.restart()
	return nil
}

func (s *scriptedServer) act(now time.Time, u flows.UserID, w words) ServerOutput {
	switch request := (ImplicitRequest{Location: w.location()}); w.all[1] {
	case "joins":
		if w.has("asking") {
			return s.Join(now, member(w), &request)
		}
		return s.Join(now, member(w), nil)
	case "negotiates":
		s.Update(member(w))
		return ServerOutput{}
	case "upgrades":
		return s.Upgrade(now, u, request)
	case "leaves":
		return s.Leave(now, u)
	case "speaks":
		return s.Speech(now, u)
	}
	return s.Handle(now, u, w.flow(w.all[1]))
}

func member(w words) Member {
	return Member{
		User: user(w.all[0]), Alias: w.alias(), MaxPriority: orZero(number[uint8](w, "priority")), Queueing: w.has("queueing"),
		ReceiveOnly: w.has("receive-only"), ShareLocation: w.has("located"), MultiTalker: w.has("multi"), Dispatcher: w.has("dispatcher"),
		Hears: Hearing(w.text("hears")),
	}
}

// show puts neighbours who get the same message on one line.
func (s *scriptedServer) show(out ServerOutput) (lines []string) {
	if out.TalkersChanged {
		lines = append(lines, showTalkers(s.Talkers()))
	}
	if out.HearingChanged != "" {
		lines = append(lines, short(out.HearingChanged)+" hears ("+string(s.Status(out.HearingChanged).Hears)+")")
	}
	if out.Inactive {
		lines = append(lines, "inactive")
	}
	var to []string
	for i, m := range out.Messages {
		text := show(s.t, m.Flow)
		if to = append(to, short(m.To)); i+1 == len(out.Messages) || show(s.t, out.Messages[i+1].Flow) != text {
			lines, to = append(lines, strings.Join(to, " ")+": "+text), nil
		}
	}
	return lines
}
