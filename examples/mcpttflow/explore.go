package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"

	"github.com/mcptt/mcptt/procedures/sim"
)

func exploreCommand(flags *flag.FlagSet) action {
	options := sim.ExploreOptions{EarlyTimers: 1}
	countFlag(flags, &options.Losses, "losses", 0, "the `number` of messages that one run may lose (default 0)")
	countFlag(flags, &options.Duplicates, "duplicates", 0, "the `number` of messages that one run may deliver twice (default 0)")
	countFlag(flags, &options.EarlyTimers, "early-timers", 0, "the `number` of timers that may fire while messages are on their way (default 1)")
	countFlag(flags, &options.MaxStates, "max-states", 1, "give up after this `number` of states (default 5000000)")
	flags.BoolVar(&options.KeepStepOrder, "keep-step-order", false, "make each step wait for all of an earlier time")
	save := flags.String("save", "", "write the schedule of a violation to this `file`, for 'run --replay'")
	return func(ctx context.Context, c console, operands []string) error {
		s, err := c.loadScenario(operands[0])
		if err != nil {
			return err
		}
		if options.EarlyTimers == 0 {
			options.EarlyTimers = -1 // Zero would mean the default.
		}
		result, err := c.explore(ctx, s, options)
		if err != nil {
			return fmt.Errorf("%s: %w", displayName(operands[0]), err)
		}
		if err := result.WriteText(c.out); err != nil {
			return err
		}
		switch {
		case result.Finished:
			return nil
		case result.Counterexample == nil:
			return bounded
		case *save == "":
			fmt.Fprintln(c.out, "\nTo play this again, keep its schedule with --save FILE and give that to 'run --replay'.")
		default:
			if err := writeFile(*save, func(w io.Writer) error { return writeJSON(w, result.Schedule) }); err != nil {
				return err
			}
		}
		return wanting
	}
}

// explore shows its progress on one line if standard error is a terminal.
func (c console) explore(ctx context.Context, s *sim.Scenario, options sim.ExploreOptions) (*sim.Exploration, error) {
	const clearLine = "\r\x1b[K"
	if isTerminal(c.err) {
		options.Progress = func(p sim.Progress) { fmt.Fprintf(c.err, "%s%d states, %d moves deep", clearLine, p.States, p.Depth) }
		defer fmt.Fprint(c.err, clearLine)
	}
	return sim.Explore(ctx, s, options)
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	if !ok {
		return false
	}
	info, err := file.Stat()
	return err == nil && info.Mode()&os.ModeCharDevice != 0
}
