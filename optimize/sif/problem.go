package sif

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
)

// A Problem is a compiled file. It is safe for concurrent use.
type Problem struct {
	Name string
	Size int // the number of variables
	// Fixed counts the variables that the file fixes, and Bounded the others
	// that it bounds. The objective takes them all for free.
	Fixed, Bounded int
	// Warnings name the lines that may not mean what their author meant.
	Warnings []string

	start    []float64
	elements []elementBatch
	groups   []groupBatch
	// Groups add up sources: the variables, then the elements, then the additions.
	sources   int
	additions []addition
}

// Start returns a new copy of the starting point.
func (p *Problem) Start() []float64 { return slices.Clone(p.start) }

// Options choose among the problems that a file describes. The zero value
// leaves the file as it is.
type Options struct {
	// Parameters replaces values that the file marks with $-PARAMETER or, if
	// it marks none, that it sets before its first section. Names may be in
	// either case. If the file has no such parameter N, then N means Size. A new
	// value for a parameter that the file never uses is an error.
	Parameters map[string]float64
	// Size, if not 0, is the number of variables. Read finds the value of an
	// integer parameter that gives it.
	Size int
}

// Read compiles the problem in r. An error in the file names its line.
func Read(ctx context.Context, r io.Reader, options Options) (*Problem, error) {
	d, err := readDeck(r)
	if err != nil {
		return nil, err
	}
	settings, size, err := options.settings(d.data)
	if err != nil {
		return nil, err
	}
	m, err := decodeAtSize(ctx, d.data, settings, size)
	if err != nil {
		return nil, err
	}
	if size != 0 && len(m.variables.items) != size {
		return nil, fmt.Errorf("no parameter gives it %d variables; as written it has %d", size, len(m.variables.items))
	}
	if unused := slices.Sorted(maps.Keys(m.unused)); len(unused) > 0 {
		return nil, fmt.Errorf("it never uses its parameter %s, so leave that out; it has %d variables whatever the value", unused[0], len(m.variables.items))
	}
	return link(ctx, m, d)
}
