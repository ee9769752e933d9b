package procedures

// groupTransitions is call control's side of every kind of group call.
var groupTransitions = transitionTable[state]{"Group call", idle, []transition[state]{
	{idle, onInvite, inviting},

	{inviting, onJoin, inviting},
	{inviting, onLeave, inviting},
	{inviting, onUpdate, inviting},
	{inviting, onTimeout, inviting},
	{inviting, onReady, established},
	{inviting, onFailure, ended},
	{inviting, onRelease, ended},

	{established, onJoin, established},
	{established, onLeave, established},
	{established, onUpdate, established},
	{established, onRelease, ended},
}}

func (c *groupCall) step(on trigger) bool { return groupTransitions.step(&c.State, on) }
