package procedures

// privateTransitions is call control's side of private and first-to-answer calls.
var privateTransitions = transitionTable[state]{"Private and first-to-answer call", idle, []transition[state]{
	{idle, onResolve, resolving},
	{idle, onInvite, inviting},
	{idle, onFailure, ended},

	{resolving, onInvite, inviting},
	{resolving, onRedirect, ended},
	{resolving, onFailure, ended},
	{resolving, onRelease, ended},

	{inviting, onProvisional, inviting},
	{inviting, onRefusal, inviting},
	{inviting, onAcceptance, established},
	{inviting, onFailure, ended},
	{inviting, onRelease, ended},

	{established, onUpdate, established},
	{established, onRelease, ended},
}}

func (c *privateCall) step(on trigger) bool { return privateTransitions.step(&c.State, on) }
