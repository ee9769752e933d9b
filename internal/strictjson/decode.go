package strictjson

import (
	"encoding"
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/mcptt/mcptt/internal/suggest"
)

// Decode stores the value in what into points at, following json tags.
//
// A key is required unless its tag has an option, such as omitzero, or its field
// is a *Node, which receives the value unread. A key whose value is null counts
// as missing. A struct with a method Get() (T, bool) is an optional T.
func (n *Node) Decode(into any) error { return n.decode(reflect.ValueOf(into).Elem()) }

// Key returns the JSON key of a struct's field.
func Key(f reflect.StructField) string {
	key, _, _ := strings.Cut(f.Tag.Get("json"), ",")
	return key
}

var nodeType = reflect.TypeFor[*Node]()

func (n *Node) decode(v reflect.Value) error {
	if v.Type() == nodeType {
		v.Set(reflect.ValueOf(n))
		return nil
	}
	switch target := v.Addr().Interface().(type) {
	case json.Unmarshaler:
		return n.decodeCustom(v, target)
	case encoding.TextUnmarshaler:
		var text string
		if err := n.Decode(&text); err != nil {
			return err
		}
		return n.locate(target.UnmarshalText([]byte(text)))
	}
	switch v.Kind() {
	case reflect.Struct:
		return n.decodeStruct(v)
	case reflect.Slice:
		return n.decodeList(v)
	case reflect.String:
		return decodeScalar(n, "a string", v.SetString)
	case reflect.Bool:
		return decodeScalar(n, "true or false", v.SetBool)
	default:
		return n.decodeNumber(v)
	}
}

func (n *Node) locate(err error) error {
	if err != nil {
		return n.Errorf("%v", err)
	}
	return nil
}

func (n *Node) mustBe(want string) error {
	got := fmt.Sprintf("%.40s", n.text[n.start:n.end])
	switch n.token.(type) {
	case string:
		got = "a string"
	case json.Delim:
		got = map[byte]string{'{': "an object", '[': "a list"}[got[0]]
	}
	return n.Errorf("%s must be %s, not %s", n.name(), want, got)
}

func decodeScalar[T any](n *Node, want string, set func(T)) error {
	value, ok := n.token.(T)
	if !ok {
		return n.mustBe(want)
	}
	set(value)
	return nil
}

// decodeCustom leaves a type to read itself, but reads an optional's value.
func (n *Node) decodeCustom(v reflect.Value, target json.Unmarshaler) error {
	get := v.MethodByName("Get")
	if !get.IsValid() {
		return n.locate(target.UnmarshalJSON(n.text[n.start:n.end]))
	}
	value := reflect.New(get.Type().Out(0))
	if err := n.decode(value.Elem()); err != nil {
		return err
	}
	plain, err := json.Marshal(value.Interface())
	if err == nil {
		err = target.UnmarshalJSON(plain)
	}
	return n.locate(err)
}

func (n *Node) decodeNumber(v reflect.Value) error {
	number, ok := n.token.(json.Number)
	if !ok {
		return n.mustBe("a number")
	}
	float, err := number.Float64()
	if err != nil {
		return n.outOfRange()
	}
	if v.CanFloat() {
		v.SetFloat(float)
		return nil
	}
	whole, err := number.Int64()
	if err != nil { // perhaps 5.0, or 5e2
		if float != math.Trunc(float) {
			return n.mustBe("a whole number")
		}
		if math.Abs(float) >= 1<<53 {
			return n.outOfRange()
		}
		whole = int64(float)
	}
	switch {
	case v.CanInt() && !v.OverflowInt(whole):
		v.SetInt(whole)
	case v.CanUint() && whole >= 0 && !v.OverflowUint(uint64(whole)):
		v.SetUint(uint64(whole))
	default:
		return n.outOfRange()
	}
	return nil
}

func (n *Node) outOfRange() error {
	return n.Errorf("%s is out of range: %.40s", n.name(), n.token)
}

func (n *Node) decodeList(v reflect.Value) error {
	if n.token != json.Delim('[') {
		return n.mustBe("a list")
	}
	v.Grow(len(n.children))
	v.SetLen(len(n.children))
	for i, child := range n.children {
		if err := child.decode(v.Index(i)); err != nil {
			return err
		}
	}
	return nil
}

func (n *Node) decodeStruct(v reflect.Value) error {
	if n.token != json.Delim('{') {
		return n.mustBe("an object")
	}
	keys := make([]string, v.NumField())
	for i := range keys {
		keys[i] = Key(v.Type().Field(i))
	}
	given := make([]*Node, len(keys))
	for _, child := range n.children {
		i := slices.Index(keys, child.key)
		switch {
		case i < 0:
			return errorAt(n.text, child.keyStart, fmt.Sprintf("unknown key %.80q in %s%s", child.key, n.name(), hint(child.key, keys)))
		case given[i] != nil:
			return errorAt(n.text, child.keyStart, fmt.Sprintf("key %q is given twice", child.key))
		case !child.IsNull():
			if err := child.decode(v.Field(i)); err != nil {
				return err
			}
		}
		given[i] = child
	}
	for i, child := range given {
		field := v.Type().Field(i)
		if (child == nil || child.IsNull()) && field.Tag.Get("json") == keys[i] && field.Type != nodeType {
			return n.Errorf("%s lacks %q", n.name(), keys[i])
		}
	}
	return nil
}

func hint(key string, keys []string) string {
	if hint := suggest.Hint(key, keys); hint != "" {
		return hint
	}
	return "; the keys are " + strings.Join(keys, ", ")
}
