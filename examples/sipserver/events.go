package main

import (
	"context"
	"log/slog"

	"github.com/mcptt/mcptt/procedures"
)

// report connects media, follows a log-off, and counts and logs what a real host would act on.
// It leaves out SDP, which may hold keys.
func (s *server) report(event procedures.Event) {
	if s.relay != nil {
		s.relay.Apply(event)
	}
	s.counts.note(event)
	switch e := event.(type) {
	case procedures.RequestRefused:
		level := slog.LevelInfo
		if e.Urgency != procedures.Normal {
			level = slog.LevelWarn
		}
		s.log.Log(context.Background(), level, "request refused", "table", e.Request, "caller", e.Caller, "target", e.Target, "urgency", e.Urgency, "cause", e.Cause)
	case procedures.CallEstablished:
		s.log.Info("call established", "kind", e.Kind, "caller", e.Caller, "target", e.Target, "urgency", e.Urgency)
	case procedures.MediaToConnect:
		s.log.Debug("joined", "user", e.User, "alias", e.Alias)
	case procedures.FloorGranted:
		s.log.Debug("floor granted", "user", e.Talker, "alias", e.TalkerAlias)
	case procedures.CallFailed:
		s.log.Info("call failed", "cause", e.Cause)
	case procedures.CallReleased:
		s.log.Info("call released", "cause", e.Cause)
	case procedures.UrgencyChanged:
		s.log.Warn("urgency changed", "target", e.Target, "urgency", e.Urgency, "by", e.By)
	case procedures.AlertChanged:
		s.log.Warn("emergency alert", "raised", e.Raised, "user", e.User, "target", e.Target)
	case procedures.AliasChanged:
		s.log.Info("alias changed", "alias", e.Alias, "user", e.User, "active", e.Active)
	case procedures.SettingsChanged:
		if s.log.Info("settings changed", "user", e.User, "answer_mode", e.AnswerMode, "logged_off", e.LoggedOff); e.LoggedOff {
			s.gate.authoriser.bind(e.User, "")
			s.gate.shared.forget(e.User)
		}
	case procedures.HostFailed:
		s.log.Error("a request failed", "error", e.Err)
	}
}
