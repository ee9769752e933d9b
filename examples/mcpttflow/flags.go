package main

import (
	"errors"
	"flag"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
)

// parseAnywhere reads flags that stand before, between or after the operands.
func parseAnywhere(flags *flag.FlagSet, args []string) (operands []string, err error) {
	var last []string
	if at := slices.Index(args, "--"); at >= 0 {
		args, last = args[:at], args[at+1:]
	}
	for {
		if err := flags.Parse(args); err != nil {
			return nil, err
		}
		if flags.NArg() == 0 {
			return append(operands, last...), nil
		}
		operands, args = append(operands, flags.Arg(0)), flags.Args()[1:]
	}
}

// choiceFlag declares a flag that takes one of some words, by default the first.
func choiceFlag[T ~string](flags *flag.FlagSet, name string, choices ...T) *T {
	chosen, words := choices[0], make([]string, len(choices))
	for i, choice := range choices {
		words[i] = string(choice)
	}
	list := strings.Join(words, ", ")
	flags.Func(name, fmt.Sprintf("one of %s (default %s)", list, chosen), func(value string) error {
		if !slices.Contains(words, value) {
			return errors.New("the choices are " + list)
		}
		chosen = T(value)
		return nil
	})
	return &chosen
}

// countFlag declares a flag that takes a whole number from least on.
func countFlag(flags *flag.FlagSet, into *int, name string, least int, usage string) {
	flags.Func(name, usage, func(value string) error {
		n, err := strconv.Atoi(value)
		if err != nil || n < least {
			return fmt.Errorf("it must be a whole number, %d or more", least)
		}
		*into = n
		return nil
	})
}

func profileFlag(flags *flag.FlagSet) *flows.Profile {
	profile := new(flows.Profile)
	flags.TextVar(profile, "profile", flows.Extended, "the `edition` of the tables: extended or release-18")
	return profile
}

func limitFlags(flags *flag.FlagSet) *sipmap.Limits {
	l := sipmap.Limits{}.WithDefaults()
	countFlag(flags, &l.MaxSize, "max-size", 1, fmt.Sprintf("the most `bytes` to read (default %d)", l.MaxSize))
	countFlag(flags, &l.MaxParts, "max-parts", 1, fmt.Sprintf("the most MIME `parts` (default %d)", l.MaxParts))
	countFlag(flags, &l.MaxDepth, "max-depth", 1, fmt.Sprintf("the most `levels` of XML (default %d)", l.MaxDepth))
	return &l
}
