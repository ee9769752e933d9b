package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/mcptt/mcptt/procedures/diagram"
	"github.com/mcptt/mcptt/procedures/sim"
	"github.com/mcptt/mcptt/procedures/sim/pcap"
)

// A format is a way to print a trace.
type format string

const (
	asText     format = "text"
	asJSON     format = "json"
	asCSV      format = "csv"
	asMermaid  format = "mermaid"
	asPlantUML format = "plantuml"
	asSVG      format = "svg"
	asHTML     format = "html"
)

var traceWriters = map[format]func(io.Writer, *sim.Trace) error{
	asText:     func(w io.Writer, t *sim.Trace) error { return t.WriteText(w) },
	asCSV:      func(w io.Writer, t *sim.Trace) error { return t.WriteCSV(w) },
	asJSON:     writeJSON[*sim.Trace],
	asMermaid:  diagram.Mermaid,
	asPlantUML: diagram.PlantUML,
	asSVG:      diagram.SVG,
	asHTML:     diagram.HTML,
}

type runOptions struct {
	format       *format
	wire         bool
	pcap, replay string
	seed         *uint64
	runs         int
}

func runCommand(flags *flag.FlagSet) action {
	o := runOptions{format: choiceFlag(flags, "format", asText, asJSON, asCSV, asMermaid, asPlantUML, asSVG, asHTML)}
	flags.BoolVar(&o.wire, "wire", false, "write each message as SIP or RTCP, and read it back on its way")
	flags.StringVar(&o.pcap, "pcap", "", "run on the wire, and capture the packets in this `file`")
	flags.StringVar(&o.replay, "replay", "", "follow the schedule that 'explore --save' wrote to this `file`")
	flags.Func("seed", "the `number` that decides jitter, loss and duplication (default the scenario's)", func(value string) error {
		seed, err := strconv.ParseUint(value, 10, 64)
		o.seed = &seed
		return errors.Unwrap(err)
	})
	countFlag(flags, &o.runs, "runs", 1, "repeat with this `number` of seeds, and print percentiles as text or CSV")
	return func(ctx context.Context, c console, operands []string) error {
		if err := o.check(); err != nil {
			return err
		}
		s, err := c.loadScenario(operands[0])
		if err != nil {
			return err
		}
		if s.Wire = s.Wire || o.wire || o.pcap != ""; o.seed != nil {
			s.Seed = *o.seed
		}
		if o.runs > 0 {
			return o.sweep(ctx, c, s, operands[0])
		}
		return o.runOnce(ctx, c, s, operands[0])
	}
}

func (o *runOptions) check() error {
	switch {
	case o.runs > 0 && (o.pcap != "" || o.replay != "" || *o.format != asText && *o.format != asCSV):
		return errors.New("--runs prints only text or CSV, and cannot go with --pcap or --replay")
	case o.replay != "" && (o.wire || o.pcap != ""):
		return errors.New("--replay cannot go with --wire or --pcap")
	case o.pcap == standardInput:
		return errors.New("--pcap needs a file: the trace goes to standard output")
	}
	return nil
}

func (o *runOptions) runOnce(ctx context.Context, c console, s *sim.Scenario, path string) error {
	trace, err := o.play(ctx, c, s)
	if err != nil {
		return fmt.Errorf("%s: %w", displayName(path), err)
	}
	if o.pcap != "" {
		if err := writeFile(o.pcap, func(w io.Writer) error { return pcap.Write(w, trace) }); err != nil {
			return err
		}
	}
	if err := traceWriters[*o.format](c.out, trace); err != nil {
		return err
	}
	return c.verdict(path, trace.Err())
}

func (o *runOptions) play(ctx context.Context, c console, s *sim.Scenario) (*sim.Trace, error) {
	if o.replay == "" {
		return sim.Run(ctx, s)
	}
	data, err := c.read(o.replay, math.MaxInt)
	if err != nil {
		return nil, err
	}
	schedule, err := sim.ParseSchedule(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", displayName(o.replay), err)
	}
	return sim.Replay(ctx, s, schedule)
}

func (o *runOptions) sweep(ctx context.Context, c console, s *sim.Scenario, path string) error {
	summary, err := sim.Sweep(ctx, s, o.runs)
	if err != nil {
		return fmt.Errorf("%s: %w", displayName(path), err)
	}
	write := summary.WriteText
	if *o.format == asCSV {
		write = summary.WriteCSV
	}
	if err := write(c.out); err != nil {
		return err
	}
	return c.verdict(path, summary.Err())
}

// verdict reports what a run was found wanting in, if anything.
func (c console) verdict(path string, faults error) error {
	if faults == nil {
		return nil
	}
	c.complain(fmt.Errorf("%s: %w", displayName(path), faults))
	return wanting
}
