package procedures

// A StateMachine is one of the transition tables that the machines run on.
type StateMachine struct {
	Name        string
	Initial     string
	Transitions []Transition
}

// A Transition says that Input leads from one state to another.
type Transition struct {
	From, Input, To string
}

// StateMachines returns the transition tables, for drawing. The names in them
// are for people to read, and may change.
func StateMachines() []StateMachine {
	var all []StateMachine
	for _, c := range []*chart{&privateTransitions, &groupTransitions, &clientTransitions, &legTransitions} {
		m := StateMachine{Name: c.name, Initial: string(idle)}
		for _, t := range c.transitions {
			m.Transitions = append(m.Transitions, Transition{string(t.from), string(t.on), string(t.to)})
		}
		all = append(all, m)
	}
	return all
}
