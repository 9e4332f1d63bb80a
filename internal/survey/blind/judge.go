package blind

import (
	"context"
	_ "embed"
	"encoding/json"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/deblur/deblur/raster"
)

// A Judge foretells from its Signs how many decibels undoing a kernel would gain on a
// typical scene. It is a network with one hidden layer, which bench/judge trains.
type Judge struct {
	Offset float64
	Units  []Unit
}

// A Unit adds Output·tanh(Bias + Weights·signs).
type Unit struct {
	Output, Bias float64
	Weights      Signs
}

// Gain returns the judgement.
func (j *Judge) Gain(signs Signs) float64 {
	gain := j.Offset
	for _, unit := range j.Units {
		gain += unit.Output * math.Tanh(unit.Bias+floats.Dot(unit.Weights[:], signs[:]))
	}
	return gain
}

// sureGain is a judgement that wrong kernels hardly ever get.
const sureGain = 3.5

//go:embed judge.json
var judgeFile []byte

var trained = sync.OnceValue(func() (j *Judge) {
	_ = json.Unmarshal(judgeFile, &j) // a test reads it too
	return j
})

// A Tutor watches a search, to gather examples for a Judge.
type Tutor struct {
	// Starts returns more kernels to try at a depth. Each level is √2 times smaller than the one before.
	Starts func(depth int) []raster.Plane
	Record func(depth int, k raster.Plane, signs Signs)
}

// Watch runs a search on p.
func (t *Tutor) Watch(ctx context.Context, p Picture) error {
	s := search{levels: newPyramid(newLevel(p, defaultExtent), 1), Settings: Settings{Threads: 1, Progress: func(float64) {}}, tutor: t}
	_, err := s.run(ctx)
	return err
}
