package xmlbody

import (
	"strconv"
	"time"
)

// ParseNumber reads an xs:nonNegativeInteger that fits an int.
func ParseNumber(text string) (value int, ok bool) {
	value, err := strconv.Atoi(text)
	return value, err == nil && value >= 0
}

// ParseTime reads an xs:dateTime and returns it in UTC, which is assumed if it has no zone.
func ParseTime(text string) (value time.Time, ok bool) {
	value, err := time.Parse(time.RFC3339, text)
	if err != nil {
		value, err = time.Parse("2006-01-02T15:04:05", text)
	}
	value = value.UTC()
	return value, err == nil && isWritable(value) && !value.IsZero()
}

func isWritable(utc time.Time) bool { return 1 <= utc.Year() && utc.Year() <= 9999 }
