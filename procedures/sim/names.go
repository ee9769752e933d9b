package sim

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/suggest"
	"github.com/mcptt/mcptt/procedures"
)

const (
	defaultDomain      = "example.org"
	defaultServer      = "server"
	defaultAliasServer = "alias-server"
)

// A kind is a set of the sorts of thing that a name may stand for.
type kind uint8

const (
	kindUser kind = 1 << iota
	kindAlias
	kindGroup
	kindServer
	kindAliasServer

	kindMember    = kindUser | kindAlias
	kindAnyServer = kindServer | kindAliasServer
	kindParty     = kindUser | kindAnyServer
)

func (k kind) String() string {
	var words []string
	for bit, word := range []string{"user", "alias", "group", "server", "alias server"} {
		if k&(1<<bit) != 0 {
			words = append(words, word)
		}
	}
	return orList(words)
}

// orList joins words as in "a, b or c".
func orList(words []string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:len(words)-1], ", ") + " or " + words[len(words)-1]
}

// A declaration is a name as the scenario first spelt it, with all it stands for.
type declaration struct {
	name Name
	kind kind
}

// names translates between the names of a scenario and canonical URIs.
type names struct {
	domain string
	byURI  map[flows.Address]declaration
}

func newNames(domain string, size int) (*names, error) {
	n := &names{domain: cmp.Or(domain, defaultDomain), byURI: make(map[flows.Address]declaration, size)}
	if n.expand("x").Validate() != nil || strings.ContainsAny(domain, "@/;?") {
		return nil, fmt.Errorf("domain %q is not a host name", domain)
	}
	return n, nil
}

func (n Name) short() bool { return !strings.ContainsAny(string(n), ":@") }

// expand returns the URI that a name stands for, declared or not.
func (n *names) expand(name Name) flows.Address {
	switch {
	case name.short():
		name = "sip:" + name + "@" + Name(n.domain)
	case !strings.Contains(string(name), ":"):
		name = "sip:" + name
	}
	return flows.Address(name).Canonical()
}

// nameOf returns the declared name of a URI, or else the URI.
func nameOf[T ~string](n *names, uri T) Name {
	return cmp.Or(n.byURI[flows.Address(uri).Canonical()].name, Name(uri))
}

func (n *names) declare(name Name, k kind) error {
	uri := n.expand(name)
	if name == "" {
		return fmt.Errorf("the %v has no name", k)
	}
	if err := uri.Validate(); err != nil {
		return fmt.Errorf("%q cannot name this %v: %w", name, k, err)
	}
	old := n.byURI[uri]
	if old.kind&k != 0 {
		return fmt.Errorf("%v %q is declared twice", k, name)
	}
	if k&kindParty != 0 && old.kind&kindParty != 0 {
		return fmt.Errorf("%v %q has the name of the %v", k, name, old.kind&kindParty)
	}
	n.byURI[uri] = declaration{cmp.Or(old.name, name), old.kind | k}
	return nil
}

// resolve returns the URI of a declared name of kind k, or of any full URI.
func (n *names) resolve(name Name, k kind) (flows.Address, error) {
	if name.short() {
		return n.declared(name, k)
	}
	uri := n.expand(name)
	return uri, uri.Validate()
}

// declared is resolve for what must be declared however it is spelt.
func (n *names) declared(name Name, k kind) (flows.Address, error) {
	uri := n.expand(name)
	found := n.byURI[uri].kind
	switch {
	case found&k != 0:
		return uri, nil
	case found != 0:
		return uri, fmt.Errorf("unknown %v %q; that is the name of the %v", k, name, found)
	}
	var known []string
	for _, d := range n.byURI {
		if d.kind&k != 0 {
			known = append(known, string(d.name))
		}
	}
	slices.Sort(known)
	return uri, fmt.Errorf("unknown %v %q%s", k, name, suggest.Hint(string(name), known))
}

// members sorts names into users and aliases, and adds them to a set.
func (n *names) members(set procedures.Members, more ...Name) (procedures.Members, error) {
	var users []flows.UserID
	var aliases []flows.Alias
	for _, name := range slices.Concat(convert[Name](set.Users()), more) {
		uri, err := n.resolve(name, kindMember)
		if err != nil {
			return set, err
		}
		switch n.byURI[uri].kind & kindMember {
		case kindMember:
			return set, fmt.Errorf("member %q is both a user and an alias; rename one", name)
		case kindAlias:
			aliases = append(aliases, flows.Alias(uri))
		default:
			users = append(users, flows.UserID(uri))
		}
	}
	given, err := resolved(n, set.Aliases())
	return procedures.NewMembers(users...).WithAliases(slices.Concat(aliases, given)...), err
}

func convert[To, From ~string](list []From) []To {
	converted := make([]To, len(list))
	for i, each := range list {
		converted[i] = To(each)
	}
	return converted
}

var kindOfType = map[reflect.Type]kind{
	reflect.TypeFor[flows.UserID]():   kindUser,
	reflect.TypeFor[flows.Alias]():    kindAlias,
	reflect.TypeFor[flows.GroupID]():  kindGroup,
	reflect.TypeFor[flows.ServerID](): kindAnyServer,
}

// resolved returns a copy of value in which every identity is a canonical URI.
// It goes by type, so it serves any command or configuration.
func resolved[T any](n *names, value T) (T, error) {
	err := n.resolveIn(reflect.ValueOf(&value).Elem())
	return value, err
}

func (n *names) resolveIn(v reflect.Value) error {
	if !v.CanSet() || v.IsZero() {
		return nil
	}
	switch target := v.Addr().Interface().(type) {
	case *procedures.Members:
		var err error
		*target, err = n.members(*target)
		return err
	case *flows.ServiceID:
		*target = flows.ServiceID(n.expand(Name(*target)))
		return target.Validate()
	case *procedures.Command, *Incident:
		if v.Elem().Kind() != reflect.Struct {
			return errors.New("pass a command or an incident by value, not by pointer")
		}
		inner := addressable(v.Interface())
		err := n.resolveIn(inner)
		v.Set(inner)
		return err
	case *[]byte:
		return nil
	}
	switch v.Kind() {
	case reflect.String:
		if k, ok := kindOfType[v.Type()]; ok {
			uri, err := n.resolve(Name(v.String()), k)
			v.SetString(string(uri))
			return err
		}
	case reflect.Slice:
		v.Set(reflect.AppendSlice(reflect.MakeSlice(v.Type(), 0, v.Len()), v))
		return n.resolveEach(v.Len(), v.Index)
	case reflect.Struct:
		return n.resolveEach(v.NumField(), v.Field)
	}
	return nil
}

func (n *names) resolveEach(count int, part func(int) reflect.Value) error {
	for i := range count {
		if err := n.resolveIn(part(i)); err != nil {
			return err
		}
	}
	return nil
}
