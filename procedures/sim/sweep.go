package sim

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/plaintext"
	"github.com/mcptt/mcptt/procedures/sim/internal/ladder"
)

// A Summary is what many runs of one scenario show.
type Summary struct {
	Title string
	Runs  int
	// Calls has an entry for each step that started a call in any run.
	Calls []CallSummary
	// Presses has an entry for each step that pressed the button in any run.
	Presses []PressSummary
	// Violations holds the invariants that were broken, by seed.
	Violations map[uint64][]Violation
}

// A CallSummary sums up the call of one step.
type CallSummary struct {
	// Step is the index of the step in the scenario.
	Step    int
	Caller  Name
	Request flows.Table
	// Started counts the runs in which the call was asked for. Those that were
	// neither established nor failed had no outcome when the run ended.
	Started, Established, Failed int
	// Setup holds the [Setup.Delay] of the established calls, and Floor the
	// waits of those that were granted the floor.
	Setup, Floor Sample
	// Messages is the mean of [Setup.Messages].
	Messages float64
}

// A PressSummary sums up the press of one step.
type PressSummary struct {
	Step int
	User Name
	// Pressed counts the runs in which the floor was asked for, and Granted and
	// Refused those in which that had an outcome.
	Pressed, Granted, Refused int
	// Access holds the [Press.Access] of those that have one.
	Access Sample
}

// A Sample is a list of times, shortest first.
type Sample []time.Duration

// Percentile returns the time that p per cent of the sample do not exceed, by
// nearest rank. It is zero for an empty sample.
func (s Sample) Percentile(p float64) time.Duration {
	if len(s) == 0 {
		return 0
	}
	rank := int(math.Ceil(p * float64(len(s)) / 100))
	return s[min(max(rank, 1), len(s))-1]
}

// Within counts the times that do not exceed a limit.
func (s Sample) Within(limit time.Duration) int {
	return count(s, func(d time.Duration) bool { return d <= limit })
}

// Sweep runs a scenario with the seeds from s.Seed on, and sums up the set-up
// of its calls. It judges the invariants, and not s.Expect.
func Sweep(ctx context.Context, s *Scenario, runs int) (*Summary, error) {
	if runs < 1 {
		return nil, fmt.Errorf("sim: a sweep needs at least one run, not %d", runs)
	}
	p, err := newPlan(s)
	if err != nil {
		return nil, fmt.Errorf("sim: %w", err)
	}
	summary := &Summary{Title: s.Title, Runs: runs}
	calls := map[int]*CallSummary{}
	for i := range runs {
		seed := s.Seed + uint64(i)
		trace, err := p.run(ctx, seed)
		if err != nil {
			return nil, fmt.Errorf("%w (seed %d)", err, seed)
		}
		if len(trace.Violations) > 0 {
			put(&summary.Violations, seed, trace.Violations)
		}
		for _, setup := range trace.Setups {
			calls[setup.Step] = cmp.Or(calls[setup.Step], &CallSummary{Step: setup.Step, Caller: setup.Caller, Request: setup.Request})
			calls[setup.Step].add(setup)
		}
		for _, press := range trace.Presses {
			if !slices.ContainsFunc(trace.Setups, func(s Setup) bool { return s.Step == press.Step }) {
				summary.addPress(press)
			}
		}
	}
	for _, step := range slices.Sorted(maps.Keys(calls)) {
		c := calls[step]
		slices.Sort(c.Setup)
		slices.Sort(c.Floor)
		c.Messages /= float64(c.Started)
		summary.Calls = append(summary.Calls, *c)
	}
	return summary, nil
}

func (s *Summary) addPress(press Press) {
	at, found := slices.BinarySearchFunc(s.Presses, press.Step, func(p PressSummary, step int) int { return p.Step - step })
	if !found {
		s.Presses = slices.Insert(s.Presses, at, PressSummary{Step: press.Step, User: press.User})
	}
	p := &s.Presses[at]
	if p.Pressed++; press.granted() {
		p.Granted++
	} else if press.Outcome != "" {
		p.Refused++
	}
	if d, ok := press.Access(); ok {
		place, _ := slices.BinarySearch(p.Access, d)
		p.Access = slices.Insert(p.Access, place, d)
	}
}

func (c *CallSummary) add(s Setup) {
	c.Started++
	c.Messages += float64(s.Messages)
	switch s.Result {
	case flows.Success:
		c.Established++
		c.Setup = append(c.Setup, s.Delay())
	case flows.Failure:
		c.Failed++
	}
	if floor, ok := s.Floor.Get(); ok {
		c.Floor = append(c.Floor, floor)
	}
}

// Err returns nil if every run kept every invariant, and otherwise joins the
// violations, each with its seed.
func (s *Summary) Err() error {
	var errs []error
	for _, seed := range slices.Sorted(maps.Keys(s.Violations)) {
		for _, v := range s.Violations[seed] {
			errs = append(errs, fmt.Errorf("seed %d: %w", seed, v))
		}
	}
	return errors.Join(errs...)
}

// WriteText writes the summary as a table.
func (s *Summary) WriteText(w io.Writer) error {
	b := bufio.NewWriter(w)
	if s.Title != "" {
		fmt.Fprintf(b, "%s\n\n", plaintext.Escape(s.Title))
	}
	header := []string{"Step", "Caller", "Runs", "Established", "Failed", "Messages", "Time to", "p50", "p95", "p99", "Max", "Limit", "Within"}
	ladder.Table(b, s.rows(header, func(d time.Duration) string { return d.Round(100 * time.Microsecond).String() }))
	return b.Flush()
}

// WriteCSV writes the table of WriteText, with times in milliseconds.
func (s *Summary) WriteCSV(w io.Writer) error {
	header := []string{"step", "caller", "runs", "established", "failed", "messages", "measure", "p50_ms", "p95_ms", "p99_ms", "max_ms", "limit_ms", "within"}
	return writeCSV(w, s.rows(header, cell))
}

// rows has a row for the set-up of each call, one for its floor if that was granted,
// and one for each press, which counts as established if it was granted.
func (s *Summary) rows(header []string, format func(time.Duration) string) [][]string {
	rows := [][]string{header}
	add := func(start []string, measure string, sample Sample, limit time.Duration) {
		row := append(slices.Clip(start), measure)
		for _, p := range []float64{50, 95, 99, 100} {
			if row = append(row, ""); len(sample) > 0 {
				row[len(row)-1] = format(sample.Percentile(p))
			}
		}
		rows = append(rows, append(row, format(limit), strconv.Itoa(sample.Within(limit))))
	}
	for _, c := range s.Calls {
		start := []string{
			strconv.Itoa(c.Step + 1), string(c.Caller), strconv.Itoa(c.Started), strconv.Itoa(c.Established), strconv.Itoa(c.Failed),
			strconv.FormatFloat(c.Messages, 'f', 1, 64),
		}
		if add(start, "set-up", c.Setup, SetupLimit); len(c.Floor) > 0 {
			add(start, "floor", c.Floor, AccessLimit)
		}
	}
	for _, p := range s.Presses {
		start := []string{strconv.Itoa(p.Step + 1), string(p.User), strconv.Itoa(p.Pressed), strconv.Itoa(p.Granted), strconv.Itoa(p.Refused), ""}
		add(start, "access", p.Access, AccessLimit)
	}
	return rows
}
