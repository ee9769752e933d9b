package sipmap

import (
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// A userStatus is a user's aliases or affiliations, as far as the messages that
// passed this Endpoint tell.
type userStatus struct {
	User    flows.UserID  `json:"user"`
	Topic   topic         `json:"topic"`
	Entries []statusEntry `json:"entries,omitempty"`
	// ID and Client are from the latest PUBLISH, for a NOTIFY to repeat.
	ID     string `json:"id,omitzero"`
	Client string `json:"client,omitzero"`
	// Plain says that this PUBLISH did without our extension.
	Plain    bool          `json:"plain,omitzero"`
	Watchers []flows.LegID `json:"watchers,omitempty"`
}

type statusKey struct {
	user  flows.UserID
	topic topic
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

// status is the stage as PIDF has it.
func (s stage) status(about topic) string {
	words := [2]string{statusTakeOverPossible, statusAffiliating}
	switch s {
	case stageAsked:
		words = [2]string{statusActivating, statusAffiliating}
	case stageHeld:
		words = [2]string{statusActivated, statusAffiliated}
	case stageLeaving:
		words = [2]string{statusDeactivating, statusDeaffiliating}
	}
	if about == topicAliases {
		return words[0]
	}
	return words[1]
}

func topicOf(request flows.Table) topic {
	if request == flows.TableAffiliationRequest {
		return topicGroups
	}
	return topicAliases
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
func (s *endpointState) update(user flows.UserID, about topic, change func(*userStatus)) {
	if user == "" {
		return
	}
	key := statusKey{user, about}
	st := s.statuses[key]
	if st == nil {
		st = &userStatus{User: user, Topic: about}
	}
	change(st)
	if s.statuses[key] = st; len(st.Entries)+len(st.Watchers) == 0 {
		delete(s.statuses, key)
	}
}

func (s *endpointState) asked(user flows.UserID, request *summary) {
	s.update(user, topicOf(request.Table), func(st *userStatus) { st.ask(request) })
}

func (s *endpointState) settled(user flows.UserID, request *summary, response *item) {
	if forms[request.Table].method == MethodPublish {
		s.update(user, topicOf(request.Table), func(st *userStatus) { st.settle(request, response) })
	}
}
