// Package spelling explains misspelt names and malformed numbers.
package spelling

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Unknown returns the error for a name that is not among the valid ones.
// kind says what was expected, such as "boundary".
func Unknown(kind, name string, valid []string) error {
	if nearest, ok := Nearest(name, valid); ok {
		return fmt.Errorf("unknown %s %q; did you mean %q?", kind, name, nearest)
	}
	return fmt.Errorf("unknown %s %q; use one of %s", kind, name, strings.Join(valid, ", "))
}

// Index returns the position of name in valid, ignoring case.
func Index(kind, name string, valid []string) (int, error) {
	for i, candidate := range valid {
		if strings.EqualFold(name, candidate) {
			return i, nil
		}
	}
	return 0, Unknown(kind, name, valid)
}

// Name is the inverse of Index. It shows an index out of range as a number.
func Name(index int, valid []string) string {
	if index < 0 || index >= len(valid) {
		return strconv.Itoa(index)
	}
	return valid[index]
}

// Number parses a finite number. what names it in the error.
func Number(what, text string) (float64, error) {
	v, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
		return 0, fmt.Errorf("%s must be a finite number, not %q", what, text)
	}
	return v, nil
}

// Nearest returns the valid name that name most resembles, if any is close.
func Nearest(name string, valid []string) (nearest string, ok bool) {
	name = strings.ToLower(name)
	best := min(len(name)/3+2, len(name))
	for _, candidate := range valid {
		lower := strings.ToLower(candidate)
		if len(name) > 2*len(lower)+2 {
			continue
		}
		d := distance(name, lower)
		if len(name) >= 3 && strings.HasPrefix(lower, name) {
			d = min(d, 1)
		}
		if d < best {
			best, nearest, ok = d, candidate, true
		}
	}
	return nearest, ok
}

// distance counts the insertions, deletions, changes and swaps that turn a into b.
func distance(a, b string) int {
	cost := make([][]int, len(a)+1)
	for i := range cost {
		cost[i] = make([]int, len(b)+1)
		for j := range cost[i] {
			if i == 0 || j == 0 {
				cost[i][j] = i + j
				continue
			}
			change := cost[i-1][j-1]
			if a[i-1] != b[j-1] {
				change++
			}
			cost[i][j] = min(change, cost[i-1][j]+1, cost[i][j-1]+1)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				cost[i][j] = min(cost[i][j], cost[i-2][j-2]+1)
			}
		}
	}
	return cost[len(a)][len(b)]
}
