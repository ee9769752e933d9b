package procedures

import "github.com/mcptt/mcptt/procedures/floor"

// StateMachines returns the transition tables, for drawing. The names in them
// are for people to read, and may change.
func StateMachines() []StateMachine {
	all := []StateMachine{
		privateTransitions.describe(), groupTransitions.describe(), participantTransitions.describe(),
		clientTransitions.describe(), legTransitions.describe(),
	}
	for _, table := range floor.Tables() {
		m := StateMachine{Name: table.Name, Initial: table.Transitions[0].From}
		for _, t := range table.Transitions {
			m.Transitions = append(m.Transitions, Transition(t))
		}
		all = append(all, m)
	}
	return all
}
