package sim

import (
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/floor"
	y "github.com/mcptt/mcptt/procedures/sim/internal/yamlread"
)

func floorTimerKeys(t *floor.Timers) y.Keys {
	return y.Keys{
		"t1": timer(&t.T1), "t2": timer(&t.T2), "t3": timer(&t.T3), "t7": timer(&t.T7), "t8": timer(&t.T8),
		"t11": timer(&t.T11), "t12": timer(&t.T12), "t20": timer(&t.T20), "max-wait": timer(&t.MaxWait),
		"t100": timer(&t.T100), "t101": timer(&t.T101), "t104": timer(&t.T104), "t132": timer(&t.T132), "t134": timer(&t.T134),
		"c7": positiveCount(&t.C7), "c20": positiveCount(&t.C20), "c100": positiveCount(&t.C100), "c101": positiveCount(&t.C101), "c104": positiveCount(&t.C104),
	}
}

// positiveCount reads a number for which zero would mean the default.
func positiveCount(into *int) y.Reader {
	return func(v y.Value) {
		if y.Count(into)(v); *into == 0 && !v.Failed() {
			v.Failf("want a number above zero")
		}
	}
}

func (r *reader) floorPolicyKeys(p *procedures.FloorPolicy) y.Keys {
	return y.Keys{
		"audio-cut-in":       y.Bool(&p.AudioCutIn),
		"max-talkers":        positiveCount(&p.MaxTalkers),
		"dual-floor":         y.Bool(&p.DualFloor),
		"queue-depth":        positiveCount(&p.QueueDepth),
		"acknowledge-grants": y.Bool(&p.AcknowledgeGrants),
		"receive-only":       r.members(&p.ReceiveOnly),
		"multi-talkers":      r.members(&p.MultiTalkers),
		"dispatchers":        r.members(&p.Dispatchers),
		"hear-overriding":    r.members(&p.HearOverriding),
		"hear-overridden":    r.members(&p.HearOverridden),
	}
}
