package sim

import (
	"cmp"
	"encoding/json"
	"fmt"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// Name returns the title of the message's table, such as "Group call request".
func (e Event) Name() string { return title(e.Message.Flow.Table()) }

func title(table flows.Table) string { return cmp.Or(table.Name(), string(table)) }

// Elements returns the elements that are present, as a JSON object.
func (e Event) Elements() json.RawMessage {
	data, err := json.Marshal(e.Message.Flow)
	if err != nil { // a location that is not a number, which ValidMessages reports
		return json.RawMessage("{}")
	}
	return data
}

// Urgent reports whether the message asks for, grants or announces an
// emergency, an imminent peril or an alert.
func (e Event) Urgent() bool {
	switch e.Message.Flow.Table() {
	case flows.TableEmergencyGroupCallRequest, flows.TableEmergencyGroupCallResponse,
		flows.TableImminentPerilGroupCallRequest, flows.TableImminentPerilGroupCallResponse,
		flows.TableEmergencyPrivateCallRequestFromClient, flows.TableEmergencyPrivateCallRequestToClient,
		flows.TableEmergencyAlertRequest:
		return true
	}
	var s elements.Set
	elements.Read(e.Message.Flow, &s)
	return s.Emergency || s.ImminentPeril || s.Talker != "" && s.FloorIndicator.Has(flows.FloorEmergency|flows.FloorImminentPeril)
}

// brief identifies the event in a sentence.
func (e Event) brief() string {
	return fmt.Sprintf("%s (%s) from %s to %s at %v", e.Name(), e.Message.Flow.Table(), e.From, e.To, e.Sent)
}

// reasonOf returns the release reason, or the cause in words.
func reasonOf(c flows.Cause) flows.Reason {
	return cmp.Or(c.Reason, flows.Reason(c.Warning.Text()), flows.Reason(c.Status.Text()))
}
