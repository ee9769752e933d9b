package sim

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// aftermath is how long a run goes on after its last step, by default.
const aftermath = 10 * time.Second

// nobody is the index of a party that is absent, or that may be anyone.
const nobody = -1

// A plan is a scenario that has been checked, with every name resolved and
// every default filled in.
type plan struct {
	scenario *Scenario
	names    *names

	// parties holds the call control servers, the alias servers and the users,
	// in that order. The rest of the package knows a party by its index here.
	parties      []Party
	index        map[flows.Party]int
	servers      []procedures.ServerConfig
	aliasServers []procedures.AliasServerConfig
	users        []User

	aliases []Alias
	limits  map[flows.Alias]int
	groups  []Group
	matches map[flows.Criteria][]flows.UserID
	links   []plannedLink
	steps   []plannedStep // in order of time
	until   time.Duration
}

type plannedLink struct {
	Link
	from, to int
}

// A section is one of the lists of a scenario.
type section string

const (
	sectionServers      section = "Peers" // Server is entry -1
	sectionAliasServers section = "AliasServers"
	sectionUsers        section = "Users"
	sectionAliases      section = "Aliases"
	sectionGroups       section = "Groups"
	sectionLinks        section = "Links"
	sectionSteps        section = "Steps"
)

// A place is an entry of a scenario. The reader knows the line of each.
type place struct {
	section section
	index   int
}

type placeError struct {
	place
	err error
}

func (e *placeError) Error() string {
	if e.index < 0 {
		return "Server: " + e.err.Error()
	}
	return fmt.Sprintf("%s[%d]: %v", e.section, e.index, e.err)
}

func (e *placeError) Unwrap() error { return e.err }

func (p place) wrap(err error) error {
	if err == nil {
		return nil
	}
	return &placeError{p, err}
}

// planEach plans the entries of a section.
func planEach[From, To any](s section, entries []From, into *[]To, one func(From) (To, error)) error {
	*into = slices.Grow(*into, len(entries))
	for i, entry := range entries {
		planned, err := one(entry)
		if err != nil {
			return place{s, i}.wrap(err)
		}
		*into = append(*into, planned)
	}
	return nil
}

func newPlan(s *Scenario) (*plan, error) {
	if s == nil {
		return nil, errors.New("the scenario is nil")
	}
	p := &plan{scenario: s, limits: map[flows.Alias]int{}}
	for _, stage := range []func() error{
		p.declare,
		p.planServers,
		func() error { return planEach(sectionUsers, s.Users, &p.users, p.planUser) },
		p.listParties,
		func() error { return planEach(sectionAliases, s.Aliases, &p.aliases, p.planAlias) },
		func() error { return planEach(sectionGroups, s.Groups, &p.groups, p.planGroup) },
		func() error { return planEach(sectionLinks, s.Links, &p.links, p.planLink) },
		p.planMatches,
		p.planSteps,
		func() error { return s.Expect.check(p.names) },
	} {
		if err := stage(); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// serverNames returns the names of the two servers that every scenario has.
func (s *Scenario) serverNames() (server, aliasServer Name) {
	return Name(cmp.Or(s.Server.ID, defaultServer)), Name(cmp.Or(s.Server.AliasServer, defaultAliasServer))
}

func (p *plan) declare() (err error) {
	s := p.scenario
	if p.names, err = newNames(s.Domain, len(s.Users)); err != nil {
		return err
	}
	declare := func(at place, name Name, k kind) {
		if err == nil {
			err = at.wrap(p.names.declare(name, k))
		}
	}
	server, aliasServer := s.serverNames()
	declare(place{sectionServers, -1}, server, kindServer)
	declare(place{sectionServers, -1}, aliasServer, kindAliasServer)
	for i, config := range s.Peers {
		declare(place{sectionServers, i}, Name(config.ID), kindServer)
	}
	for i, config := range s.AliasServers {
		if Name(config.ID) != aliasServer {
			declare(place{sectionAliasServers, i}, Name(config.ID), kindAliasServer)
		}
	}
	for i := range s.Users {
		declare(place{sectionUsers, i}, Name(s.Users[i].ID), kindUser)
	}
	for i := range s.Aliases {
		declare(place{sectionAliases, i}, Name(s.Aliases[i].ID), kindAlias)
	}
	for i := range s.Groups {
		declare(place{sectionGroups, i}, Name(s.Groups[i].ID), kindGroup)
	}
	return err
}

func (p *plan) planServers() error {
	s := p.scenario
	server, aliasServer := s.serverNames()
	planServer := func(config procedures.ServerConfig) (procedures.ServerConfig, error) {
		config.ID = cmp.Or(config.ID, flows.ServerID(server))
		config.AliasServer = cmp.Or(config.AliasServer, flows.ServerID(aliasServer))
		config.Settings = p.inherit(config.Settings)
		return resolved(p.names, config)
	}
	planAliasServer := func(config procedures.AliasServerConfig) (procedures.AliasServerConfig, error) {
		if config.Settings = p.inherit(config.Settings); config.Select == nil {
			config.Select = s.Server.Select
		}
		return resolved(p.names, config)
	}
	first, err := planServer(s.Server)
	if err != nil {
		return place{sectionServers, -1}.wrap(err)
	}
	p.servers = append(p.servers, first)
	aliasServers := s.AliasServers
	if !slices.ContainsFunc(aliasServers, func(c procedures.AliasServerConfig) bool { return Name(c.ID) == aliasServer }) {
		aliasServers = append(slices.Clone(aliasServers), procedures.AliasServerConfig{ID: flows.ServerID(aliasServer)})
	}
	return cmp.Or(
		planEach(sectionServers, s.Peers, &p.servers, planServer),
		planEach(sectionAliasServers, aliasServers, &p.aliasServers, planAliasServer))
}

func (p *plan) inherit(own procedures.Settings) procedures.Settings {
	all := &p.scenario.Server.Settings
	own.Profile = cmp.Or(own.Profile, all.Profile)
	own.Timers = procedures.Timers{
		Ring:     cmp.Or(own.Timers.Ring, all.Timers.Ring),
		Response: cmp.Or(own.Timers.Response, all.Timers.Response),
		Confirm:  cmp.Or(own.Timers.Confirm, all.Timers.Confirm),
		Repeats:  cmp.Or(own.Timers.Repeats, all.Timers.Repeats),
		Linger:   cmp.Or(own.Timers.Linger, all.Timers.Linger),
		Refresh:  cmp.Or(own.Timers.Refresh, all.Timers.Refresh),
		Session:  cmp.Or(own.Timers.Session, all.Timers.Session),
	}
	own.FloorControl, own.FloorTimers = own.FloorControl || all.FloorControl, cmp.Or(own.FloorTimers, all.FloorTimers)
	own.Priorities = cmp.Or(own.Priorities, all.Priorities)
	return own
}

// checkName checks the kind of a name that may be left out.
func (p *plan) checkName(name flows.ServerID, k kind) error {
	if name == "" {
		return nil
	}
	_, err := p.names.resolve(Name(name), k)
	return err
}

func (p *plan) planUser(given User) (User, error) {
	switch {
	case given.Answer > Silent:
		return given, fmt.Errorf("unknown answer %d", given.Answer)
	case given.After < 0:
		return given, errors.New("its After is negative")
	}
	u, err := resolved(p.names, given)
	u.Profile.ID = u.ID
	c := &u.Client
	c.User, c.Server, c.Settings = u.ID, cmp.Or(c.Server, p.servers[0].ID), p.inherit(c.Settings)
	c.AlwaysRing = c.AlwaysRing || !c.ManualAnswer && (u.Answer != Accept || u.After > 0)
	c.Media.Queueing = c.Media.Queueing || c.FloorControl && p.servers[0].Media.Queueing && !u.NoQueueing
	if len(c.Media.Codecs) == 0 {
		c.Media.Codecs = p.servers[0].Media.Codecs
	}
	return u, cmp.Or(p.checkName(given.Client.Server, kindServer), err)
}

func (p *plan) listParties() error {
	size := len(p.servers) + len(p.aliasServers) + len(p.users)
	p.parties, p.index = make([]Party, 0, size), make(map[flows.Party]int, size)
	add := func(party flows.Party) {
		p.index[party] = len(p.parties)
		p.parties = append(p.parties, Party{nameOf(p.names, party.ID), party})
	}
	for _, config := range p.servers {
		add(flows.Server(config.ID))
	}
	for _, config := range p.aliasServers {
		add(flows.AliasServer(config.ID))
	}
	for i := range p.users {
		add(flows.Client(p.users[i].ID))
	}
	return nil
}

// firstUser is the index of the first party that is a client.
func (p *plan) firstUser() int { return len(p.servers) + len(p.aliasServers) }

// find returns the index of a party, or nobody.
func (p *plan) find(party flows.Party) int {
	if i, ok := p.index[party.Canonical()]; ok {
		return i
	}
	return nobody
}

// findNamed returns the index of a declared party, or nobody for the empty name.
func (p *plan) findNamed(name Name, k kind) (int, error) {
	if name == "" {
		return nobody, nil
	}
	id, err := p.names.declared(name, k)
	return max(
		p.find(flows.Party{Role: flows.RoleClient, ID: id}),
		p.find(flows.Party{Role: flows.RoleServer, ID: id}),
		p.find(flows.Party{Role: flows.RoleAliasServer, ID: id})), err
}

func (p *plan) planAlias(given Alias) (Alias, error) {
	a, err := resolved(p.names, given)
	if err = cmp.Or(p.checkName(given.Profile.Controller, kindAliasServer), err); err != nil {
		return a, err
	}
	a.Rules.Alias, a.Profile.ID = a.ID, a.ID
	if a.Rules.Limit > 0 {
		p.limits[a.ID] = a.Rules.Limit
	}
	return a, a.Rules.Validate()
}

// controller returns the index of an alias's server, or nobody.
func (p *plan) controller(a *Alias) int {
	return p.find(flows.AliasServer(cmp.Or(a.Profile.Controller, p.servers[0].AliasServer)))
}

func (p *plan) planGroup(given Group) (Group, error) {
	g, err := resolved(p.names, given)
	if err = cmp.Or(p.checkName(given.Document.Host, kindServer), err); err != nil {
		return g, err
	}
	g.Document.ID = g.ID
	if g.Document.Members, err = p.names.members(g.Document.Members, g.Members...); err != nil {
		return g, err
	}
	for _, user := range g.Unaffiliated {
		if !g.Document.Members.HasUser(user) {
			return g, fmt.Errorf("%s is listed as unaffiliated, but is no member of %s", nameOf(p.names, user), given.ID)
		}
	}
	return g, nil
}

func (p *plan) planLink(l Link) (plannedLink, error) {
	from, errFrom := p.findNamed(l.From, kindParty)
	to, errTo := p.findNamed(l.To, kindParty)
	err := cmp.Or(errFrom, errTo)
	switch {
	case l.Latency < 0 || l.Jitter < 0:
		err = errors.New("latency and jitter must not be negative")
	case !(0 <= l.Loss && l.Loss <= 1 && 0 <= l.Duplication && l.Duplication <= 1):
		err = errors.New("loss and duplication must be from 0 to 1")
	}
	return plannedLink{l, from, to}, err
}

// link describes the hop from one party to another.
func (p *plan) link(from, to int) Link {
	fits := func(end, party int) bool { return end == nobody || end == party }
	for _, l := range slices.Backward(p.links) {
		if fits(l.from, from) && fits(l.to, to) || !l.OneWay && fits(l.from, to) && fits(l.to, from) {
			return l.Link
		}
	}
	return Link{Latency: DefaultLatency}
}

func (p *plan) planMatches() (err error) {
	matches := p.scenario.Matches
	matching := func(s Step) bool { _, ok := s.Incident.(Match); return ok }
	if len(matches) == 0 && !slices.ContainsFunc(p.scenario.Steps, matching) {
		return nil
	}
	p.matches = map[flows.Criteria][]flows.UserID{}
	for _, criteria := range slices.Sorted(maps.Keys(matches)) {
		if p.matches[criteria], err = resolved(p.names, matches[criteria]); err != nil {
			return fmt.Errorf("the matches of %q: %w", criteria, err)
		}
	}
	return nil
}
