package flows

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"unicode/utf8"

	"github.com/mcptt/mcptt/internal/strictjson"
	"github.com/mcptt/mcptt/internal/suggest"
	"github.com/mcptt/mcptt/internal/tables"
)

// MarshalFlow writes a flow, valid or not, as JSON:
//
//	{"table":"10.6.2.2.24","elements":{"group":"sip:yard@example.org"}}
//
// Absent elements are left out. What JSON cannot hold is an error: text that is
// not UTF-8, or a coordinate that is not a number. The struct alone, under
// encoding/json, gives the elements alone.
func MarshalFlow(f Flow) ([]byte, error) {
	if f == nil {
		return nil, errNilFlow
	}
	return Message{Flow: f}.MarshalJSON()
}

var errNilFlow = errors.New("the flow is nil")

// UnmarshalFlow reads what [MarshalFlow] writes, from UTF-8, UTF-16 or UTF-32.
// It does not validate the flow. An element that is null, "" or an empty list is
// absent. An unknown table or key, a key given twice, a value of the wrong type
// and anything after the flow are errors that give the line.
func UnmarshalFlow(data []byte) (Flow, error) {
	root, err := strictjson.Parse(data)
	if err != nil {
		return nil, err
	}
	var wire struct {
		Table    *strictjson.Node `json:"table"`
		Elements *strictjson.Node `json:"elements"`
	}
	if err := root.Decode(&wire); err != nil {
		return nil, err
	}
	return decodeFlow(root, wire.Table, wire.Elements)
}

// messageJSON is the form of a message, with the flow as it is being written or
// as it is waiting to be read.
type messageJSON[T, E any] struct {
	From             Party            `json:"from,omitzero"`
	To               Party            `json:"to,omitzero"`
	Leg              LegID            `json:"leg,omitzero"`
	Sequence         uint32           `json:"sequence,omitzero"`
	Call             CallID           `json:"call,omitzero"`
	Table            T                `json:"table,omitzero"`
	Elements         E                `json:"elements,omitzero"`
	Cause            Cause            `json:"cause,omitzero"`
	Service          ServiceID        `json:"service,omitzero"`
	ResourcePriority ResourcePriority `json:"resource_priority,omitzero"`
	Defects          Defects          `json:"defects,omitzero"`
	Relay            Relay            `json:"relay,omitzero"`
	Details          *Details         `json:"details,omitzero"`
	SessionTimer     SessionTimer     `json:"session_timer,omitzero"`
}

// MarshalJSON writes the flow as [MarshalFlow] does, and beside its two keys
// those fields of the envelope that are set, in snake case.
func (m Message) MarshalJSON() ([]byte, error) {
	wire := messageJSON[Table, Flow]{
		From: m.From, To: m.To, Leg: m.Leg, Sequence: m.Sequence, Call: m.Call, Elements: m.Flow, Cause: m.Cause,
		Service: m.Service, ResourcePriority: m.ResourcePriority, Defects: m.Defects, Relay: m.Relay,
		Details: m.Details, SessionTimer: m.SessionTimer,
	}
	if m.Flow != nil {
		if m.Flow.inspect().isNil {
			return nil, errNilFlow
		}
		wire.Table = m.Flow.Table()
	}
	if err := checkUTF8(reflect.ValueOf(wire), ""); err != nil {
		return nil, err
	}
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(wire); err != nil {
		return nil, err
	}
	return bytes.TrimSpace(text.Bytes()), nil
}

// checkUTF8 finds the text that encoding/json would alter without a word.
func checkUTF8(v reflect.Value, key string) (err error) {
	switch v.Kind() {
	case reflect.String:
		if !utf8.ValidString(v.String()) {
			err = fmt.Errorf("%s %s is not valid UTF-8, so JSON cannot hold it", key, quote(v.String()))
		}
	case reflect.Pointer, reflect.Interface:
		err = checkUTF8(v.Elem(), key)
	case reflect.Slice:
		for i := 0; i < v.Len() && err == nil; i++ {
			err = checkUTF8(v.Index(i), key)
		}
	case reflect.Struct:
		for i := 0; i < v.NumField() && err == nil; i++ {
			err = checkUTF8(v.Field(i), strictjson.Key(v.Type().Field(i)))
		}
	}
	return err
}

// UnmarshalJSON reads what [Message.MarshalJSON] writes, as strictly as
// [UnmarshalFlow] does, and leaves the message alone on an error. A bare flow
// reads as a message with an empty envelope. To read a file in any encoding,
// call it directly: encoding/json refuses all but plain UTF-8.
func (m *Message) UnmarshalJSON(data []byte) error {
	root, err := strictjson.Parse(data)
	if err != nil || root.IsNull() {
		return err
	}
	var wire messageJSON[*strictjson.Node, *strictjson.Node]
	if err := root.Decode(&wire); err != nil {
		return err
	}
	var flow Flow
	if wire.Table != nil || wire.Elements != nil {
		if flow, err = decodeFlow(root, wire.Table, wire.Elements); err != nil {
			return err
		}
	}
	*m = Message{
		From: wire.From, To: wire.To, Leg: wire.Leg, Sequence: wire.Sequence, Call: wire.Call, Flow: flow, Cause: wire.Cause,
		Service: wire.Service, ResourcePriority: wire.ResourcePriority, Defects: wire.Defects, Relay: wire.Relay,
		Details: wire.Details, SessionTimer: wire.SessionTimer,
	}
	return nil
}

func decodeFlow(root, table, elements *strictjson.Node) (Flow, error) {
	if table == nil {
		return nil, root.Errorf(`"table" is missing`)
	}
	var id Table
	if err := table.Decode(&id); err != nil {
		return nil, err
	}
	flow := New(id)
	if flow == nil {
		return nil, table.Errorf("unknown table %s%s", quote(string(id)), tableHint(string(id)))
	}
	if elements != nil {
		if err := elements.Decode(flow); err != nil {
			return nil, err
		}
	}
	return flow, nil
}

// tableHint suggests a table by its ID, its bare clause or its struct's name,
// which a title resembles.
func tableHint(word string) string {
	var names []string
	ids := make(map[string]string)
	for _, t := range tables.All {
		for _, name := range []string{t.ID, cmp.Or(t.Clause, strings.TrimPrefix(t.ID, "23.280/")), t.Struct} {
			names, ids[name] = append(names, name), t.ID
		}
	}
	if nearest := suggest.Nearest(word, names); nearest != "" {
		return fmt.Sprintf("; did you mean %q?", ids[nearest])
	}
	return ""
}
