// Package stored reads the JSON that this release or an earlier one has saved.
package stored

import (
	"bytes"
	"encoding/json"
	"fmt"

	"github.com/mcptt/mcptt/internal/textfile"
)

// Open returns the text of a saved object, if its "version" is from 1 to newest.
func Open(data []byte, newest int) ([]byte, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	var header struct{ Version int }
	if err := json.Unmarshal(text, &header); err != nil {
		return nil, err
	}
	if header.Version < 1 || header.Version > newest {
		return nil, fmt.Errorf("it has version %d, and this release reads 1 to %d", header.Version, newest)
	}
	return text, nil
}

// DecodeStrictly refuses keys that would otherwise be dropped.
func DecodeStrictly[T any](text []byte, into *T) error {
	d := json.NewDecoder(bytes.NewReader(text))
	d.DisallowUnknownFields()
	return d.Decode(into)
}
