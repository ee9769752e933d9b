// Package suggest finds the name that a mistyped word was meant to be.
package suggest

import (
	"strconv"
	"strings"
)

// Nearest returns the known name closest to word, the earliest if several are
// as close, or "" if none is close. Case, and the choice between "-", "_" and a
// space, count for nothing.
func Nearest(word string, known []string) string {
	typed := fold(word)
	if len(typed) == 0 {
		return ""
	}
	nearest, least := "", 0
	for _, name := range known {
		if d, near := closeness(typed, fold(name)); near && (nearest == "" || d < least) {
			nearest, least = name, d
		}
	}
	return nearest
}

// Hint returns `; did you mean "x"?` for the end of an error message, or "" if
// no known name is close to word.
func Hint(word string, known []string) string {
	nearest := Nearest(word, known)
	if nearest == "" {
		return ""
	}
	return "; did you mean " + strconv.Quote(nearest) + "?"
}

func fold(word string) []rune {
	return []rune(separators.Replace(strings.ToLower(word)))
}

var separators = strings.NewReplacer("_", "", "-", "", " ", "")

// closeness returns the distance between two words, and whether a third of the
// letters at most are wrong or one word is a good part of the other.
func closeness(a, b []rune) (distance int, near bool) {
	if len(a) > len(b) {
		a, b = b, a
	}
	if len(b) > 4*len(a) {
		return 0, false
	}
	distance = edits(a, b)
	partOf := len(a) >= 3 && strings.Contains(string(b), string(a))
	return distance, partOf || (distance < len(b) && distance <= (len(b)+2)/3)
}

// edits counts the insertions, deletions, replacements and swaps of neighbours
// that turn a into b.
func edits(a, b []rune) int {
	older, previous, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, previous, row = previous, row, older
		row[0] = i + 1
		for j := range b {
			replace := previous[j]
			if a[i] != b[j] {
				replace++
			}
			row[j+1] = min(replace, previous[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
