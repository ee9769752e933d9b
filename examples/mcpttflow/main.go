// Mcpttflow runs, explores and draws MCPTT call flows, and reads, checks and
// writes their messages. docs/mcpttflow.md is its manual.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/mcptt/mcptt/internal/plaintext"
	"github.com/mcptt/mcptt/internal/suggest"
)

// A status is the exit status. As an error, it says that all has been reported.
type status int

const (
	good     status = iota
	wanting         // the input was read, and breaks a rule
	unusable        // bad usage, or input that cannot be read
	bounded         // the explorer reached its bound
)

func (s status) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

// A console is what a command reads from and writes to.
type console struct {
	in       io.Reader
	out, err io.Writer
}

// complain writes an error, each of whose lines stays one line.
func (c console) complain(err error) {
	for line := range strings.SplitSeq(err.Error(), "\n") {
		fmt.Fprintln(c.err, "mcpttflow:", plaintext.Escape(line))
	}
}

// An action runs a command whose flags have been read.
type action func(ctx context.Context, c console, operands []string) error

type command struct {
	name, operands, summary string
	least, most             int // operands; most is -1 for any number
	declare                 func(*flag.FlagSet) action
}

var commands = []command{
	{"run", "SCENARIO", "Run a scenario, print its trace and check what it expects", 1, 1, runCommand},
	{"explore", "SCENARIO", "Try every order of a scenario's messages and timers", 1, 1, exploreCommand},
	{"scenarios", "[NAME]", "List the built-in scenarios, or print one", 0, 1, scenariosCommand},
	{"states", "", "Draw the state machines", 0, 0, statesCommand},
	{"decode", "FILE", "Say what a SIP message, a body or a floor control packet holds", 1, 1, decodeCommand},
	{"lint", "FILE...", "List the violations in SIP messages, bodies and JSON flows", 1, -1, lintCommand},
	{"encode", "FILE", "Write a JSON flow as a SIP message", 1, 1, encodeCommand},
	{"tables", "[TABLE...]", "Print the catalogue of information flows", 0, -1, tablesCommand},
	{"fixtures", "DIR", "Write valid and invalid messages for every table", 1, 1, fixturesCommand},
}

func main() {
	os.Exit(int(execute(context.Background(), console{os.Stdin, os.Stdout, os.Stderr}, os.Args[1:])))
}

func execute(ctx context.Context, c console, args []string) status {
	var reported status
	if err := dispatch(ctx, c, args); err != nil && !errors.As(err, &reported) {
		c.complain(err)
		return unusable
	}
	return reported
}

func dispatch(ctx context.Context, c console, args []string) error {
	if len(args) == 0 {
		overview(c.err)
		return unusable
	}
	name, args := args[0], args[1:]
	if bare := strings.TrimLeft(name, "-"); bare == "help" || bare == "h" {
		if len(args) == 0 {
			overview(c.out)
			return nil
		}
		name, args = args[0], []string{"--help"}
	}
	var names []string
	for _, each := range commands {
		if each.name == name {
			return each.run(ctx, c, args)
		}
		names = append(names, each.name)
	}
	return fmt.Errorf("unknown command %q%s", name, suggest.Hint(name, names))
}

func overview(w io.Writer) {
	fmt.Fprint(w, "Usage: mcpttflow COMMAND [FLAGS] [OPERANDS]\n\n")
	for _, each := range commands {
		fmt.Fprintf(w, "  %-20s %s\n", each.name+" "+each.operands, each.summary)
	}
	fmt.Fprint(w, "\nA file named - is standard input. 'mcpttflow help COMMAND' lists the flags.\nTry: mcpttflow run call-to-alias\n")
}

func (cmd command) run(ctx context.Context, c console, args []string) error {
	flags := flag.NewFlagSet(cmd.name, flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	act := cmd.declare(flags)
	usage := strings.TrimSpace("mcpttflow " + cmd.name + " [FLAGS] " + cmd.operands)
	operands, err := parseAnywhere(flags, args)
	switch {
	case errors.Is(err, flag.ErrHelp):
		fmt.Fprintf(c.out, "Usage: %s\n\n%s.\n\n", usage, cmd.summary)
		flags.SetOutput(c.out)
		flags.PrintDefaults()
		return nil
	case err != nil:
		return fmt.Errorf("%w; 'mcpttflow help %s' lists the flags", err, cmd.name)
	case len(operands) < cmd.least || cmd.most >= 0 && len(operands) > cmd.most:
		return fmt.Errorf("wrong number of operands; usage: %s", usage)
	}
	return act(ctx, c, operands)
}
