package sipmap

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// Namespace is the XML namespace of the flow element, which carries in anyExt
// whatever TS 24.379 has no place for. docs/sip.md describes it.
const Namespace = "https://github.com/mcptt/mcptt/flow/1"

// An extension names a table, and holds the elements whose values differ from
// what the published form gives. An empty value is an element that is absent.
type extension struct {
	table  flows.Table
	values []keyValue
}

type keyValue struct{ key, value string }

// The keys of an extension that belong to the envelope.
const (
	keyCause = "cause"
	keyRelay = "relay"
)

// elementKeys holds the JSON key of each field of elements.Set.
var elementKeys = func() []string {
	var keys []string
	for _, field := range reflect.VisibleFields(reflect.TypeFor[elements.Set]()) {
		key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		keys = append(keys, key)
	}
	return keys
}()

// extend adds what a reader in this situation would miss, if anything. With
// always, the table is named even if the reader would infer it.
func (x *situation) extend(it *item, w *signal, always bool) error {
	got := x.published(it.Table, w)
	got.excuseDetails(it)
	named := &extension{table: it.Table}
	want, have := reflect.ValueOf(&it.Set).Elem(), reflect.ValueOf(&got.Set).Elem()
	for i, key := range elementKeys {
		if err := named.note(key, want.Field(i), have.Field(i)); err != nil {
			return err
		}
	}
	err := named.note(keyRelay, reflect.ValueOf(&it.Relay).Elem(), reflect.ValueOf(&got.Relay).Elem())
	if err == nil && hidesCause(w) {
		err = named.note(keyCause, reflect.ValueOf(&it.Cause).Elem(), reflect.ValueOf(&got.Cause).Elem())
	}
	if inferred, _ := x.infer(w); always || inferred != it.Table || len(named.values) > 0 {
		w.named = named
	}
	return err
}

// hidesCause reports whether a message has no place of its own for a refusal.
func hidesCause(w *signal) bool {
	return w.Method == MethodInfo || w.Method == MethodNotify || w.method == MethodPublish && w.Status == flows.StatusOK
}

// note records want if it differs from have. A string is written as it is, if
// that is safe, and all else as in the JSON of a flow.
func (n *extension) note(key string, want, have reflect.Value) error {
	var value string
	switch absent := isAbsent(want); {
	case absent && isAbsent(have), !absent && reflect.DeepEqual(want.Addr().Interface(), have.Addr().Interface()):
		return nil
	case absent:
	case want.Kind() == reflect.String && text(want.String()) == want.String() && want.String()[0] != '"':
		value = want.String()
	default:
		data, err := json.Marshal(want.Interface())
		if err != nil {
			return fmt.Errorf("element %s: %w", key, err)
		}
		value = notXML.Replace(string(data))
	}
	n.values = append(n.values, keyValue{key, value})
	return nil
}

var notXML = strings.NewReplacer("\x7f", `\u007f`, "\ufffe", `\ufffe`, "\uffff", `\uffff`)

func isAbsent(v reflect.Value) bool { return v.IsZero() || v.Kind() == reflect.Slice && v.Len() == 0 }

// apply lays the extension over an item. It passes over keys that it does not
// know, which a later release may write.
func (n *extension) apply(it *item, x *situation, w *signal) error {
	for _, each := range n.values {
		var into reflect.Value
		switch at := slices.Index(elementKeys, each.key); {
		case at >= 0:
			into = reflect.ValueOf(&it.Set).Elem().Field(at)
		case each.key == keyRelay && !x.fromClient():
			into = reflect.ValueOf(&it.Relay).Elem()
		case each.key == keyCause && hidesCause(w):
			into = reflect.ValueOf(&it.Cause).Elem()
		default:
			continue
		}
		into.SetZero()
		if into.Kind() == reflect.String && !strings.HasPrefix(each.value, `"`) {
			into.SetString(each.value)
		} else if each.value != "" {
			if err := json.Unmarshal([]byte(each.value), into.Addr().Interface()); err != nil {
				return fmt.Errorf("extension element %s: %w", each.key, err)
			}
		}
	}
	it.trim(flows.Extended)
	return nil
}

// A CANCEL may have no body (RFC 3261 20.1), so there the extension travels as
// parameters of Reason, whose names begin with this.
const reasonPrefix = "flow."

func (n *extension) writeToReason(m *Message) {
	reason := m.Get("Reason")
	if reason == "" {
		reason = "SIP;cause=487"
	}
	reason += ";" + reasonPrefix + "table=" + quote(string(n.table))
	for _, each := range n.values {
		reason += ";" + reasonPrefix + each.key + "=" + quote(each.value)
	}
	m.Set("Reason", reason)
}

func extensionInReason(m *Message) *extension {
	var n extension
	for _, each := range appendItems(nil, first(m.Values("Reason")), ';') {
		name, value, _ := strings.Cut(each, "=")
		if key, ok := strings.CutPrefix(name, reasonPrefix); ok && key == "table" {
			n.table = flows.Table(unquote(value))
		} else if ok {
			n.values = append(n.values, keyValue{key, unquote(value)})
		}
	}
	if n.table == "" {
		return nil
	}
	return &n
}
