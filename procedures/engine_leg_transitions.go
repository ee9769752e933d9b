package procedures

// legTransitions serves every leg of every call, at either end.
var legTransitions = transitionTable[state]{"Call leg", idle, []transition[state]{
	{idle, onRequest, offered},
	{idle, onInvite, inviting},

	{offered, onAccept, established},
	{offered, onRefuse, ended},
	{offered, onPeerWithdraw, ended},
	{offered, onPeerRelease, ended},

	{inviting, onProvisional, inviting},
	{inviting, onAcceptance, established},
	{inviting, onRefusal, ended},
	{inviting, onPeerRelease, ended},
	{inviting, onRelease, withdrawing},
	{inviting, onTimeout, withdrawing},

	{established, onUpdate, established},
	{established, onRelease, releasing},
	{established, onPeerRelease, ended},

	{withdrawing, onConfirmation, ended},
	{withdrawing, onRefusal, ended},
	{withdrawing, onPeerRelease, ended},
	{withdrawing, onAcceptance, releasing}, // TS 24.379 11.1.1.4.2 step 7a
	{withdrawing, onTimeout, releasing},    // step 7d

	{releasing, onConfirmation, ended},
	{releasing, onPeerRelease, ended},
	{releasing, onTimeout, releasing}, // step 8
	{releasing, onGiveUp, ended},
}}

func (l *leg) step(on trigger) bool { return legTransitions.step(&l.State, on) }
