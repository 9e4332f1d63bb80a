package bench

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/deblur/deblur/optimize"
	"github.com/deblur/deblur/optimize/problems"
	"github.com/deblur/deblur/optimize/sif"
)

// A Problem is a built-in problem or one from a file.
type Problem struct {
	Name string
	Size int
	// Path is the file, if there is one, and Settings those given after it.
	Path, Settings string

	identity     string // equal only for the same function and start
	bounded      bool
	warnings     []string
	start        func() []float64
	newObjective func() objective
}

// An objective serves one run at a time.
type objective interface {
	optimize.Objective[float64]
	optimize.Splitter[float64]
}

func builtIn(p problems.Problem) Problem {
	return Problem{
		Name: p.Name, Size: p.Size, identity: fmt.Sprint(p.Name, " ", p.Size), start: p.Start,
		newObjective: func() objective { return &joint{p, make([]float64, p.Size)} },
	}
}

// A joint objective computes its gradient along with its value, and holds it
// back until asked. So a solver takes the same steps as on the problem's file.
type joint struct {
	problems.Problem
	grad []float64
}

func (j *joint) Value(x []float64) float64 { return j.Evaluate(x, j.grad) }

func (j *joint) Gradient(grad []float64) { copy(grad, j.grad) }

// read compiles the source's file.
func (s Source) read(ctx context.Context) (Problem, error) {
	file, err := os.Open(s.path)
	if err != nil {
		return Problem{}, err
	}
	defer file.Close()
	digest := sha256.New()
	p, err := sif.Read(ctx, io.TeeReader(file, digest), s.options)
	if err != nil {
		return Problem{}, fmt.Errorf("%s: %w", s.path, err)
	}
	return Problem{
		Name: stem(s.path), Size: p.Size, Path: s.path, Settings: s.settings,
		identity: fmt.Sprintf("%x %d %v", digest.Sum(nil), p.Size, s.options.Parameters), bounded: p.Fixed+p.Bounded > 0,
		warnings: p.Warnings, start: p.Start, newObjective: func() objective { return p.NewObjective() },
	}, nil
}

// stem returns the name of a file's problem, fit for a table.
func stem(path string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return '?'
		}
		return r
	}, strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)))
}
