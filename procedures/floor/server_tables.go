package floor

// The states of the floor as a whole.
const (
	initialising State = "initialising"
	idle         State = "floor idle"
	taken        State = "floor taken"
)

// The inputs of a Server.
const (
	onStart    input = "call begins"
	onRequest  input = "Floor Request"
	onRepeat   input = "the same request"
	onRelease  input = "Floor Release"
	onPosition input = "Queue Position Request"
	onAck      input = "Floor Ack"
	onSpeech   input = "speech"
	onLeave    input = "leaves"
	onGrant    input = "grant"
	onDeny     input = "deny"
	onQueue    input = "queue"
	onUnqueue  input = "request is taken out"
	onPreEmpt  input = "pre-empted"
	onFree     input = "last talker ends"

	t1, t2, t3, t4, t7, t8, t12, t20 input = "T1", "T2", "T3", "T4", "T7", "T8", "T12", "T20"
	maxWait                          input = "waited too long"
)

// generalTable is general floor control operation (6.3.4). Since several may talk,
// a pending revoke is a state of the talker.
var generalTable = table[*Server]{"Floor control server", []row[*Server]{
	{initialising, onStart, idle, (*Server).serveWaiting},

	{idle, onGrant, taken, (*Server).stopIdling},
	{idle, t7, idle, (*Server).repeatIdle},
	{idle, t4, idle, (*Server).reportInactivity},

	{taken, onFree, idle, (*Server).beginIdling},
}}

// seatTable is the server towards one participant (6.3.5), with the rows of 6.3.4
// and 6.3.6 that concern one talker.
var seatTable = table[*seat]{"Floor control server, towards one participant", []row[*seat]{
	{NoPermission, onRequest, NoPermission, (*seat).arbitrate},
	{NoPermission, onGrant, HasPermission, (*seat).beginTurn},
	{NoPermission, onDeny, NoPermission, (*seat).sendDeny},
	{NoPermission, onQueue, Queued, (*seat).enqueue},
	{NoPermission, onRelease, NoPermission, (*seat).withdraw},
	{NoPermission, onPosition, NoPermission, (*seat).tellPosition},
	{NoPermission, onSpeech, NoPermission, (*seat).objectToSpeech},
	{NoPermission, t8, NoPermission, (*seat).objectAgain},

	{Queued, onRequest, Queued, (*seat).arbitrate},
	{Queued, onRepeat, Queued, (*seat).confirmPosition},
	{Queued, onGrant, HasPermission, (*seat).beginTurn},
	{Queued, onDeny, NoPermission, (*seat).sendDeny},
	{Queued, onQueue, Queued, (*seat).enqueue},
	{Queued, onUnqueue, NoPermission, (*seat).dequeue},
	{Queued, maxWait, NoPermission, (*seat).giveUpWaiting},
	{Queued, onRelease, NoPermission, (*seat).withdraw},
	{Queued, onLeave, NoPermission, (*seat).dequeue},
	{Queued, onPosition, Queued, (*seat).tellPosition},
	{Queued, onSpeech, Queued, (*seat).objectToSpeech},
	{Queued, t8, Queued, (*seat).objectAgain},

	{HasPermission, onRequest, HasPermission, (*seat).sendGranted},
	{HasPermission, t20, HasPermission, (*seat).repeatGranted},
	{HasPermission, onAck, HasPermission, (*seat).stopRepeating},
	{HasPermission, onSpeech, HasPermission, (*seat).keepTurn},
	{HasPermission, onPreEmpt, PendingRevoke, (*seat).revokePreEmpted},
	{HasPermission, t2, PendingRevoke, (*seat).revokeTooLong},
	{HasPermission, t12, NoPermission, (*seat).endLongOverride},
	{HasPermission, onRelease, NoPermission, (*seat).endTurn},
	{HasPermission, t1, NoPermission, (*seat).endTurn},
	{HasPermission, onLeave, NoPermission, (*seat).endTurn},

	{PendingRevoke, onRequest, PendingRevoke, (*seat).sendRevoke},
	{PendingRevoke, t8, PendingRevoke, (*seat).sendRevoke},
	{PendingRevoke, onSpeech, PendingRevoke, (*seat).awaitSilence},
	{PendingRevoke, onRelease, NoPermission, (*seat).endTurn},
	{PendingRevoke, t1, NoPermission, (*seat).endTurn},
	{PendingRevoke, t3, NoPermission, (*seat).endTurn},
	{PendingRevoke, onLeave, NoPermission, (*seat).endTurn},
}}
