package flows

import (
	"cmp"
	"fmt"
	"reflect"
	"strings"

	"github.com/mcptt/mcptt/internal/strictjson"
	"github.com/mcptt/mcptt/internal/tables"
)

// Describe returns a message on one line, for a log: the hop, the table, and
// whatever is present in the flow and the envelope. It gives the size of an SDP
// and the start of a long list, and quotes text that could break the line. To
// describe a flow alone, leave the envelope empty. The form may change: programs
// should read JSON.
func Describe(m Message) string {
	var line describer
	if m.From != (Party{}) || m.To != (Party{}) {
		line.WriteString(m.From.String() + " -> " + m.To.String() + ": ")
	}
	if m.Flow == nil || m.Flow.inspect().isNil {
		line.WriteString("no flow")
	} else {
		line.WriteString(m.Flow.Table().describe())
		line.fields(reflect.Indirect(reflect.ValueOf(m.Flow)))
	}
	line.field("leg", reflect.ValueOf(m.Leg))
	line.field("sequence", reflect.ValueOf(m.Sequence))
	line.field("call", reflect.ValueOf(m.Call))
	line.field("service", reflect.ValueOf(m.Service))
	line.field("resource_priority", reflect.ValueOf(m.ResourcePriority))
	line.field("defects", reflect.ValueOf(m.Defects))
	line.fields(reflect.ValueOf(m.Relay))
	if m.Cause != (Cause{}) {
		line.WriteString(" [" + m.Cause.String() + "]")
	}
	return line.String()
}

// describe returns the title and clause as they open a sentence.
func (t Table) describe() string {
	table := tables.Find(string(t))
	switch {
	case table == nil:
		return oneLine(string(t))
	case table.Source.Origin != tables.Published:
		return table.Phrase()
	}
	return table.Phrase() + " (" + cmp.Or(table.Clause, table.ID) + ")"
}

// describedEntries is how much of a list is shown.
const describedEntries = 5

type describer struct{ strings.Builder }

func (d *describer) fields(record reflect.Value) {
	for i := range record.NumField() {
		if key := strictjson.Key(record.Type().Field(i)); key != "" {
			d.field(key, record.Field(i))
		}
	}
}

func (d *describer) field(key string, v reflect.Value) {
	if v.IsZero() || (v.Kind() == reflect.Slice && v.Len() == 0) {
		return
	}
	d.WriteString(" " + key)
	if v.Kind() != reflect.Bool {
		d.WriteString("=" + describeValue(v))
	}
}

func describeValue(v reflect.Value) string {
	switch value := v.Interface().(type) {
	case SDP:
		return fmt.Sprintf("(%d bytes)", len(value))
	case Optional[Location]:
		return fmt.Sprintf("%v,%v", value.value.Latitude, value.value.Longitude)
	case fmt.Stringer:
		return value.String()
	}
	switch v.Kind() {
	case reflect.String:
		if text := v.String(); text == "" || strings.ContainsAny(text, ` "`) {
			return fmt.Sprintf("%q", text)
		}
		return oneLine(v.String())
	case reflect.Slice:
		return describeList(v)
	case reflect.Struct:
		var record describer
		record.fields(v)
		return "{" + strings.TrimPrefix(record.String(), " ") + "}"
	default:
		return fmt.Sprint(v)
	}
}

func describeList(list reflect.Value) string {
	var entries []string
	for i := range min(list.Len(), describedEntries) {
		entries = append(entries, describeValue(list.Index(i)))
	}
	if more := list.Len() - describedEntries; more > 0 {
		entries = append(entries, fmt.Sprintf("and %d more", more))
	}
	return "[" + strings.Join(entries, " ") + "]"
}
