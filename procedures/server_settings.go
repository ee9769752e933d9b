package procedures

import (
	"github.com/mcptt/mcptt/flows"
)

// A servedUser is what the server keeps of a user until they log off.
type servedUser struct {
	// ClientID and AnswerMode are from the latest settings (TS 24.379 7.3.3).
	ClientID   flows.ClientID         `json:"client_id,omitempty"`
	AnswerMode flows.CommencementMode `json:"answer_mode,omitempty"`
	// Groups says of each whether the user is affiliated, where Affiliations
	// cannot list that: it is a peer's, or Affiliations is no AffiliationLister.
	Groups   map[flows.GroupID]bool `json:"groups,omitempty"`
	Sessions []peerSession          `json:"sessions,omitempty"`
}

// servedUser finds a user's entry in order to change it, or starts one.
func (s *Server) servedUser(user flows.UserID) *servedUser {
	if s.touchUser(user); s.served[user] == nil {
		s.served[user] = &servedUser{}
	}
	return s.served[user]
}

// settingsOf is zero for a user who has published none.
func (s *Server) settingsOf(user flows.UserID) servedUser {
	if u := s.served[user]; u != nil {
		return *u
	}
	return servedUser{}
}

func (s *Server) answerModeOf(user flows.UserID) flows.CommencementMode {
	return s.settingsOf(user).AnswerMode
}

// takeSettings keeps a client's settings, or logs it off (TS 24.379 7.3.3 to
// 7.3.5). A user has one client, and the latest to publish is that one.
func (s *Server) takeSettings(in *input) {
	user, cause := s.checkSender(in)
	if cause.Refuses() {
		s.refuse(in, cause)
		return
	}
	s.grant(in.route, in.table, &in.Set)
	client, current := in.details.ClientID, s.settingsOf(user.ID).ClientID
	switch {
	case !in.LogOff:
		u := s.servedUser(user.ID)
		u.ClientID, u.AnswerMode = client, in.Commencement
		s.emit(SettingsChanged{User: user.ID, ClientID: client, AnswerMode: in.Commencement})
		s.verdictDue(statusKey{topic: flows.TopicSettings, user: user.ID}, in.route.Peer)
	case client == "" || current == "" || client == current:
		s.emit(SettingsChanged{User: user.ID, ClientID: current, LoggedOff: true})
		s.logOff(user.ID)
		s.dropAliasesBut(user.ID, nil)
	}
}
