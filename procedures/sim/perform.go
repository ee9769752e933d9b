package sim

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// perform does one party's share of a step.
func (a *action) perform(in input) error {
	step := in.step
	if step.Do != nil {
		if c, err := a.complete(step); err != nil {
			a.refusal = err
		} else {
			a.do(c)
		}
		return nil
	}
	a.host.changed = true
	switch incident := step.Incident.(type) {
	case Send:
		a.sendAs(in.message)
	case Move:
		user, err := a.host.Directory.User(a.ctx, step.User)
		user.Location = flows.Some(incident.To)
		a.host.Directory.PutUser(user)
		return err
	case Match:
		a.match(incident)
	case SetHolders:
		return a.setHolders(incident)
	case RemoveMembers:
		group, err := a.host.Directory.Group(a.ctx, incident.Group)
		group.Members = group.Members.Without(incident.Members)
		a.host.Directory.PutGroup(group)
		a.do(procedures.GroupUpdated{Group: incident.Group})
		return err
	case DeleteAlias:
		a.host.deleteAlias(a.ctx, incident.Alias)
		a.do(procedures.AliasUpdated{Alias: incident.Alias})
	case Fail:
		a.host.Failing[incident.Part], a.host.HasFailed = true, true
	case Recover:
		delete(a.host.Failing, incident.Part)
	case Partition:
		cut, err := a.findAll(incident.Parties)
		for _, party := range cut {
			a.host.Sides[party] = step.index + 1
		}
		return err
	case Heal:
		clear(a.host.Sides)
	case Restart:
		return a.restart(len(incident.Parties) == 0 && a.party == 0)
	}
	return nil
}

// complete fills in the fields of a command that a step may leave out.
func (a *action) complete(step *plannedStep) (procedures.Command, error) {
	command := addressable(step.Do)
	if call := field[flows.CallID](command, "Call"); call != nil && (*call != "" || a.party != step.actor) {
		var err error
		if *call, err = a.findCall(step, Name(*call)); err != nil {
			return nil, err
		}
	}
	if user := field[flows.UserID](command, "User"); user != nil && *user == "" && a.party != step.actor {
		*user = step.User
	}
	if location := field[flows.Optional[flows.Location]](command, "Location"); location != nil && location.IsZero() {
		if floor := field[bool](command, "RequestFloor"); floor == nil || *floor || *field[bool](command, "Alert") {
			user, _ := a.host.Directory.User(a.ctx, step.User) // a step's user is declared
			*location = user.Location
		}
	}
	c, _ := command.Interface().(procedures.Command)
	return c, nil
}

// addressable returns a copy of a command or an incident that can be changed.
func addressable(value any) reflect.Value {
	v := reflect.New(reflect.TypeOf(value)).Elem()
	v.Set(reflect.ValueOf(value))
	return v
}

// field returns a struct's field of that name, or nil if it has none.
func field[T any](v reflect.Value, name string) (pointer *T) {
	if f := v.FieldByName(name); f.IsValid() {
		pointer, _ = f.Addr().Interface().(*T)
	}
	return pointer
}

func (a *action) listCalls() []procedures.CallInfo {
	if lister, ok := a.machine.(callLister); ok {
		return lister.Calls()
	}
	return nil
}

// findCall returns this party's name for the newest call of the step's user,
// with someone or something if that is not empty.
func (a *action) findCall(step *plannedStep, with Name) (flows.CallID, error) {
	other := a.names.expand(with)
	for _, c := range slices.Backward(a.listCalls()) {
		has := func(user flows.UserID) bool { return c.Caller == user || slices.Contains(c.Participants, user) }
		theirs := a.party == step.actor || has(step.User)
		if theirs && (with == "" || Name(c.ID) == with || has(flows.UserID(other)) ||
			c.Target.Group == flows.GroupID(other) || c.Target.Alias == flows.Alias(other) || c.Target.User == flows.UserID(other)) {
			return c.ID, nil
		}
	}
	return "", procedures.ErrNoSuchCall
}

func (a *action) match(m Match) {
	a.host.Matches[m.Criteria] = m.Users
	for _, call := range a.listCalls() {
		if call.Kind == procedures.AdHocCall {
			a.do(procedures.MatchesChanged{Call: call.ID})
		}
	}
	a.refusal = nil // A call to a list has nothing to match.
}

// setHolders edits the store by the alias's own rules, behind its server's back.
func (a *action) setHolders(s SetHolders) error {
	registry := a.host.registries[a.party-len(a.servers)]
	holders, err := registry.Holders(a.ctx, a.now, s.Alias)
	for _, h := range holders {
		if !slices.Contains(s.Users, h.User) && err == nil {
			_, err = registry.Deactivate(a.ctx, a.now, alias.Request{User: h.User, Alias: s.Alias})
			a.setHolder(a.node, s.Alias, h.User, false)
		}
	}
	if err == nil {
		err = activate(a.ctx, a.now, registry, flows.AliasHolders{Alias: s.Alias, Users: s.Users})
	}
	a.do(procedures.HoldersChanged{Alias: s.Alias})
	a.refusal = errors.Join(err, a.refusal)
	return nil
}

func (a *action) restart(hostToo bool) error {
	if hostToo {
		if err := a.host.reload(); err != nil {
			return fmt.Errorf("restarting the host: %w", err)
		}
	}
	old, err := a.saver(a.party)
	if err != nil {
		return err
	}
	snapshot, err := old.Snapshot()
	if err == nil {
		a.machine, err = a.newMachine(a.party)
	}
	if err == nil {
		err = a.restore(a.party, snapshot)
	}
	if err != nil {
		return fmt.Errorf("restarting %s: %w", a.self().Name, err)
	}
	return nil
}

func (sys *system) restore(party int, snapshot []byte) error {
	m, err := sys.saver(party)
	if err != nil {
		return err
	}
	return m.Restore(snapshot)
}

// describe says what a step does where no message shows it, and is otherwise empty.
func (p *plan) describe(step *plannedStep) string {
	list := func(names []Name) string {
		if len(names) == 0 {
			return "nobody"
		}
		return strings.Join(convert[string](names), ", ")
	}
	switch c := step.Do.(type) {
	case procedures.TalkerStarted:
		return "starts talking"
	case procedures.TalkerStopped:
		return "stops talking"
	case procedures.LoggedOn:
		return "logs on"
	case procedures.LoggedOff:
		return "logs off"
	case procedures.ReleaseCall:
		return "the host releases the call"
	case procedures.RemoveParticipant:
		return "is removed from the call"
	case procedures.RevokeAlias:
		return fmt.Sprintf("has %s revoked", nameOf(p.names, c.Alias))
	}
	switch incident := step.Incident.(type) {
	case Move:
		return fmt.Sprintf("moves to %v, %v", incident.To.Latitude, incident.To.Longitude)
	case Match:
		return fmt.Sprintf("%q now matches %s", incident.Criteria, list(namesOf(p.names, incident.Users)))
	case SetHolders:
		return fmt.Sprintf("the store has %s held by %s", nameOf(p.names, incident.Alias), list(namesOf(p.names, incident.Users)))
	case RemoveMembers:
		members := slices.Concat(namesOf(p.names, incident.Members.Users()), namesOf(p.names, incident.Members.Aliases()))
		return fmt.Sprintf("the host takes %s out of %s", list(members), nameOf(p.names, incident.Group))
	case DeleteAlias:
		return fmt.Sprintf("the host deletes %s", nameOf(p.names, incident.Alias))
	case Fail:
		return fmt.Sprintf("%s out of service", incident.Part)
	case Recover:
		return fmt.Sprintf("%s back in service", incident.Part)
	case Partition:
		return "the network cuts off " + list(incident.Parties)
	case Heal:
		return "the network heals"
	case Restart:
		if len(incident.Parties) == 0 {
			return "every machine restarts from its snapshot"
		}
		return "restart from a snapshot: " + list(incident.Parties)
	}
	return ""
}
