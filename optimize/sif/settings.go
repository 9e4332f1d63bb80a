package sif

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"sort"
	"strings"
)

// settable returns the cards whose values a user may replace.
func settable(cards []card) []*card {
	var marked, leading []*card
	inHead := true
	for i := 1; i < len(cards); i++ {
		c := &cards[i]
		inHead = inHead && c.indicator == ""
		if c.code != "IE" && c.code != "RE" {
			continue
		}
		if c.settable {
			marked = append(marked, c)
		} else if _, err := parseNumber(c.name); inHead && err != nil { // a numeral stands for itself
			leading = append(leading, c)
		}
	}
	if marked != nil {
		return marked
	}
	return leading
}

// set gives a value to the cards of a name, and reports whether there are any.
func set(settings map[*card]float64, cards []*card, name string, value float64) (found bool) {
	for _, c := range cards {
		if strings.EqualFold(c.name, name) {
			settings[c], found = value, true
		}
	}
	return found
}

// settings returns the values to put on cards, and the size asked for.
func (o Options) settings(cards []card) (settings map[*card]float64, size int, err error) {
	open, settings, wanted := settable(cards), map[*card]float64{}, float64(o.Size)
	for _, name := range slices.Sorted(maps.Keys(o.Parameters)) {
		switch value := o.Parameters[name]; {
		case set(settings, open, name, value):
		case strings.EqualFold(name, "N") && o.Size == 0 && value != 0:
			wanted = value
		default:
			return nil, 0, noParameter(name, open)
		}
	}
	for _, c := range open {
		if value := settings[c]; !finite(value) || c.code == "IE" && value != math.Trunc(value) {
			return nil, 0, fmt.Errorf("the parameter %s cannot be %g", c.name, value)
		}
	}
	if wanted < 0 || wanted > maxNames || wanted != math.Trunc(wanted) {
		return nil, 0, fmt.Errorf("the size must be a whole number from 1 to the limit of %d, not %.10g", maxNames, wanted)
	}
	return settings, int(wanted), nil
}

func noParameter(name string, open []*card) error {
	var names []string
	for _, c := range open[:min(len(open), 10)] {
		names = append(names, c.name)
	}
	if names == nil {
		return fmt.Errorf("it has no parameters, so leave out %s", name)
	}
	return fmt.Errorf("it has no parameter %s; it has %s", name, strings.Join(slices.Compact(names), ", "))
}

// decodeAtSize runs the data part so that it gives size variables, if that is
// not 0 and it can.
func decodeAtSize(ctx context.Context, cards []card, settings map[*card]float64, size int) (*model, error) {
	if size == 0 {
		return decode(ctx, cards, settings, 0)
	}
	m, err := decode(ctx, cards, resize(ctx, cards, settings, size), 0)
	if err != nil || m.undeclared == 0 || len(m.variables.items) == size {
		return m, err
	}
	return decode(ctx, cards, resize(ctx, cards, settings, max(size-m.undeclared, 1)), 0)
}

// resize returns settings with the first integer parameter that can make
// VARIABLES declare size set to do so. If none can, it returns them as they are.
func resize(ctx context.Context, cards []card, settings map[*card]float64, size int) map[*card]float64 {
	// A value that the file cannot take leaves too few variables, and the full run reports why.
	count := func(settings map[*card]float64) int {
		m, _ := decode(ctx, cards, settings, size)
		if m == nil {
			return 0
		}
		return len(m.variables.items)
	}
	if count(settings) == size {
		return settings
	}
	open := settable(cards)
	for _, c := range open {
		if _, taken := settings[c]; taken || c.code != "IE" {
			continue
		}
		with := func(value int) map[*card]float64 {
			trial := maps.Clone(settings)
			set(trial, open, c.name, float64(value))
			return trial
		}
		// Come from below, for a file may do far more work than it has variables.
		reaches := func(value int) bool { return count(with(value)) >= size }
		top := 1
		for top < size && !reaches(top) {
			top = min(2*top, size)
		}
		if trial := with(sort.Search(top, reaches)); count(trial) == size {
			return trial
		}
	}
	return settings
}
