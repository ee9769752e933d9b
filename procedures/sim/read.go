package sim

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
	y "github.com/mcptt/mcptt/procedures/sim/internal/yamlread"
)

// A ParseError is a mistake in a scenario file. Several may come joined.
type ParseError struct {
	File string
	// Line counts from 1. It is zero if no one line is to blame.
	Line int
	Err  error
}

func (e *ParseError) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %v", e.File, e.Err)
	}
	return fmt.Sprintf("%s:%d: %v", e.File, e.Line, e.Err)
}

func (e *ParseError) Unwrap() error { return e.Err }

// Load reads a scenario file, and the SIP files that it names relative to itself.
func Load(path string) (*Scenario, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, data, func(name string) ([]byte, error) {
		if name = filepath.FromSlash(name); !filepath.IsAbs(name) {
			name = filepath.Dir(path) + string(filepath.Separator) + name
		}
		return os.ReadFile(name)
	})
}

// Parse reads a scenario in YAML, as docs/scenarios.md describes it, and checks
// that it can be run. The name is for errors. Open reads the files of send
// steps, by the paths that the scenario gives; if it is nil, they are refused.
func Parse(name string, data []byte, open func(path string) ([]byte, error)) (*Scenario, error) {
	r := reader{open: open, lines: map[place]int{}, mentioned: map[flows.Address]bool{}}
	var errs []error
	for _, mistake := range y.Read(data, r.scenario) {
		errs = append(errs, &ParseError{name, mistake.Line, mistake.Err})
	}
	if errs != nil {
		return nil, errors.Join(errs...)
	}
	_, err := newSystem(context.Background(), &r.s, false)
	if at := (*placeError)(nil); errors.As(err, &at) {
		return nil, &ParseError{name, r.lines[at.place], at.err}
	} else if err != nil {
		return nil, &ParseError{File: name, Err: err}
	}
	return &r.s, nil
}

// A reader fills in a scenario. It leaves names as they are written, and checks
// each where it stands.
type reader struct {
	s     Scenario
	open  func(string) ([]byte, error)
	names *names
	lines map[place]int
	// mentioned are the URIs that were read, declared or not.
	mentioned map[flows.Address]bool
}

func (r *reader) scenario(root y.Value) {
	if !root.IsMapping() {
		root.Failf("a scenario is a mapping, with keys such as users and steps")
		return
	}
	if r.declare(root); r.names == nil {
		return
	}
	s := &r.s
	everywhere := Link{Latency: DefaultLatency}
	// Some sections start from what the rest has said, wherever it stands.
	later := map[string]y.Value{}
	postpone := func(key string) y.Reader { return func(v y.Value) { later[key] = v } }
	root.Map("the scenario", y.Keys{
		"title":         y.String(&s.Title),
		"domain":        y.String(&s.Domain),
		"seed":          y.Count(&s.Seed),
		"wire":          y.Bool(&s.Wire),
		"holdings":      y.Not(&s.NoHoldings),
		"until":         r.until,
		"users":         entries(r, sectionUsers, &s.Users, r.user),
		"aliases":       entries(r, sectionAliases, &s.Aliases, r.alias),
		"groups":        entries(r, sectionGroups, &s.Groups, r.group),
		"matches":       r.matches,
		"steps":         r.steps,
		"servers":       postpone("servers"),
		"alias-servers": postpone("alias-servers"),
		"links":         postpone("links"),
		"expect":        postpone("expect"),
	}.With(r.serverKeys(&s.Server)).With(conditionKeys(&everywhere)))
	if everywhere != (Link{Latency: DefaultLatency}) {
		s.Links = []Link{everywhere}
	}
	if v, ok := later["servers"]; ok {
		entries(r, sectionServers, &s.Peers, r.peer)(v)
	}
	if v, ok := later["alias-servers"]; ok {
		entries(r, sectionAliasServers, &s.AliasServers, r.aliasServer)(v)
	}
	if v, ok := later["links"]; ok {
		v.Each(func(each y.Value) { r.link(each, everywhere) })
	}
	if v, ok := later["expect"]; ok {
		r.expect(v)
	}
}

// declare learns every name first, so that one may be used above its declaration.
func (r *reader) declare(root y.Value) {
	var err error
	if v, ok := root.Get("domain"); ok {
		y.String(&r.s.Domain)(v)
		r.names, err = newNames(r.s.Domain, 0)
		v.Check(err)
	} else {
		r.names, _ = newNames("", 0)
	}
	if err != nil {
		return
	}
	root.Check(errors.Join(r.names.declare(defaultServer, kindServer), r.names.declare(defaultAliasServer, kindAliasServer)))
	for _, section := range []struct {
		key  string
		kind kind
	}{{"servers", kindServer}, {"alias-servers", kindAliasServer}, {"users", kindUser}, {"aliases", kindAlias}, {"groups", kindGroup}} {
		if v, ok := root.Get(section.key); ok {
			eachEntry(v, func(key y.Value, name string, _ *y.Value) {
				if section.kind != kindAliasServer || name != defaultAliasServer {
					key.Check(r.names.declare(Name(name), section.kind))
				}
			})
		}
	}
}

// eachEntry reads a mapping of names, or a list of names that need no more said.
func eachEntry(v y.Value, read func(key y.Value, name string, value *y.Value)) {
	named := func(key y.Value, value *y.Value) {
		if name, ok := key.Text(); ok {
			read(key, name, value)
		}
	}
	if v.IsList() {
		v.Each(func(key y.Value) { named(key, nil) })
	} else {
		v.Pairs(func(key, value y.Value) { named(key, &value) })
	}
}

// entries reads a section whose entries have names.
func entries[T any](r *reader, s section, into *[]T, keys func(name string, entry *T) y.Keys) y.Reader {
	return func(v y.Value) {
		eachEntry(v, func(key y.Value, name string, value *y.Value) {
			var entry T
			if known := keys(name, &entry); value != nil {
				value.Map(fmt.Sprintf("%q", name), known)
			}
			r.lines[place{s, len(*into)}] = key.Line()
			*into = append(roomFor(*into), entry)
		})
	}
}

// name reads a name of kind k.
func name[T ~string](r *reader, k kind, into *T) y.Reader {
	return y.Scalar(func(v y.Value, text string) {
		uri, err := r.names.resolve(Name(text), k)
		*into, r.mentioned[uri] = T(text), true
		v.Check(err)
	})
}

// nameList reads a list of names of kind k.
func nameList[T ~string](r *reader, k kind, into *[]T) y.Reader {
	return y.List(into, func(each *T) y.Reader { return name(r, k, each) })
}

func (r *reader) members(into *procedures.Members) y.Reader {
	return func(v y.Value) {
		var list []flows.UserID
		nameList(r, kindMember, &list)(v)
		*into = procedures.NewMembers(list...)
	}
}

// optional reads a value for which zero is not the same as absent.
func optional[T comparable](into *flows.Optional[T], read func(*T) y.Reader) y.Reader {
	return func(v y.Value) {
		var value T
		read(&value)(v)
		*into = flows.Some(value)
	}
}

// require reports a mapping that has none of some keys.
func require(v y.Value, what string, keys ...string) {
	has := func(key string) bool { _, ok := v.Get(key); return ok }
	if len(keys) > 0 && !slices.ContainsFunc(keys, has) {
		v.Check(fmt.Errorf("%s needs %s", what, orList(keys)))
	}
}

func (r *reader) until(v y.Value) {
	if y.Duration(&r.s.Until)(v); r.s.Until == 0 && !v.Failed() {
		v.Failf("want a time after the start")
	}
}

func (r *reader) matches(v y.Value) {
	v.Pairs(func(key, value y.Value) {
		var criteria flows.Criteria
		var users []flows.UserID
		y.String(&criteria)(key)
		nameList(r, kindUser, &users)(value)
		put(&r.s.Matches, criteria, users)
	})
}

func conditionKeys(l *Link) y.Keys {
	return y.Keys{
		"latency":     y.Duration(&l.Latency),
		"jitter":      y.Duration(&l.Jitter),
		"loss":        y.Chance(&l.Loss),
		"duplication": y.Chance(&l.Duplication),
	}
}

func (r *reader) link(v y.Value, l Link) {
	oneEnd := func(end *Name) y.Reader {
		return func(v y.Value) {
			l.OneWay = true
			name(r, kindParty, end)(v)
		}
	}
	var ends []Name
	v.Map("a link", conditionKeys(&l).With(y.Keys{
		"between": nameList(r, kindParty, &ends),
		"from":    oneEnd(&l.From),
		"to":      oneEnd(&l.To),
	}))
	require(v, "a link", "between", "from", "to")
	switch {
	case ends == nil:
	case l.OneWay || len(ends) == 0 || len(ends) > 2:
		v.Failf("between takes one or two parties, and stands without from and to")
	default:
		ends = append(ends, "")
		l.From, l.To = ends[0], ends[1]
	}
	r.lines[place{sectionLinks, len(r.s.Links)}] = v.Line()
	r.s.Links = append(r.s.Links, l)
}
