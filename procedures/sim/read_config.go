package sim

import (
	"time"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/procedures"
	y "github.com/mcptt/mcptt/procedures/sim/internal/yamlread"
)

// mapping reads a value by its keys, which are only made if it is there.
func mapping[T any](what string, into *T, keys func(*T) y.Keys) y.Reader {
	return func(v y.Value) { v.Map(what, keys(into)) }
}

func (r *reader) serverKeys(c *procedures.ServerConfig) y.Keys {
	return y.Keys{
		"resolution":               y.Unmarshal(&c.Resolution),
		"select":                   selector(&c.Select),
		"codecs":                   codecs(&c.Media),
		"media":                    mapping("media", &c.Media, mediaKeys),
		"private":                  mapping("private", &c.Private, privateKeys),
		"temporary":                mapping("temporary", &c.Temporary, r.policyKeys),
		"ad-hoc":                   mapping("ad-hoc", &c.AdHoc, r.policyKeys),
		"ad-hoc-calls":             y.Not(&c.NoAdHocCalls),
		"services":                 services(&c.Services),
		"tolerate-indicator-slips": y.Bool(&c.TolerateIndicatorSlips),
		"require-alert-indicator":  y.Bool(&c.RequireAlertIndicator),
		"require-feature-tags":     y.Bool(&c.RequireFeatureTags),
		"max-calls":                y.Count(&c.MaxCalls),
		"peers":                    nameList(r, kindServer, &c.Peers),
	}.With(settingsKeys(&c.Settings))
}

func (r *reader) peer(id string, c *procedures.ServerConfig) y.Keys {
	*c = r.s.Server
	c.ID = flows.ServerID(id)
	return r.serverKeys(c).With(y.Keys{"alias-server": name(r, kindAliasServer, &c.AliasServer)})
}

func (r *reader) aliasServer(id string, c *procedures.AliasServerConfig) y.Keys {
	c.ID, c.Settings, c.SDPLimits = flows.ServerID(id), r.s.Server.Settings, r.s.Server.Media.Limits
	return settingsKeys(&c.Settings).With(y.Keys{"select": selector(&c.Select), "peers": nameList(r, kindServer, &c.Peers)})
}

func selector(into *alias.Selector) y.Reader {
	return y.Choice(into, map[string]alias.Selector{"earliest": alias.Earliest, "latest": alias.Latest, "nearest": alias.Nearest})
}

func settingsKeys(s *procedures.Settings) y.Keys {
	return y.Keys{
		"profile":       y.Unmarshal(&s.Profile),
		"floor-control": y.Bool(&s.FloorControl),
		"floor-timers":  mapping("floor-timers", &s.FloorTimers, floorTimerKeys),
		"timers":        mapping("timers", &s.Timers, timerKeys),
		"resource-priorities": mapping("resource-priorities", &s.Priorities, func(p *procedures.ResourcePriorities) y.Keys {
			return y.Keys{"normal": y.String(&p.Normal), "imminent-peril": y.String(&p.ImminentPeril), "emergency": y.String(&p.Emergency)}
		}),
	}
}

func timerKeys(t *procedures.Timers) y.Keys {
	return y.Keys{
		"ring":     timer(&t.Ring),
		"response": timer(&t.Response),
		"confirm":  timer(&t.Confirm),
		"linger":   timer(&t.Linger),
		"refresh":  timer(&t.Refresh),
		"session":  timer(&t.Session),
		"repeats": func(v y.Value) {
			if y.Count(&t.Repeats)(v); t.Repeats == 0 {
				t.Repeats = -1 // Zero would be the default.
			}
		},
	}
}

// timer reads a duration for which zero would mean the default, or "never".
func timer(into *time.Duration) y.Reader {
	return y.Scalar(func(v y.Value, text string) {
		if text == "never" {
			*into = procedures.Never
		} else if y.Duration(into)(v); *into == 0 && !v.Failed() {
			v.Failf("want a time above zero, or never")
		}
	})
}

func codecs(c *media.Capabilities) y.Reader {
	return func(v y.Value) {
		y.List(&c.Codecs, y.String)(v)
		v.Check(media.Capabilities{Codecs: c.Codecs}.Validate())
	}
}

func mediaKeys(c *media.Capabilities) y.Keys {
	return y.Keys{
		"address":            y.Unmarshal(&c.Address),
		"speech-port":        y.Count(&c.SpeechPort),
		"floor-port":         y.Count(&c.FloorPort),
		"queueing":           y.Bool(&c.Queueing),
		"max-floor-priority": y.Count(&c.MaxFloorPriority),
		"floor-ssrc":         y.Count(&c.FloorSSRC),
		"max-size":           y.Count(&c.Limits.MaxSize),
	}
}

func privateKeys(p *procedures.PrivatePolicy) y.Keys {
	return y.Keys{
		"progress":          y.Bool(&p.Progress),
		"max-duration":      y.Duration(&p.MaxDuration),
		"hang-time":         y.Duration(&p.HangTime),
		"emergency-timeout": timer(&p.EmergencyTimeout),
	}
}

func services(into *[]procedures.Service) y.Reader {
	return func(v y.Value) {
		*into = nil
		eachEntry(v, func(_ y.Value, id string, kinds *y.Value) {
			service := procedures.Service{ID: flows.ServiceID(id)}
			if kinds != nil {
				y.List(&service.Kinds, func(k *procedures.CallKind) y.Reader { return y.Unmarshal(k) })(*kinds)
			}
			*into = append(*into, service)
		})
	}
}

func rights(into *procedures.Rights) y.Reader {
	return func(v y.Value) {
		*into = 0
		v.Each(func(each y.Value) {
			var right procedures.Rights
			y.Unmarshal(&right)(each)
			*into |= right
		})
	}
}

func (r *reader) policyKeys(p *procedures.GroupPolicy) y.Keys {
	return y.Keys{
		"deny":                   rights(&p.Deny),
		"required":               r.members(&p.Required),
		"minimum-accepted":       y.Count(&p.MinimumAccepted),
		"ack-timeout":            y.Duration(&p.AckTimeout),
		"on-timeout":             y.Choice(&p.Abandon, map[string]bool{"proceed": false, "abandon": true}),
		"answer-at-once":         y.Bool(&p.AnswerAtOnce),
		"max-participants":       y.Count(&p.MaxParticipants),
		"hang-time":              y.Duration(&p.HangTime),
		"max-duration":           y.Duration(&p.MaxDuration),
		"emergency-timeout":      y.Duration(&p.EmergencyTimeout),
		"imminent-peril-timeout": y.Duration(&p.ImminentPerilTimeout),
		"release-with-initiator": y.Bool(&p.ReleaseWithInitiator),
		"keep-on-alias-loss":     y.Bool(&p.KeepOnAliasLoss),
		"floor":                  mapping("floor", &p.Floor, r.floorPolicyKeys),
	}
}

func location(l *flows.Location) y.Reader {
	return func(v y.Value) {
		v.Map("a location", y.Keys{"lat": y.Number(&l.Latitude, -90, 90), "lon": y.Number(&l.Longitude, -180, 180)})
		if !v.Failed() {
			require(v, "a location", "lat")
			require(v, "a location", "lon")
		}
	}
}

func causeKeys(c *flows.Cause) y.Keys {
	return y.Keys{"status": y.Count(&c.Status), "warning": y.Count(&c.Warning), "reason": y.String(&c.Reason)}
}

var answers = map[string]Answer{"accept": Accept, "decline": Decline, "silent": Silent}

func (r *reader) user(id string, u *User) y.Keys {
	u.ID = flows.UserID(id)
	p, c := &u.Profile, &u.Client
	keys := y.Keys{
		"answer":             y.Choice(&u.Answer, answers),
		"after":              y.Duration(&u.After),
		"answer-as":          name(r, kindAlias, &u.AnswerAs),
		"decline-with":       mapping("decline-with", &u.DeclineWith, causeKeys),
		"password":           y.String(&u.Password),
		"token":              y.String(&u.Token),
		"organization":       y.String(&p.Organization),
		"mute":               y.Bool(&u.Mute),
		"queueing":           y.Not(&u.NoQueueing),
		"handset":            y.Bool(&c.Handset),
		"deny":               rights(&p.Deny),
		"location":           optional(&p.Location, location),
		"may-call":           nameList(r, kindUser, &p.MayCall),
		"callable-from":      nameList(r, kindUser, &p.CallableFrom),
		"alias-rules":        r.aliasRules(&p.AliasRules),
		"max-group-calls":    y.Count(&p.MaxGroupCalls),
		"max-floor-priority": y.Count(&p.MaxFloorPriority),
		"server":             name(r, kindServer, &c.Server),
		"codecs":             codecs(&c.Media),
		"media":              mapping("media", &c.Media, mediaKeys),
		"manual-answer":      y.Bool(&c.ManualAnswer),
		"always-ring":        y.Bool(&c.AlwaysRing),
	}
	delete(keys.With(settingsKeys(&c.Settings)), "profile") // The scenario's is every client's.
	return keys
}

func (r *reader) aliasRules(into *[]procedures.AliasRule) y.Reader {
	return func(v y.Value) {
		v.Pairs(func(key, value y.Value) {
			var rule procedures.AliasRule
			name(r, kindAlias, &rule.Alias)(key)
			value.Map("an alias rule", y.Keys{
				"may-call":      nameList(r, kindAlias, &rule.MayCall),
				"callable-from": nameList(r, kindAlias, &rule.CallableFrom),
			})
			*into = append(*into, rule)
		})
	}
}

func (r *reader) alias(id string, a *Alias) y.Keys {
	a.ID = flows.Alias(id)
	return r.policyKeys(&a.Profile.Policy).With(y.Keys{
		"holders":      nameList(r, kindUser, &a.Holders),
		"limit":        y.Count(&a.Rules.Limit),
		"take-over":    y.Bool(&a.Rules.TakeOver),
		"may-activate": nameList(r, kindUser, &a.Rules.Users),
		"callers":      r.members(&a.Profile.Callers),
		"lifetime":     y.Duration(&a.Rules.Lifetime),
		"alias-server": name(r, kindAliasServer, &a.Profile.Controller),
	})
}

func (r *reader) group(id string, g *Group) y.Keys {
	g.ID = flows.GroupID(id)
	d := &g.Document
	return r.policyKeys(&d.Policy).With(y.Keys{
		"members":            nameList(r, kindMember, &g.Members),
		"unaffiliated":       nameList(r, kindUser, &g.Unaffiliated),
		"server":             name(r, kindServer, &d.Host),
		"subgroups":          nameList(r, kindGroup, &d.Subgroups),
		"chat":               y.Bool(&d.Chat),
		"disabled":           y.Bool(&d.Disabled),
		"preconfigured-only": y.Bool(&d.PreconfiguredOnly),
		"may-not-initiate":   r.members(&d.MayNotInitiate),
		"may-not-join":       r.members(&d.MayNotJoin),
		"minimum-affiliated": y.Count(&d.MinimumAffiliated),
		"must-be-affiliated": r.mustBeAffiliated(d),
	})
}

// mustBeAffiliated reads users and aliases, which the document keeps apart.
func (r *reader) mustBeAffiliated(d *procedures.Group) y.Reader {
	return func(v y.Value) {
		var members []Name
		nameList(r, kindMember, &members)(v)
		for _, member := range members {
			if r.names.byURI[r.names.expand(member)].kind&kindMember == kindAlias {
				d.MustBeHeld = append(d.MustBeHeld, flows.Alias(member))
			} else {
				d.MustBeAffiliated = append(d.MustBeAffiliated, flows.UserID(member))
			}
		}
	}
}
