package sipmap

import (
	"cmp"
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// A userStatus is what an Endpoint keeps of a user's publications on one topic.
// It is never what a NOTIFY says: that is the machine's to know.
type userStatus struct {
	User  flows.UserID `json:"user"`
	Topic topic        `json:"topic"`
	// Between servers, Server is the other one, and About the group or the alias.
	Server flows.Address `json:"server,omitzero"`
	About  string        `json:"about,omitzero"`
	// Entries are, at a client, what its next PUBLISH must list. At a server they
	// are what the latest one listed.
	Entries []statusEntry `json:"entries,omitempty"`
	// Tag is the entity tag that we gave, and Match the one that we were given.
	Tag   string `json:"tag,omitzero"`
	Match string `json:"match,omitzero"`
	// Latest is the leg of the latest PUBLISH, until that is answered.
	Latest flows.LegID `json:"latest,omitzero"`
	// ID and Client are from the latest PUBLISH, for a NOTIFY to repeat.
	ID     string `json:"id,omitzero"`
	Client string `json:"client,omitzero"`
	// Plain says that this PUBLISH did without our extension.
	Plain bool `json:"plain,omitzero"`
	// Watchers are the publisher's own subscriptions.
	Watchers []flows.LegID `json:"watchers,omitempty"`
}

type statusKey struct {
	user   flows.UserID
	topic  topic
	server flows.Address
	about  string
}

func (st *userStatus) key() statusKey { return statusKey{st.User, st.Topic, st.Server, st.About} }

func (k statusKey) status() *userStatus {
	return &userStatus{User: k.user, Topic: k.topic, Server: k.server, About: k.about}
}

// publisher is the peer that a publication came from.
func (st *userStatus) publisher() flows.Party {
	if st.Server != "" {
		return flows.Server(flows.ServerID(st.Server))
	}
	return flows.Client(st.User)
}

// statusKey names what the leg publishes, or subscribes to.
func (l *leg) statusKey() statusKey {
	key := statusKey{user: cmp.Or(l.Local.User(), l.Peer.User()), topic: cmp.Or(l.Watch, l.About.topic())}
	if key.user == "" {
		_, about := changeIn(l.About.Aliases, l.About.Group)
		key.user, key.server, key.about = l.About.Caller.Canonical(), l.Peer.ID, canonical(first(about))
	}
	return key
}

type statusEntry struct {
	URI   string `json:"uri"`
	Stage stage  `json:"stage"`
}

// A stage is how far a user has come with one alias or group.
type stage string

const (
	stageNone    stage = ""
	stageAsked   stage = "asked"
	stageHeld    stage = "held"
	stageLeaving stage = "leaving"
	stageOffered stage = "offered" // for take-over
)

func (s *summary) topic() topic {
	switch {
	case s.Table == flows.TableAffiliationRequest || s.Topic == flows.TopicAffiliations:
		return topicGroups
	case s.Table == tableSettings:
		return topicSettings
	}
	return cmp.Or(topic(s.Topic), topicAliases)
}

func (t topic) ofFlows() flows.Topic {
	if t == topicGroups {
		return flows.TopicAffiliations
	}
	return flows.Topic(t)
}

func canonical(uri string) string { return string(flows.Address(uri).Canonical()) }

// wanted returns what is held or asked for. The status may be nil.
func (st *userStatus) wanted() []string {
	if st == nil {
		return nil
	}
	var uris []string
	for _, e := range st.Entries {
		if e.Stage == stageAsked || e.Stage == stageHeld {
			uris = append(uris, e.URI)
		}
	}
	return uris
}

func (st *userStatus) index(uri string) int {
	uri = canonical(uri)
	return slices.IndexFunc(st.Entries, func(e statusEntry) bool { return e.URI == uri })
}

func (st *userStatus) stage(uri string) stage {
	if at := st.index(uri); at >= 0 {
		return st.Entries[at].Stage
	}
	return stageNone
}

func (st *userStatus) set(uri string, to stage) {
	switch at := st.index(uri); {
	case at >= 0 && to == stageNone:
		st.Entries = slices.Delete(st.Entries, at, at+1)
	case at >= 0:
		st.Entries[at].Stage = to
	case to != stageNone:
		st.Entries = append(st.Entries, statusEntry{canonical(uri), to})
	}
}

func (s *summary) leaves() bool {
	return s.Table == tableDeactivate || s.Affiliation == flows.Deaffiliate
}

// ask notes a request. Any offer of take-over lapses with it.
func (st *userStatus) ask(request *summary) {
	st.Entries = slices.DeleteFunc(st.Entries, func(e statusEntry) bool { return e.Stage == stageOffered })
	_, uris := changeIn(request.Aliases, request.Group)
	for _, uri := range uris {
		switch now := st.stage(uri); {
		case request.leaves() && now != stageNone:
			st.set(uri, stageLeaving)
		case !request.leaves() && now != stageHeld:
			st.set(uri, stageAsked)
		}
	}
}

// settle notes a response. What a refused request did not change stands again.
func (st *userStatus) settle(request *summary, response *item) {
	_, uris := changeIn(request.Aliases, request.Group)
	states := make(map[string]flows.AliasState, len(response.Statuses))
	for _, s := range response.Statuses {
		states[canonical(string(s.Alias))] = s.State
	}
	for _, uri := range uris {
		state, now := states[canonical(uri)], st.stage(uri)
		granted := state == flows.AliasActivated || response.Result == flows.Success
		switch {
		case request.leaves() && now != stageLeaving: // A later request stands.
		case request.leaves() && (granted || state != ""):
			st.set(uri, stageNone) // An alias that cannot be de-activated was not held.
		case request.leaves(), granted && now != stageLeaving:
			st.set(uri, stageHeld)
		case granted:
		case state == flows.AliasTakeOverPossible:
			st.set(uri, stageOffered)
		case now == stageAsked || state == flows.AliasRejected:
			st.set(uri, stageNone)
		}
	}
}

// update changes a user's status, which is kept only while it holds something.
func (s *endpointState) update(key statusKey, change func(*userStatus)) {
	if key.user == "" {
		return
	}
	st := s.statuses[key]
	if st == nil {
		st = key.status()
	}
	delete(s.statuses, key)
	delete(s.tagged, keyOf(st.publisher(), st.Tag))
	if change(st); len(st.Entries)+len(st.Watchers) > 0 || st.Tag != "" || st.Match != "" || st.Latest != "" {
		s.keep(st)
	}
}

func (s *endpointState) keep(st *userStatus) {
	if s.statuses[st.key()] = st; st.Tag != "" {
		s.tagged[keyOf(st.publisher(), st.Tag)] = st
	}
}

// forgetPublications follows a user's log-off.
func (s *endpointState) forgetPublications(user flows.UserID) {
	for _, about := range [...]topic{topicAliases, topicGroups, topicSettings} {
		s.update(statusKey{user: user, topic: about}, (*userStatus).withdraw)
	}
}

func (st *userStatus) withdraw() { st.Entries, st.Tag, st.Match, st.Latest = nil, "", "", "" }
