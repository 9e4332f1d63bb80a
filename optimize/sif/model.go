package sif

import (
	"math"
	"slices"
)

// A model is a problem as the data part states it. Numbers that the file has
// not given are NaN.
type model struct {
	variables    table[variable]
	groups       table[group]
	elements     table[instance]
	elementTypes table[functionType]
	groupTypes   table[functionType]
	products     []product     // the terms of ½·x·Hx
	combinations []combination // in the order of their cards
	undeclared   int           // the variables that only elements name
	terms, slots int           // counts, for the limits
	// unused holds the parameters whose values were replaced, and never read after that.
	unused map[string]bool

	// What holds for those that the file does not name.
	defaultVariable                      variable
	defaultConstant                      float64
	defaultElementType, defaultGroupType int32
}

func newModel() model {
	return model{
		variables: table[variable]{kind: "variable"}, groups: table[group]{kind: "group"}, elements: table[instance]{kind: "element"},
		elementTypes: table[functionType]{kind: "element type"}, groupTypes: table[functionType]{kind: "group type"},
		defaultVariable: variable{upper: math.Inf(1)}, defaultElementType: none, defaultGroupType: none, unused: map[string]bool{},
	}
}

// none is the index of nothing, and the type of a group that is just its argument.
const none = -1

// A table holds things by name, in the order of their first mention.
type table[T any] struct {
	kind  string
	index map[string]int32
	items []T
}

// name returns the name of an item. It is slow, and meant for errors.
func (t *table[T]) name(item int) string {
	for name, i := range t.index {
		if int(i) == item {
			return name
		}
	}
	return ""
}

type variable struct{ start, lower, upper float64 }

// A functionType names the arguments of an element or group function, in capitals.
type functionType struct {
	card                             *card // the first that names it
	variables, internals, parameters []string
}

// An instance is a use of a functionType: an element, or the function of a group.
type instance struct {
	card       *card // the first that names it
	kind       int32
	variables  []int32 // of an element
	parameters []float64
}

type group struct {
	instance
	constant, scale float64
	linear          []run
	elements        []term
}

// A term is a weight times the thing with an index.
type term struct {
	index  int32
	weight float64
}

// A run is a weight times the sum of consecutive variables.
type run struct {
	first, count int32
	weight       float64
}

// addLinear adds a variable to the group's linear part, and returns the number of new runs.
func (g *group) addLinear(t term) int {
	if n := len(g.linear); n > 0 {
		if last := &g.linear[n-1]; last.weight == t.weight && last.first+last.count == t.index {
			last.count++
			return 0
		}
	}
	g.linear = append(g.linear, run{t.index, 1, t.weight})
	return 1
}

// A product is weight·x[i]·x[j].
type product struct {
	i, j   int32
	weight float64
}

// A combination adds a multiple of one group's linear part to another's.
type combination struct {
	card *card
	to   int32
	from term
}

// combine carries out the combinations, once the linear parts are complete.
func (m *model) combine() error {
	for _, c := range m.combinations {
		to, from := &m.groups.items[c.to], m.groups.items[c.from.index].linear
		if m.terms += len(from); m.terms > maxTerms {
			return c.card.errorf("%w", tooMany(maxTerms, "terms"))
		}
		for _, r := range from {
			to.linear = append(to.linear, run{r.first, r.count, r.weight * c.from.weight})
		}
	}
	return nil
}

// given returns value, or else fallback if the file has not given it.
func given(value, fallback float64) float64 {
	if math.IsNaN(value) {
		return fallback
	}
	return value
}

func notGiven(count int) []float64 { return slices.Repeat([]float64{math.NaN()}, count) }
