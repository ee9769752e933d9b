package procedures

// StateMachines returns the transition tables, for drawing. The names in them
// are for people to read, and may change.
func StateMachines() []StateMachine {
	return []StateMachine{
		privateTransitions.describe(), groupTransitions.describe(), participantTransitions.describe(),
		clientTransitions.describe(), legTransitions.describe(),
	}
}
