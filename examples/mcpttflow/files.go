package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"

	"github.com/mcptt/mcptt/internal/textfile"
)

const standardInput = "-"

// displayName is what errors call a file.
func displayName(path string) string {
	if path == standardInput {
		return "standard input"
	}
	return path
}

// read returns what a file holds, up to one byte past a limit.
func (c console) read(path string, limit int) ([]byte, error) {
	source := c.in
	if path != standardInput {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer file.Close() //nolint:errcheck // It was only read.
		source = file
	}
	return textfile.ReadPast(source, limit)
}

// writeFile leaves any file of that name alone unless write succeeds.
func writeFile(path string, write func(io.Writer) error) error {
	var content bytes.Buffer
	if err := write(&content); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return os.WriteFile(path, content.Bytes(), 0o644)
}

func writeJSON[T any](w io.Writer, value T) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}
