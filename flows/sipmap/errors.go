package sipmap

import (
	"errors"
	"fmt"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/xmlbody"
)

// ErrUnknownLeg is the error, wrapped, for a flow that can only travel within a
// dialog that the Endpoint does not have.
var ErrUnknownLeg = errors.New("no such leg")

// A NoFormError says that a table has no SIP form in this package.
type NoFormError struct {
	Table flows.Table
}

func (e *NoFormError) Error() string { return fmt.Sprintf("table %s has no SIP form", e.Table) }

// A NoFlowError says that a readable message stands for no flow.
type NoFlowError struct {
	// Why says what the message is instead.
	Why string
}

func (e *NoFlowError) Error() string { return "the message maps to no flow: " + e.Why }

// A RequestError says that a request cannot be served, and how to answer it.
type RequestError struct {
	// Cause has the SIP status, and the MCPTT warning if there is one.
	Cause flows.Cause
	// Err is the fault, perhaps a [*NoFlowError] or a [*LimitError].
	Err error

	// header is one that the status calls for, such as Allow.
	header Header
}

func (e *RequestError) Error() string {
	return fmt.Sprintf("%v (%d %s)", e.Err, e.Cause.Status, e.Cause.Status.Text())
}

// Unwrap returns Err.
func (e *RequestError) Unwrap() error { return e.Err }

// Statuses that only this package sends.
const (
	statusMethodNotAllowed flows.Status = 405
	statusConditionFailed  flows.Status = 412
	statusTooLarge         flows.Status = 413
	statusUnsupportedMedia flows.Status = 415
	statusBadExtension     flows.Status = 420
	statusIntervalTooSmall flows.Status = 422
	statusBadInfoPackage   flows.Status = 469
	statusBadEvent         flows.Status = 489
	statusRequestPending   flows.Status = 491
)

var errEncrypted = errors.New("is encrypted")

func noFlow(format string, args ...any) error { return &NoFlowError{fmt.Sprintf(format, args...)} }

func refuse(status flows.Status, err error) *RequestError {
	return &RequestError{Cause: flows.Cause{Status: status, Reason: flows.Reason(clip(printable(err.Error())))}, Err: err}
}

func (e *RequestError) with(name, value string) *RequestError {
	e.header = Header{name, value}
	return e
}

// refusalFor finds the answer to a request that gave an error.
func refusalFor(err error) *RequestError {
	var (
		known *RequestError
		limit *LimitError
		none  *NoFlowError
	)
	switch {
	case errors.As(err, &known):
		return known
	case errors.As(err, &limit), errors.Is(err, xmlbody.ErrLimit):
		return refuse(statusTooLarge, err)
	case errors.As(err, &none):
		return refuse(flows.StatusNotImplemented, err)
	case errors.Is(err, errEncoding):
		return refuse(statusUnsupportedMedia, err).with("Accept-Encoding", "identity")
	case errors.Is(err, errEncrypted):
		return &RequestError{Cause: flows.WarningDecryptionFailed.Cause(), Err: err}
	}
	return refuse(flows.StatusBadRequest, err)
}
