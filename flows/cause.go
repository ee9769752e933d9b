package flows

import (
	"strconv"
	"strings"
)

// A Cause says why a request was refused, granted with a warning, or why a leg
// was released.
type Cause struct {
	// Status is the SIP status. It is zero on a request.
	Status Status `json:"status,omitzero"`
	// Warning is the MCPTT warning code of TS 24.379 clause 4.4, or zero.
	Warning Warning `json:"warning,omitzero"`
	// Reason is the release reason, or the cause in words.
	Reason Reason `json:"reason,omitzero"`
}

// Refuses reports whether the cause is a refusal: a status of 400 or more.
func (c Cause) Refuses() bool { return c.Status >= StatusBadRequest }

// String returns the cause on one line, such as
// "403 Forbidden, warning 145: unable to determine called party".
func (c Cause) String() string {
	var codes []string
	if c.Status != 0 {
		codes = append(codes, strings.TrimSpace(strconv.Itoa(int(c.Status))+" "+c.Status.Text()))
	}
	if c.Warning != 0 {
		codes = append(codes, "warning "+strconv.Itoa(int(c.Warning)))
	}
	text, words := strings.Join(codes, ", "), oneLine(string(c.Reason))
	if words == "" {
		words = c.Warning.Text()
	}
	if text != "" && words != "" {
		text += ": "
	}
	return text + words
}

// oneLine quotes text that could break or forge a line of a log.
func oneLine(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return r == '\uFFFD' || !strconv.IsPrint(r) }) {
		return strconv.Quote(text)
	}
	return text
}

// A Status is a SIP status code (RFC 3261 clause 21).
type Status uint16

// The statuses that the procedures send. Any from 100 to 699 may be received.
const (
	StatusRinging                Status = 180
	StatusSessionProgress        Status = 183
	StatusOK                     Status = 200
	StatusMultipleChoices        Status = 300
	StatusBadRequest             Status = 400
	StatusForbidden              Status = 403
	StatusNotFound               Status = 404
	StatusRequestTimeout         Status = 408
	StatusIntervalTooBrief       Status = 423
	StatusTemporarilyUnavailable Status = 480
	StatusNoSuchLeg              Status = 481
	StatusBusyHere               Status = 486
	StatusRequestTerminated      Status = 487
	StatusNotAcceptableHere      Status = 488
	StatusServerError            Status = 500
	StatusNotImplemented         Status = 501
	StatusServiceUnavailable     Status = 503
	StatusServerTimeout          Status = 504
	StatusDecline                Status = 603
)

// Text returns the reason phrase, or "" for a status that RFC 3261 and the
// extensions that MCPTT uses do not define.
func (s Status) Text() string { return statusTexts[s] }

var statusTexts = map[Status]string{
	100: "Trying",
	180: "Ringing",
	181: "Call Is Being Forwarded",
	182: "Queued",
	183: "Session Progress",
	200: "OK",
	202: "Accepted",
	300: "Multiple Choices",
	301: "Moved Permanently",
	302: "Moved Temporarily",
	305: "Use Proxy",
	380: "Alternative Service",
	400: "Bad Request",
	401: "Unauthorized",
	402: "Payment Required",
	403: "Forbidden",
	404: "Not Found",
	405: "Method Not Allowed",
	406: "Not Acceptable",
	407: "Proxy Authentication Required",
	408: "Request Timeout",
	410: "Gone",
	412: "Conditional Request Failed",
	413: "Request Entity Too Large",
	414: "Request-URI Too Long",
	415: "Unsupported Media Type",
	416: "Unsupported URI Scheme",
	417: "Unknown Resource-Priority",
	420: "Bad Extension",
	421: "Extension Required",
	422: "Session Interval Too Small",
	423: "Interval Too Brief",
	469: "Bad Info Package",
	480: "Temporarily Unavailable",
	481: "Call/Transaction Does Not Exist",
	482: "Loop Detected",
	483: "Too Many Hops",
	484: "Address Incomplete",
	485: "Ambiguous",
	486: "Busy Here",
	487: "Request Terminated",
	488: "Not Acceptable Here",
	489: "Bad Event",
	491: "Request Pending",
	493: "Undecipherable",
	500: "Server Internal Error",
	501: "Not Implemented",
	502: "Bad Gateway",
	503: "Service Unavailable",
	504: "Server Time-out",
	505: "Version Not Supported",
	513: "Message Too Large",
	600: "Busy Everywhere",
	603: "Decline",
	604: "Does Not Exist Anywhere",
	606: "Not Acceptable",
}

// A Reason says in words why a call ended or a request failed. Any text will do.
type Reason string

// Release reasons, as TS 24.379 annex F.1 spells them.
const (
	ReasonNotSelected             Reason = "not selected for call"
	ReasonKeyAuthenticationFailed Reason = "authentication of the MIKEY-SAKE I_MESSAGE failed"
	ReasonPrivateCallExpiry       Reason = "private-call-expiry"
	ReasonAdministratorAction     Reason = "administrator-action"
)

// The library's own reasons.
const (
	// ReasonAliasLost tells a user who was reached through an alias that they
	// hold it no longer (reading 19).
	ReasonAliasLost Reason = "functional alias lost"
	// ReasonUserRequest says that a user hung up.
	ReasonUserRequest Reason = "user request"
)
