package procedures

// privateTransitions is call control's side of private and first-to-answer calls.
var privateTransitions = chart{"Private and first-to-answer call", []transition{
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
