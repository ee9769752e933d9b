package sipmap

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/mcptt/mcptt/flows"
)

// publishedReasons are the values that the schema allows in release-reason.
var publishedReasons = []flows.Reason{
	flows.ReasonNotSelected, flows.ReasonKeyAuthenticationFailed, flows.ReasonPrivateCallExpiry, flows.ReasonAdministratorAction,
	"call-request-for-listened-to-client", "call-request-initiated-by-listened-to-client",
}

// writeReason writes why a leg ends or a state changes, in Reason (RFC 3326) and, where TS 24.379
// has a value for it, in the body of a BYE.
func writeReason(w *signal, reason flows.Reason) {
	switch {
	case reason == "":
	case !w.IsRequest():
		writeWarnings(w, flows.Cause{Reason: reason}, flows.Party{})
	case reason == flows.ReasonNotSelected:
		w.Add("Reason", "SIP;cause=200;text="+quote(string(reason))) // Phones log no missed call for 200.
	default:
		w.Add("Reason", "SIP;text="+quote(string(reason)))
	}
	if w.Method == MethodBye && slices.Contains(publishedReasons, reason) {
		w.releaseReason = string(reason)
	}
}

// writeWarnings writes the code with its published text (TS 24.379 4.4), and
// any other reason as a warning without a code.
func writeWarnings(w *signal, cause flows.Cause, from flows.Party) {
	prefix := "399 " + cmp.Or(hostOf(escapeURI(string(from.ID))), unknownHost) + " "
	words := cause.Warning.Text()
	if cause.Warning != 0 {
		words = cmp.Or(words, string(cause.Reason))
		w.Add("Warning", prefix+quote(strings.TrimSpace(fmt.Sprintf("%03d %s", cause.Warning, words))))
	}
	if cause.Reason != "" && string(cause.Reason) != words {
		quoted := quote(string(cause.Reason))
		if code, _ := cutCode(quoted[1 : len(quoted)-1]); code != 0 {
			quoted = `"\` + quoted[1:] // An escaped digit starts no code.
		}
		w.Add("Warning", prefix+quoted)
	}
}

// warningText is the text of a warning (RFC 3261 20.43), with its escapes. The
// text is found even if a sender leaves out the quotes, or writes on after them.
func warningText(warning string) string {
	_, text, quoted := strings.Cut(warning, `"`)
	if !quoted {
		fields := strings.Fields(warning)
		return strings.Join(fields[min(2, len(fields)):], " ")
	}
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case '"':
			return text[:i]
		}
	}
	return text
}

// cutCode parts the escaped text of a warning into its MCPTT code and its words.
func cutCode(text string) (flows.Warning, string) {
	words := unquote(`"` + text + `"`)
	if end := strings.IndexFunc(text+" ", unicode.IsSpace); end == 3 {
		if code, err := strconv.ParseUint(text[:end], 10, 16); err == nil && code >= 100 {
			return flows.Warning(code), strings.TrimSpace(words[end:])
		}
	}
	return 0, words
}

func readCause(w *signal) flows.Cause {
	var (
		cause            flows.Cause
		coded, free, why string
	)
	for _, warning := range w.Values("Warning") {
		if w.IsRequest() {
			break
		}
		if code, words := cutCode(warningText(warning)); code == 0 {
			free = cmp.Or(free, words)
		} else if cause.Warning == 0 {
			cause.Warning, coded = code, words
		}
	}
	for _, reason := range w.Values("Reason") {
		words, _ := parameter(reason, "text")
		why = cmp.Or(why, words)
	}
	cause.Reason = flows.Reason(printable(cmp.Or(w.releaseReason, free, coded, why)))
	switch {
	case w.Status > flows.StatusMultipleChoices && w.Status < flows.StatusBadRequest:
		// The machines follow no redirection but their own.
		cause.Status, cause.Reason = flows.StatusTemporarilyUnavailable, cmp.Or(cause.Reason, flows.Reason(w.Status.Text()))
	case w.Status >= flows.StatusMultipleChoices || cause.Warning != 0:
		cause.Status = w.Status
	}
	return cause
}
