package redisstore

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
)

// The fields of an alias's hash. The script in store.go names them too.
const (
	formatField  = "format"
	versionField = "version"
	holderPrefix = "holder:"

	currentFormat = "1"
	never         = "-"
)

func holderField(user flows.UserID) string { return holderPrefix + string(user) }

func formatVersion(version uint64) string { return strconv.FormatUint(version, 10) }

// storedHolder is the value of a holder field: "place write activated expires".
type storedHolder struct {
	alias.Holder
	place uint64 // orders the holders
	write string // the version that wrote the field, and names its index entry
}

// encodeHolder returns the value of a holder field but for the place, which the
// script gives.
func encodeHolder(h alias.Holder, write string) (string, error) {
	activated, err := h.Activated.UTC().MarshalText()
	expires := []byte(never)
	if err == nil && !h.Expires.IsZero() {
		expires, err = h.Expires.UTC().MarshalText()
	}
	if err != nil {
		return "", fmt.Errorf("holder %q: %w", h.User, err)
	}
	return write + " " + string(activated) + " " + string(expires), nil
}

func decodeHolder(field, value string) (storedHolder, error) {
	h := storedHolder{Holder: alias.Holder{User: flows.UserID(strings.TrimPrefix(field, holderPrefix))}}
	parts := strings.Split(value, " ")
	if len(parts) != 4 {
		return h, fmt.Errorf("field %q is damaged: %.100q does not have four parts", field, value)
	}
	var errs [3]error
	h.place, errs[0] = strconv.ParseUint(parts[0], 10, 64)
	h.write = parts[1]
	h.Activated, errs[1] = time.Parse(time.RFC3339Nano, parts[2])
	if parts[3] != never {
		h.Expires, errs[2] = time.Parse(time.RFC3339Nano, parts[3])
	}
	if err := errors.Join(errs[:]...); err != nil {
		return h, fmt.Errorf("field %q is damaged: %w", field, err)
	}
	return h, nil
}

func checkFormat(format string) error {
	if format != currentFormat {
		return fmt.Errorf("the record has format %.20q, and this release reads format %s", format, currentFormat)
	}
	return nil
}

func decodeRecord(fields map[string]string) (alias.Record, error) {
	if len(fields) == 0 {
		return alias.Record{}, nil
	}
	if err := checkFormat(fields[formatField]); err != nil {
		return alias.Record{}, err
	}
	version, err := strconv.ParseUint(fields[versionField], 10, 64)
	if err != nil || version == 0 || formatVersion(version) != fields[versionField] {
		return alias.Record{}, fmt.Errorf("field %q is damaged: %.100q", versionField, fields[versionField])
	}
	stored := make([]storedHolder, 0, len(fields))
	for field, value := range fields {
		if strings.HasPrefix(field, holderPrefix) {
			h, err := decodeHolder(field, value)
			if err != nil {
				return alias.Record{}, err
			}
			stored = append(stored, h)
		}
	}
	slices.SortFunc(stored, func(a, b storedHolder) int { return cmp.Compare(a.place, b.place) })
	record := alias.Record{Holders: make([]alias.Holder, len(stored)), Version: version}
	for i, h := range stored {
		record.Holders[i] = h.Holder
	}
	return record, nil
}
