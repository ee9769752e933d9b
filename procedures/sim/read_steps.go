package sim

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/mcptt/mcptt/flows"
	p "github.com/mcptt/mcptt/procedures"
	y "github.com/mcptt/mcptt/procedures/sim/internal/yamlread"
)

// A stepForm is what one value of `do` takes.
type stepForm struct {
	// needs lists what must be given. Each entry has its alternatives, with
	// spaces between.
	needs []string
	// start returns the keys, and a function that stores what they have read.
	start func(*reader) (y.Keys, func(*Step))
}

// form makes a stepForm for a command or an incident.
func form[T any](keys func(*reader, *T) y.Keys, needs ...string) stepForm {
	return stepForm{needs, func(r *reader) (y.Keys, func(*Step)) {
		var value T
		return keys(r, &value), func(s *Step) {
			s.Do, _ = any(value).(p.Command)
			s.Incident, _ = any(value).(Incident)
		}
	}}
}

func (r *reader) steps(v y.Value) {
	v.Each(func(each y.Value) {
		r.lines[place{sectionSteps, len(r.s.Steps)}] = each.Line()
		r.s.Steps = append(r.s.Steps, r.step(each))
	})
}

func (r *reader) step(v y.Value) (step Step) {
	do, ok := v.Get("do")
	if !ok {
		require(v, "a step", "do")
		return step
	}
	verb, _ := do.Text()
	f, ok := stepForms[verb]
	if !ok {
		do.Check(fmt.Errorf("unknown step %q%s", verb, y.Hint(verb, slices.Sorted(maps.Keys(stepForms)))))
		return step
	}
	if n := len(r.s.Steps); n > 0 {
		step.At = r.s.Steps[n-1].At
	}
	keys, store := f.start(r)
	what := "step " + verb
	v.Map(what, keys.With(y.Keys{"do": func(y.Value) {}, "at": y.Duration(&step.At), "user": name(r, kindUser, &step.User)}))
	if store(&step); v.Failed() {
		return step // A key that seems to be missing may only be misspelt.
	}
	for _, alternatives := range f.needs {
		require(v, what, strings.Fields(alternatives)...)
	}
	return step
}

func (r *reader) toUser(into *flows.UserID) y.Reader   { return name(r, kindUser, into) }
func (r *reader) toAlias(into *flows.Alias) y.Reader   { return name(r, kindAlias, into) }
func (r *reader) toGroup(into *flows.GroupID) y.Reader { return name(r, kindGroup, into) }
func (r *reader) toCall(into *flows.CallID) y.Reader   { return name(r, kindMember|kindGroup, into) }

func (r *reader) toUsers(into *[]flows.UserID) y.Reader { return nameList(r, kindUser, into) }

// aliasKeys takes one alias or several, under either key.
func (r *reader) aliasKeys(into *[]flows.Alias) y.Keys {
	return y.Keys{"alias": appending(r, kindAlias, into), "aliases": appending(r, kindAlias, into)}
}

func (r *reader) groupKeys(into *[]flows.GroupID) y.Keys {
	return y.Keys{"group": appending(r, kindGroup, into), "groups": appending(r, kindGroup, into)}
}

func appending[T ~string](r *reader, k kind, into *[]T) y.Reader {
	return func(v y.Value) {
		var more []T
		nameList(r, k, &more)(v)
		*into = append(*into, more...)
	}
}

func (r *reader) callKeys(o *p.CallOptions, own y.Keys) y.Keys {
	return own.With(y.Keys{
		"as":                 r.toAlias(&o.As),
		"priority":           y.Unmarshal(&o.Urgency),
		"alert":              y.Bool(&o.Alert),
		"floor":              y.Bool(&o.RequestFloor),
		"location":           optional(&o.Location, location),
		"requested-priority": optional(&o.Priority, y.Count),
		"remotely-initiated": y.Bool(&o.RemotelyInitiated),
	})
}

var commencements = map[string]flows.CommencementMode{
	"automatic": flows.CommenceAutomatic, "manual": flows.CommenceManual, "forced-automatic": flows.CommenceForcedAutomatic,
}

func part(into *Part) y.Reader {
	return y.Choice(into, map[string]Part{"directory": Directory, "affiliations": Affiliations, "store": Store, "matcher": Matcher})
}

func (r *reader) sipFile(into *[]byte) y.Reader {
	return y.Scalar(func(v y.Value, path string) {
		err := errors.New("files cannot be read from here")
		if r.open != nil {
			*into, err = r.open(path)
		}
		if err == nil {
			_, err = wireForm(*into)
		}
		if err != nil {
			v.Failf("%s: %w", path, err)
		}
	})
}

var stepForms = map[string]stepForm{
	"call-group": form(func(r *reader, c *p.CallGroup) y.Keys {
		return r.callKeys(&c.CallOptions, y.Keys{
			"group": r.toGroup(&c.Group), "alias": r.toAlias(&c.Alias), "users": r.toUsers(&c.Users),
			"temporary": y.Bool(&c.Temporary), "broadcast": y.Bool(&c.Broadcast), "group-broadcast": y.Bool(&c.GroupBroadcast),
		})
	}, "user", "group alias users"),
	"call-adhoc": form(func(r *reader, c *p.CallAdHoc) y.Keys {
		return r.callKeys(&c.CallOptions, y.Keys{
			"users": r.toUsers(&c.Users), "criteria": y.String(&c.Criteria), "required": r.toUsers(&c.Required), "broadcast": y.Bool(&c.Broadcast),
		})
	}, "user", "users criteria"),
	"call-private": form(func(r *reader, c *p.CallPrivate) y.Keys {
		return r.callKeys(&c.CallOptions, y.Keys{
			"to": r.toUser(&c.To), "alias": r.toAlias(&c.Alias),
			"commencement": y.Choice(&c.Commencement, commencements), "floor-control": y.Not(&c.NoFloorControl),
		})
	}, "user", "to alias"),
	"call-first": form(func(r *reader, c *p.CallFirstToAnswer) y.Keys {
		return r.callKeys(&c.CallOptions, y.Keys{"users": r.toUsers(&c.Users), "alias": r.toAlias(&c.Alias), "floor-control": y.Not(&c.NoFloorControl)})
	}, "user", "users alias"),
	"join-chat": form(func(r *reader, c *p.JoinChat) y.Keys {
		return r.callKeys(&c.CallOptions, y.Keys{"group": r.toGroup(&c.Group)})
	}, "user", "group"),
	"rejoin": form(func(r *reader, c *p.Rejoin) y.Keys {
		return y.Keys{
			"group": r.toGroup(&c.Group), "alias": r.toAlias(&c.Alias), "as": r.toAlias(&c.As),
			"session": y.String(&c.Session), "ad-hoc": y.Bool(&c.AdHoc),
		}
	}, "user", "group alias"),

	"answer": form(func(r *reader, c *p.Answer) y.Keys {
		return y.Keys{"call": r.toCall(&c.Call), "as": r.toAlias(&c.As)}
	}, "user"),
	"decline": form(func(r *reader, c *p.Decline) y.Keys {
		return causeKeys(&c.Cause).With(y.Keys{"call": r.toCall(&c.Call)})
	}, "user"),
	"hang-up": form(func(r *reader, c *p.HangUp) y.Keys {
		return y.Keys{"call": r.toCall(&c.Call), "reason": y.String(&c.Reason)}
	}, "user"),
	"modify": form(func(r *reader, c *p.ModifyParticipants) y.Keys {
		return y.Keys{"call": r.toCall(&c.Call), "add": r.toUsers(&c.Add), "remove": r.toUsers(&c.Remove)}
	}, "user", "add remove"),

	"upgrade": form(func(r *reader, c *p.Upgrade) y.Keys {
		return y.Keys{
			"call": r.toCall(&c.Call), "priority": y.Unmarshal(&c.Urgency), "alert": y.Bool(&c.Alert), "floor": y.Bool(&c.RequestFloor),
			"location": optional(&c.Location, location),
		}
	}, "user", "priority"),
	"cancel-emergency": form(func(r *reader, c *p.CancelEmergency) y.Keys {
		return y.Keys{"group": r.toGroup(&c.Group), "alias": r.toAlias(&c.Alias), "to": r.toUser(&c.User), "as": r.toAlias(&c.As)}
	}, "user"),
	"alert": form(func(r *reader, c *p.RaiseAlert) y.Keys {
		return y.Keys{
			"group": r.toGroup(&c.Group), "alias": r.toAlias(&c.Alias), "to": r.toUser(&c.User),
			"as": r.toAlias(&c.As), "location": optional(&c.Location, location),
		}
	}, "user", "group alias to"),
	"cancel-alert": form(func(r *reader, c *p.CancelAlert) y.Keys {
		return y.Keys{
			"group": r.toGroup(&c.Group), "alias": r.toAlias(&c.Alias), "to": r.toUser(&c.User),
			"owner": r.toUser(&c.Owner), "end-emergency": y.Bool(&c.EndEmergency),
		}
	}, "user"),

	"activate":      form(func(r *reader, c *p.Activate) y.Keys { return r.aliasKeys(&c.Aliases) }, "user", "alias aliases"),
	"deactivate":    form(func(r *reader, c *p.Deactivate) y.Keys { return r.aliasKeys(&c.Aliases) }, "user", "alias aliases"),
	"take-over":     form(func(r *reader, c *p.TakeOver) y.Keys { return r.aliasKeys(&c.Aliases) }, "user", "alias aliases"),
	"query-holders": form(func(r *reader, c *p.QueryHolders) y.Keys { return r.aliasKeys(&c.Aliases) }, "user", "alias aliases"),
	"query-aliases": form(func(r *reader, c *p.QueryAliases) y.Keys { return y.Keys{"users": r.toUsers(&c.Users)} }, "user", "users"),
	"bind": form(func(r *reader, c *p.Bind) y.Keys {
		return r.groupKeys(&c.Groups).With(y.Keys{"alias": r.toAlias(&c.Alias)})
	}, "user", "alias", "group groups"),
	"unbind":      form(func(r *reader, c *p.Unbind) y.Keys { return r.groupKeys(&c.Groups) }, "user", "group groups"),
	"affiliate":   form(func(r *reader, c *p.Affiliate) y.Keys { return y.Keys{"group": r.toGroup(&c.Group)} }, "user", "group"),
	"deaffiliate": form(func(r *reader, c *p.Deaffiliate) y.Keys { return y.Keys{"group": r.toGroup(&c.Group)} }, "user", "group"),

	"press": form(func(r *reader, c *p.RequestFloor) y.Keys {
		return y.Keys{
			"call": r.toCall(&c.Call), "floor-priority": optional(&c.Priority, y.Count), "location": optional(&c.Location, location),
			"confirm": y.Bool(&c.Confirm),
		}
	}, "user"),
	"let-go":       form(func(r *reader, c *p.ReleaseFloor) y.Keys { return y.Keys{"call": r.toCall(&c.Call)} }, "user"),
	"ask-position": form(func(r *reader, c *p.AskQueuePosition) y.Keys { return y.Keys{"call": r.toCall(&c.Call)} }, "user"),
	"cancel-requests": form(func(r *reader, c *p.CancelFloorRequests) y.Keys {
		return y.Keys{"call": r.toCall(&c.Call), "users": r.toUsers(&c.Users)}
	}, "user"),
	"stop-media":   form(func(r *reader, c *p.StopMedia) y.Keys { return y.Keys{"call": r.toCall(&c.Call)} }, "user"),
	"resume-media": form(func(r *reader, c *p.ResumeMedia) y.Keys { return y.Keys{"call": r.toCall(&c.Call)} }, "user"),

	"talk":         form(func(r *reader, c *p.TalkerStarted) y.Keys { return y.Keys{"call": r.toCall(&c.Call)} }, "user"),
	"stop-talking": form(func(r *reader, c *p.TalkerStopped) y.Keys { return y.Keys{"call": r.toCall(&c.Call)} }, "user"),
	"release": form(func(r *reader, c *p.ReleaseCall) y.Keys {
		return y.Keys{"call": r.toCall(&c.Call), "reason": y.String(&c.Reason)}
	}, "user"),
	"invite": form(func(r *reader, c *p.InviteMember) y.Keys {
		return y.Keys{"call": r.toCall(&c.Call), "to": r.toUser(&c.User)}
	}, "user", "to"),
	"remove-participant": form(func(r *reader, c *p.RemoveParticipant) y.Keys {
		return y.Keys{"call": r.toCall(&c.Call), "reason": y.String(&c.Reason)}
	}, "user"),
	"revoke-alias": form(func(r *reader, c *p.RevokeAlias) y.Keys { return y.Keys{"alias": r.toAlias(&c.Alias)} }, "user", "alias"),
	"log-on":       form(func(r *reader, c *p.LoggedOn) y.Keys { return r.groupKeys(&c.Groups) }, "user"),
	"log-off":      form(func(*reader, *p.LoggedOff) y.Keys { return y.Keys{} }, "user"),

	"send": form(func(r *reader, i *Send) y.Keys { return y.Keys{"sip": r.sipFile(&i.SIP)} }, "user", "sip"),
	"move": form(func(_ *reader, i *Move) y.Keys { return y.Keys{"location": location(&i.To)} }, "user", "location"),
	"match": form(func(r *reader, i *Match) y.Keys {
		return y.Keys{"criteria": y.String(&i.Criteria), "users": r.toUsers(&i.Users)}
	}, "criteria", "users"),
	"set-holders": form(func(r *reader, i *SetHolders) y.Keys {
		return y.Keys{"alias": r.toAlias(&i.Alias), "users": r.toUsers(&i.Users)}
	}, "alias", "users"),
	"remove-members": form(func(r *reader, i *RemoveMembers) y.Keys {
		var listed []flows.UserID // Planning tells the aliases among them.
		add := func(v y.Value) {
			appending(r, kindMember, &listed)(v)
			i.Members = p.NewMembers(listed...)
		}
		return y.Keys{"group": r.toGroup(&i.Group), "users": add, "aliases": add, "members": add}
	}, "group", "users aliases members"),
	"delete-alias": form(func(r *reader, i *DeleteAlias) y.Keys { return y.Keys{"alias": r.toAlias(&i.Alias)} }, "alias"),
	"fail":         form(func(_ *reader, i *Fail) y.Keys { return y.Keys{"what": part(&i.Part)} }, "what"),
	"recover":      form(func(_ *reader, i *Recover) y.Keys { return y.Keys{"what": part(&i.Part)} }, "what"),
	"partition":    form(func(r *reader, i *Partition) y.Keys { return y.Keys{"parties": nameList(r, kindParty, &i.Parties)} }, "parties"),
	"heal":         form(func(*reader, *Heal) y.Keys { return y.Keys{} }),
	"restart":      form(func(r *reader, i *Restart) y.Keys { return y.Keys{"parties": nameList(r, kindParty, &i.Parties)} }),
}
