package yamlread

import (
	"encoding"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// MaxDuration bounds a duration, so that sums of them cannot overflow.
const MaxDuration = 365 * 24 * time.Hour

// Scalar makes a reader from a function that reads a scalar's text.
func Scalar(read func(v Value, text string)) Reader {
	return func(v Value) {
		if text, ok := v.Text(); ok {
			read(v, text)
		}
	}
}

// String reads text.
func String[T ~string](into *T) Reader {
	return Scalar(func(_ Value, text string) { *into = T(text) })
}

// Unmarshal reads a type that parses itself.
func Unmarshal(into encoding.TextUnmarshaler) Reader {
	return Scalar(func(v Value, text string) { v.Check(into.UnmarshalText([]byte(text))) })
}

// ParseBool reads the words that YAML 1.1 and 1.2 have for true and false.
func ParseBool(text string) (value, ok bool) {
	switch strings.ToLower(text) {
	case "true", "yes", "on":
		return true, true
	case "false", "no", "off":
		return false, true
	}
	return false, false
}

// Bool reads true or false.
func Bool(into *bool) Reader {
	return Scalar(func(v Value, text string) {
		var ok bool
		if *into, ok = ParseBool(text); !ok {
			v.Failf("want true or false, not %q", text)
		}
	})
}

// Not reads true or false, and stores the opposite.
func Not(into *bool) Reader {
	return func(v Value) {
		Bool(into)(v)
		*into = !*into
	}
}

// Count reads a whole number that is not negative.
func Count[T ~int | ~uint8 | ~uint16 | ~uint32 | ~uint64](into *T) Reader {
	return Scalar(func(v Value, text string) {
		n, err := strconv.ParseUint(text, 10, 64)
		if *into = T(n); err != nil {
			v.Failf("want a whole number from 0 up, not %q", text)
		} else if *into < 0 || uint64(*into) != n {
			v.Failf("%d is too large", n)
		}
	})
}

// Number reads a number between two bounds.
func Number(into *float64, least, most float64) Reader {
	return Scalar(func(v Value, text string) {
		n, err := strconv.ParseFloat(text, 64)
		if *into = n; err != nil || !(least <= n && n <= most) {
			v.Failf("want a number from %v to %v, not %q", least, most, text)
		}
	})
}

// Chance reads a probability: a number from 0 to 1, or a percentage.
func Chance(into *float64) Reader {
	return Scalar(func(v Value, text string) {
		digits, percent := strings.CutSuffix(text, "%")
		n, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
		if percent {
			n /= 100
		}
		if *into = n; err != nil || !(0 <= n && n <= 1) {
			v.Failf("want a chance such as 0.05 or 5%%, not %q", text)
		}
	})
}

var spaceBeforeUnit = regexp.MustCompile(`(\d) +(\pL)`)

// Duration reads a length of time with its unit.
func Duration(into *time.Duration) Reader {
	return Scalar(func(v Value, text string) {
		d, err := time.ParseDuration(spaceBeforeUnit.ReplaceAllString(text, "$1$2"))
		switch *into = d; {
		case err != nil:
			v.Failf("want a time with its unit, such as 250ms, 3s or 1m30s, not %q", text)
		case d < 0:
			v.Failf("%s is negative", text)
		case d > MaxDuration:
			v.Failf("%s is more than a year", text)
		}
	})
}

// Choice reads one of some words, and stores what it stands for.
func Choice[T any](into *T, choices map[string]T) Reader {
	return Scalar(func(v Value, text string) {
		var ok bool
		if *into, ok = choices[text]; !ok {
			v.Failf("unknown value %q%s", text, Hint(text, slices.Sorted(maps.Keys(choices))))
		}
	})
}

// List reads a list with the reader that item makes. The result is never nil.
func List[T any](into *[]T, item func(*T) Reader) Reader {
	return func(v Value) {
		*into = []T{}
		v.Each(func(each Value) {
			var value T
			item(&value)(each)
			*into = append(*into, value)
		})
	}
}
