package sim

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

type plannedStep struct {
	Step
	// index is the step's place in the scenario.
	index int
	// actor is the step's user, or nobody.
	actor int
	// targets are the parties that perform it, one after the other.
	targets []int
}

func (p *plan) planSteps() error {
	s := p.scenario
	if err := planEach(sectionSteps, s.Steps, &p.steps, p.planStep); err != nil {
		return err
	}
	p.until = aftermath
	for i := range p.steps {
		p.steps[i].index = i
		p.until = max(p.until, p.steps[i].At+aftermath)
	}
	p.steps = append(p.switchOnHandsets(), p.steps...)
	slices.SortStableFunc(p.steps, func(a, b plannedStep) int { return cmp.Compare(a.At, b.At) })
	if p.until = cmp.Or(s.Until, p.until); p.until < 0 {
		return errors.New("its Until is negative")
	}
	return nil
}

// switchOnHandsets returns the steps that precede the scenario's own.
func (p *plan) switchOnHandsets() (steps []plannedStep) {
	for i := range p.users {
		if party := p.firstUser() + i; p.isHandset(party) {
			steps = append(steps, plannedStep{
				Step: Step{User: p.users[i].ID, Do: procedures.LoggedOn{}}, index: -1, actor: party, targets: []int{party},
			})
		}
	}
	return steps
}

func (p *plan) isHandset(party int) bool { return party != nobody && p.user(party).Client.Handset }

func (p *plan) planStep(given Step) (step plannedStep, err error) {
	switch {
	case (given.Do == nil) == (given.Incident == nil):
		return step, errors.New("a step needs exactly one of Do and Incident")
	case given.At < 0:
		return step, errors.New("its At is negative")
	}
	if step.actor, err = p.findNamed(Name(given.User), kindUser); err != nil {
		return step, err
	}
	if step.Step, err = resolved(p.names, given); err != nil {
		return step, err
	}
	if send, ok := step.Incident.(Send); ok {
		if send.SIP, err = wireForm(send.SIP); err != nil {
			return step, err
		}
		step.Incident = send
	}
	if step.Do != nil {
		step.targets, err = p.commandTargets(step)
	} else {
		step.targets, err = p.incidentTargets(step)
	}
	if err == nil && step.actor == nobody && needsUser(step.Step) {
		err = errors.New("the step needs a user")
	}
	return step, err
}

func needsUser(s Step) bool {
	switch s.Incident.(type) {
	case Send, Move:
		return true
	}
	switch s.Do.(type) {
	case nil, procedures.HoldersChanged, procedures.GroupUpdated, procedures.AliasUpdated:
		return false
	}
	return true
}

// indicesBelow lists the indices from 0 up to, but not including, end.
func indicesBelow(end int) []int {
	var indices []int
	for i := range end {
		indices = append(indices, i)
	}
	return indices
}

func (p *plan) commandTargets(step plannedStep) ([]int, error) {
	switch c := step.Do.(type) {
	case procedures.TalkerStarted, procedures.TalkerStopped, procedures.SpeechReceived, procedures.ReleaseCall,
		procedures.InviteMember, procedures.RemoveParticipant, procedures.MatchesChanged:
		return indicesBelow(len(p.servers)), nil
	case procedures.LoggedOn:
		if step.actor == nobody {
			return nil, nil
		}
		targets, err := p.findAll([]Name{nameOf(p.names, p.user(step.actor).Client.Server)})
		if p.isHandset(step.actor) {
			targets = append(targets, step.actor)
		}
		return targets, err
	case procedures.LoggedOff:
		if !p.isHandset(step.actor) { // That tells its server by itself.
			return indicesBelow(p.firstUser()), nil
		}
	case procedures.HoldersChanged:
		return p.aliasTarget(c.Alias)
	case procedures.RevokeAlias:
		return p.aliasTarget(c.Alias)
	case procedures.GroupUpdated, procedures.UserUpdated, procedures.AliasUpdated:
		return p.updateTargets(), nil
	}
	return []int{step.actor}, nil
}

// updateTargets are the alias servers and then call control, as a change is told to them.
func (p *plan) updateTargets() []int {
	all := indicesBelow(p.firstUser())
	return slices.Concat(all[len(p.servers):], all[:len(p.servers)])
}

func (p *plan) aliasTarget(id flows.Alias) ([]int, error) {
	i := slices.IndexFunc(p.aliases, func(a Alias) bool { return a.ID == id })
	if i < 0 || p.controller(&p.aliases[i]) == nobody {
		return nil, fmt.Errorf("no alias server of the scenario controls %q", id)
	}
	return []int{p.controller(&p.aliases[i])}, nil
}

func (p *plan) incidentTargets(step plannedStep) ([]int, error) {
	const server = 0 // stands in for the host
	switch incident := step.Incident.(type) {
	case Send:
		return []int{step.actor}, nil
	case Match:
		return indicesBelow(len(p.servers)), nil
	case SetHolders:
		return p.aliasTarget(incident.Alias)
	case RemoveMembers:
		if !slices.ContainsFunc(p.groups, func(g Group) bool { return g.ID == incident.Group }) {
			return nil, fmt.Errorf("the scenario has no group %q", incident.Group)
		}
		return p.updateTargets(), nil
	case DeleteAlias:
		_, err := p.aliasTarget(incident.Alias)
		return p.updateTargets(), err
	case Fail:
		return []int{server}, incident.Part.check()
	case Recover:
		return []int{server}, incident.Part.check()
	case Partition:
		_, err := p.findAll(incident.Parties)
		return []int{server}, err
	case Restart:
		if len(incident.Parties) == 0 {
			return indicesBelow(len(p.parties)), nil
		}
		return p.findAll(incident.Parties)
	}
	return []int{server}, nil
}

func (p *plan) findAll(names []Name) ([]int, error) {
	indices := make([]int, len(names))
	for i, name := range names {
		var err error
		if indices[i], err = p.findNamed(name, kindParty); err != nil {
			return nil, err
		}
		if name == "" {
			return nil, errors.New("a party's name is empty")
		}
	}
	return indices, nil
}

func (part Part) check() error {
	if !slices.Contains(parts, part) {
		return fmt.Errorf("unknown part %q; the choices are %s", part, orList(convert[string](parts)))
	}
	return nil
}
