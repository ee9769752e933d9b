package procedures

// clientTransitions is a client's side of every call.
var clientTransitions = chart{"Client call", []transition{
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
