package procedures

import "errors"

// Why a message was discarded, for errors.Is on MessageDiscarded.Why.
var (
	// ErrMalformed means that the envelope or the flow is not valid.
	ErrMalformed = errors.New("malformed message")
	// ErrWrongSender means that the sender may not send this, or claims to be
	// someone else.
	ErrWrongSender = errors.New("wrong sender")
	// ErrDuplicate means that the request has been seen before.
	ErrDuplicate = errors.New("duplicate request")
	// ErrUnexpected means that the message fits no state of the machine.
	ErrUnexpected = errors.New("unexpected message")
)

// Errors that Do returns. A command that fails has changed nothing.
var (
	// ErrWrongMachine means that the command is for another kind of machine.
	ErrWrongMachine = errors.New("command is not for this machine")
	// ErrNoSuchCall means that the command names no call that the machine has.
	ErrNoSuchCall = errors.New("no such call")
	// ErrInvalidCommand means that the command is incomplete, contradicts
	// itself, or does not fit the state of its call.
	ErrInvalidCommand = errors.New("invalid command")
	// ErrNoMediaPorts means that the host's MediaPorts had no address for a new call.
	ErrNoMediaPorts = errors.New("no media ports")
)

// Why Restore failed, for errors.Is. The machine is then as it was.
var (
	// ErrDamagedSnapshot means that the data is not a whole, unaltered snapshot.
	ErrDamagedSnapshot = errors.New("damaged snapshot")
	// ErrNewerSnapshot means that a later release wrote the snapshot.
	ErrNewerSnapshot = errors.New("snapshot is from a later release")
	// ErrForeignSnapshot means that the snapshot is another machine's.
	ErrForeignSnapshot = errors.New("snapshot is of another machine")
)
