package main

import (
	"context"
	"flag"
	"fmt"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/flows/sipmap/siptext"
)

func encodeCommand(flags *flag.FlagSet) action {
	force := flags.Bool("force", false, "write a flow that is invalid, too")
	profile, limits := profileFlag(flags), limitFlags(flags)
	return func(_ context.Context, c console, operands []string) error {
		path := operands[0]
		d, err := c.readDocument(path, *limits)
		if err != nil {
			return err
		}
		if d.message != nil || d.floor != nil || len(d.flows) == 0 {
			return fmt.Errorf("%s: it is not a JSON flow", displayName(path))
		}
		if faults := d.validate(d.flows[0], *profile); faults != nil && !*force {
			return c.verdict(path, fmt.Errorf("%w\n--force writes it all the same", faults))
		}
		data, err := sipForm(d.flows[0])
		if err != nil {
			return fmt.Errorf("%s: %w", displayName(path), err)
		}
		_, err = c.out.Write(data)
		return err
	}
}

func sipForm(m flows.Message) ([]byte, error) {
	message, err := sipmap.Encode(m)
	if err != nil {
		return nil, err
	}
	return siptext.Marshal(message)
}
