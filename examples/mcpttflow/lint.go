package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"strings"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/internal/elements"
	"github.com/mcptt/mcptt/internal/plaintext"
)

func lintCommand(flags *flag.FlagSet) action {
	profile, limits := profileFlag(flags), limitFlags(flags)
	return func(_ context.Context, c console, paths []string) error {
		worst := good
		for _, path := range paths {
			d, err := c.readDocument(path, *limits)
			if err != nil {
				c.complain(err)
				worst = unusable
				continue
			}
			faults, notes := d.judge(*profile)
			if len(faults) > 0 {
				worst = max(worst, wanting)
			}
			for _, line := range append(faults, notes...) {
				if _, err := fmt.Fprintln(c.out, plaintext.Escape(displayName(path)+": "+line)); err != nil {
					return err
				}
			}
		}
		return worst
	}
}

// judge lists what the sender did wrong, and notes on what is no fault of theirs.
func (d *document) judge(profile flows.Profile) (faults, notes []string) {
	for _, m := range d.flows {
		var violations flows.Violations
		errors.As(d.validate(m, profile), &violations)
		for _, v := range violations {
			faults = append(faults, v.Error())
		}
		if m.Defects != 0 {
			faults = append(faults, "the request has defects: "+strings.ReplaceAll(m.Defects.String(), ",", ", "))
		}
	}
	for _, finding := range d.findings {
		if finding.Where == "message" { // how it was saved or pasted
			notes = append(notes, "note: "+finding.What)
		} else {
			faults = append(faults, "finding: "+finding.String())
		}
	}
	switch {
	case errors.As(d.noFlow, new(*sipmap.NoFlowError)):
		notes = append(notes, "note: "+d.noFlow.Error())
	case d.noFlow != nil:
		faults = append(faults, "the message cannot be served: "+d.noFlow.Error())
	}
	return faults, notes
}

// validate checks the envelope too where the file gives one. The parties of a
// lone SIP message are only a guess.
func (d *document) validate(m flows.Message, profile flows.Profile) error {
	switch {
	case d.message == nil && (m.From != flows.Party{} || m.To != flows.Party{}):
		return m.ValidateFor(profile)
	case d.message != nil && profile == flows.Release18: // In a body, a requested priority is published (reading 8).
		return withoutValidPriority(m.Flow).ValidateFor(profile)
	}
	return m.Flow.ValidateFor(profile)
}

func withoutValidPriority(f flows.Flow) flows.Flow {
	var set elements.Set
	elements.Read(f, &set)
	if priority, given := set.RequestedPriority.Get(); !given || priority < 0 {
		return f
	}
	set.RequestedPriority = flows.Optional[flows.Priority]{}
	return elements.Build(f.Table(), flows.Extended, &set)
}
