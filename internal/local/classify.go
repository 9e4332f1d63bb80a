package local

import (
	"cmp"
	"context"
	"image"
	"math"
	"slices"
	"sync"

	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/network"
	"github.com/deblur/deblur/internal/planar"
)

// The sizes of the training.
const (
	windowSide          = 2 * CellSide
	ownLags, pooledLags = 640, 1407
	quiet               = 2e-6
)

// A lag is a place in a cepstrum, with the factor that evens out its size.
type lag struct {
	index  int
	factor float32
}

var lags = sync.OnceValue(func() (all []lag) {
	const (
		// The cepstrum fades with the lag. The network was trained with these factors, which make up for that.
		leastFactor, factorPerPixel, mostFactor = 0.25, 1.5, 12
	)
	var half []image.Point
	for y := range CellSide {
		for x := 1 - CellSide; x < CellSide; x++ {
			if y > 0 || x >= 0 {
				half = append(half, image.Pt(x, y))
			}
		}
	}
	slices.SortStableFunc(half, func(a, b image.Point) int { return cmp.Compare(a.X*a.X+a.Y*a.Y, b.X*b.X+b.Y*b.Y) })
	for _, at := range half {
		all = append(all, lag{at.Y*windowSide + (at.X+windowSide)%windowSide, float32(min(leastFactor+factorPerPixel*math.Hypot(float64(at.X), float64(at.Y)), mostFactor))})
	}
	return all
})

// A classifier tells the blur of cells from the spectra around them. A blur multiplies
// the spectrum, so it adds its own pattern to the cepstrum, whatever the scene.
type classifier struct {
	runner                      network.Runner
	plan                        *fft.Plan
	spectrum                    fft.Spectrum
	sine                        []float32
	picture, grey, rough, patch planar.Stack
	calm, energy                planar.Stack

	cells  image.Rectangle // in hand
	rows   [3]powers       // around the one in hand
	pooled []float32
}

// powers holds the spectra of a row of cells, with one to spare at each end.
type powers struct{ own, calmed []float32 }

func newClassifier() *classifier {
	g := &classifier{plan: fft.NewPlan(windowSide, windowSide, 1), runner: network.Runner{Threads: 1}}
	g.spectrum = g.plan.NewSpectrum()
	g.pooled = make([]float32, g.spectrum.Len())
	for i := range windowSide {
		g.sine = append(g.sine, float32(math.Sin(math.Pi*(float64(i)+0.5)/windowSide)/math.Sqrt(CellSide)))
	}
	return g
}

// measure fills in some cells of a level.
func (g *classifier) measure(ctx context.Context, m *Map, depth int, cells image.Rectangle) error {
	l, model := m.levels[depth], network.BlurMap()
	g.cells = cells.Inset(-model.Reach).Intersect(l.cells.bounds)
	in := network.Input{Region: g.cells, Maps: func(features []float32, i int) {
		x, y := i%g.cells.Dx(), g.cells.Min.Y+i/g.cells.Dx()
		if i == 0 {
			g.advance(m, depth, y-1)
			g.advance(m, depth, y)
		}
		if x == 0 {
			g.advance(m, depth, y+1)
		}
		if at := image.Pt(g.cells.Min.X+x, y); at.In(cells) {
			l.cells.at(at).detail = float32(math.Sqrt(vec.Sum(g.rows[1].own[(x+1)*len(g.pooled):][:len(g.pooled)])))
		}
		g.describe(features, x)
	}}
	return g.runner.Answer(ctx, model, in, func(at image.Point, scores []float32) {
		if at.In(cells) {
			l.cells.at(at).weigh(scores)
		}
	})
}

// advance makes a row of cells the last of the three. Beyond the cells in hand there is no power.
func (g *classifier) advance(m *Map, depth, y int) {
	n := g.spectrum.Len()
	row := powers{vec.Resize(g.rows[0].own, (g.cells.Dx()+2)*n), vec.Resize(g.rows[0].calmed, (g.cells.Dx()+2)*n)}
	g.rows = [3]powers{g.rows[1], g.rows[2], row}
	if clear(row.calmed); y < g.cells.Min.Y || y >= g.cells.Max.Y {
		return
	}
	strip := around(image.Pt(g.cells.Min.X, y), windowSide).Union(around(image.Pt(g.cells.Max.X-1, y), windowSide))
	m.read(&g.picture, depth, strip.Inset(-1).Intersect(m.levels[depth].bounds))
	g.grey.SetLuma(g.picture)
	roughness(&g.rough, g.grey)
	g.calmDown(strip)
	for x := range g.cells.Dx() {
		g.patch.Resize(around(image.Pt(g.cells.Min.X+x, y), windowSide), 1)
		g.power(row.own[(x+1)*n:], g.rough)
		g.power(row.calmed[(x+1)*n:], g.calm)
	}
}

func (g *classifier) power(dst []float32, of planar.Stack) {
	cut(g.patch, of, g.sine)
	g.plan.Forward(g.spectrum, g.patch.Plane(0))
	g.spectrum.PowerInto(dst)
}

// calmDown sets calm to the roughness of a strip with its busy parts damped, or a sharp background would drown a blurred subject.
func (g *classifier) calmDown(strip image.Rectangle) {
	const block, busy = 8, 0.05
	g.calm.Resize(strip, 1)
	clear(g.calm.Pix)
	g.calm.Copy(g.rough)
	g.energy.Set(g.calm)
	vec.Mul(g.energy.Pix, g.energy.Pix, g.energy.Pix)
	means := planar.Halved(planar.Halved(planar.Halved(g.energy.Plane(0))))
	g.energy.Stretch(planar.Stack{Pix: means.Pix, Region: means.Bounds().Add(strip.Min.Div(block))}, block)
	vec.Reciprocals(g.energy.Pix, g.energy.Pix, g.energy.Pix, 0, busy*busy)
	vec.Product(g.calm.Pix, busy*busy, g.calm.Pix, g.energy.Pix)
}

// describe sets what the network is shown of a cell in the middle row.
func (g *classifier) describe(features []float32, x int) {
	n := g.spectrum.Len()
	copy(g.pooled, g.rows[1].own[(x+1)*n:])
	g.cepstrum(features[:ownLags], 1)
	clear(g.pooled)
	for _, row := range g.rows {
		vec.Mix3(g.pooled, g.pooled, row.calmed[x*n:], row.calmed[(x+1)*n:], 1, 1, 1)
		vec.Combine(g.pooled, 1, g.pooled, 1, row.calmed[(x+2)*n:])
	}
	g.cepstrum(features[ownLags:][:pooledLags], 9)
	features[ownLags+pooledLags] = 1
}

// cepstrum sets dst from the pooled power of so many cells.
func (g *classifier) cepstrum(dst []float32, cells float32) {
	vec.Combine(g.pooled, 1/(cells*quiet), g.pooled, 0, g.pooled)
	vec.Shift(g.pooled, 1)
	vec.Log(g.pooled)
	for i := range g.spectrum {
		g.spectrum[i] = fft.Block{Re: [fft.Lanes]float32(g.pooled[i*fft.Lanes:])}
	}
	g.plan.Inverse(g.patch.Plane(0), g.spectrum)
	for i, lag := range lags()[:len(dst)] {
		dst[i] = lag.factor * g.patch.Pix[lag.index]
	}
}
