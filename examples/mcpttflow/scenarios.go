package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"math"
	"os"
	"strings"
	"text/tabwriter"

	"github.com/mcptt/mcptt/examples/scenarios"
	"github.com/mcptt/mcptt/internal/suggest"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/diagram"
	"github.com/mcptt/mcptt/procedures/sim"
)

// loadScenario reads a file or, if there is none of that name, a built-in scenario.
func (c console) loadScenario(name string) (*sim.Scenario, error) {
	if name == standardInput {
		data, err := c.read(name, math.MaxInt)
		if err != nil {
			return nil, err
		}
		return sim.Parse(displayName(name), data, os.ReadFile)
	}
	info, err := os.Stat(name)
	source, builtIn := scenarios.Source(name)
	switch {
	case builtIn && (err != nil || info.IsDir()):
		return sim.Parse(name, source, nil)
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%s: there is no such file or built-in scenario%s", name, suggest.Hint(name, scenarios.Names()))
	}
	return sim.Load(name)
}

func scenariosCommand(*flag.FlagSet) action {
	return func(_ context.Context, c console, operands []string) error {
		if len(operands) == 1 {
			source, ok := scenarios.Source(operands[0])
			if !ok {
				return fmt.Errorf("there is no built-in scenario %q%s", operands[0], suggest.Hint(operands[0], scenarios.Names()))
			}
			_, err := c.out.Write(source)
			return err
		}
		list := tabwriter.NewWriter(c.out, 0, 0, 2, ' ', 0)
		for _, name := range scenarios.Names() {
			source, _ := scenarios.Source(name)
			s, err := sim.Parse(name, source, nil)
			if err != nil {
				return err
			}
			fmt.Fprintf(list, "%s\t%s\n", name, s.Title)
		}
		return list.Flush()
	}
}

func statesCommand(flags *flag.FlagSet) action {
	chosen := choiceFlag(flags, "format", asMermaid, asPlantUML)
	return func(_ context.Context, c console, _ []string) error {
		var text strings.Builder
		for _, m := range procedures.StateMachines() {
			draw := diagram.StatePlantUML
			if *chosen == asMermaid {
				draw = diagram.StateMermaid
				fmt.Fprintln(&text, "%%", m.Name)
			}
			if err := draw(&text, m); err != nil {
				return err
			}
			text.WriteString("\n")
		}
		_, err := fmt.Fprint(c.out, text.String())
		return err
	}
}
