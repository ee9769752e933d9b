package procedures

// clientTransitions is a client's side of every call.
var clientTransitions = transitionTable[state]{"Client call", idle, []transition[state]{
	{idle, onCall, calling},
	{idle, onRequest, ringing},
	{idle, onCrossing, held},

	{calling, onProvisional, calling},
	{calling, onRedirect, calling},
	{calling, onAcceptance, established},
	{calling, onRelease, ended},

	{held, onRequest, ringing},
	{held, onRelease, ended},

	{ringing, onAccept, established},
	{ringing, onRelease, ended},

	{established, onUpdate, established},
	{established, onRelease, ended},
}}
