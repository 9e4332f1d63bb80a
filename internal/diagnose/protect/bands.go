package protect

import (
	"context"
	"image"
	"math"

	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/raster"
)

// bands holds the energy of each cell at the frequencies that a blur stops and passes.
type bands struct {
	// White noise gives its variance in stopped. A blurred scene with the spectrum 1/|D|² gives 1 in passed.
	stopped, passed raster.Plane
	stoppedOfScene  float32      // what that scene would give in stopped if it were sharp
	darkest         raster.Plane // the least channel of a pixel in each cell
	flawed          cells
}

func measureBands(ctx context.Context, picture Blurred) (bands, error) {
	const mostlyFlawed = 0.5
	flawed, frame := newCells(picture.Size), image.Rectangle{Max: picture.Size}
	b := bands{stopped: raster.NewPlane(flawed.width, flawed.height), passed: raster.NewPlane(flawed.width, flawed.height), flawed: flawed}
	b.darkest = raster.NewPlane(flawed.width, flawed.height)
	const margin = 16
	const step = 384 - 2*margin
	columns, rows := (frame.Dx()+step-1)/step, (frame.Dy()+step-1)/step
	sieves := make([]sieve, parallel.Threads(picture.Threads))
	parallel.For(picture.Threads, columns*rows, func(worker, n int) {
		if ctx.Err() != nil {
			return
		}
		s := &sieves[worker]
		if s.plan == nil {
			s.plan = fft.NewPlan(min(step, frame.Dx())+2*margin, min(step, frame.Dy())+2*margin, 1)
			s.padded, s.band = raster.NewPlane(s.plan.Width, s.plan.Height), raster.NewPlane(s.plan.Width, s.plan.Height)
			s.tune(picture.PSF)
		}
		part := image.Rect(0, 0, step, step).Add(image.Pt(n%columns, n/columns).Mul(step)).Intersect(frame)
		window := part.Inset(-margin).Intersect(frame)
		channels, flaws := picture.Read(worker, window)
		brightness, green, blue := channels[0], channels[len(channels)/2], channels[len(channels)-1]
		for y := part.Min.Y; y < part.Max.Y; y += cellSide {
			row := b.darkest.Row(y / cellSide)
			for x := part.Min.X; x < part.Max.X; x += cellSide {
				i := (y-window.Min.Y)*window.Dx() + x - window.Min.X
				row[x/cellSide] = min(brightness.Pix[i], green.Pix[i], blue.Pix[i])
			}
		}
		vec.Mix3(brightness.Pix, brightness.Pix, green.Pix, blue.Pix, 1.0/3, 1.0/3, 1.0/3)
		s.load(brightness, window.Min.Sub(part.Min).Add(image.Pt(margin, margin)))
		if loudest := s.sift(b.stopped, s.stop, part, margin); loudest > faint*faint || !picture.Hasty {
			s.sift(b.passed, s.pass, part, margin)
		} else {
			for y := part.Min.Y; y < part.Max.Y; y += cellSide {
				vec.Fill(b.passed.Row(y / cellSide)[part.Min.X/cellSide:(part.Max.X+cellSide-1)/cellSide], 1) // too much for anything to pass for sharp
			}
		}
		if n == 0 {
			b.stoppedOfScene = s.stoppedOfScene
		}
		for y := part.Min.Y; y < part.Max.Y && flaws.Pix != nil; y++ {
			row := flaws.Row(y - window.Min.Y)[part.Min.X-window.Min.X:][:part.Dx()]
			for x := range vec.Large(row, mostlyFlawed) {
				flawed.on[y/cellSide*flawed.width+(part.Min.X+x)/cellSide] = true
			}
		}
	})
	// The filters do not know what lies beyond the frame.
	for i := range flawed.width {
		flawed.on[i], flawed.on[len(flawed.on)-1-i] = true, true
	}
	for j := range flawed.height {
		flawed.on[j*flawed.width], flawed.on[(j+1)*flawed.width-1] = true, true
	}
	return b, ctx.Err()
}

// A sieve parts windows into the two bands.
type sieve struct {
	plan           *fft.Plan
	padded, band   raster.Plane
	stop, pass     []float32
	stoppedOfScene float32
}

func (s *sieve) tune(taps raster.Plane) {
	const stops = 0.004 // the |K|² below which little is left of a scene
	exact := s.plan.Kernel(taps, 0, 0).Power()
	s.stop, s.pass = s.plan.Laplacian(), s.smoothed(exact)
	// Far beyond the frequencies that the blur passes, even a sharp photo may have nothing.
	knee := 8 * math.Pi * vec.Dot(taps.Pix, taps.Pix)
	var count, white, sharp, blurred float64
	for i, power := range s.pass {
		laplacian, power := float64(s.stop[i]), float64(power)
		if laplacian == 0 {
			s.pass[i] = 0
			continue
		}
		slope, left := math.Sqrt(laplacian), stops/(stops+power)
		stop, pass := left*left/(1+laplacian/knee), math.Sqrt(power)/(1+laplacian/knee)
		s.stop[i], s.pass[i] = float32(slope*stop), float32(slope*pass)
		count, white, sharp = count+1, white+laplacian*stop*stop, sharp+stop*stop
		blurred += pass * pass * float64(exact[i])
	}
	vec.Combine(s.stop, float32(math.Sqrt(count/white)), s.stop, 0, s.stop)
	vec.Combine(s.pass, float32(math.Sqrt(count/blurred)), s.pass, 0, s.pass)
	s.stoppedOfScene = float32(sharp / white)
}

// smoothed returns a power spectrum without its narrow gaps. A filter that
// picked those out would ring far around a sharp part, and not tell where it is.
func (s *sieve) smoothed(power []float32) []float32 {
	const (
		reach      = 10
		leastPower = 1e-20
	)
	clear(s.band.Pix)
	s.band.Row(reach)[reach] = 1
	s.plan.Filter(s.band, s.band, power)
	lags := s.band.Crop(image.Rect(0, 0, 2*reach+1, 2*reach+1))
	for i := range lags.Pix {
		x, y := float64(i%lags.Width-reach), float64(i/lags.Width-reach)
		lags.Pix[i] *= float32(math.Exp(-(x*x + y*y) * 5 / (reach * reach)))
	}
	smooth := s.plan.Kernel(lags, reach, reach).Power()
	vec.Root(smooth, leastPower)
	return smooth
}

// load puts p at a place of the grid, and repeats its edges over the rest.
func (s *sieve) load(p raster.Plane, at image.Point) {
	for y := range s.padded.Height {
		dst, src := s.padded.Row(y), p.Row(min(max(y-at.Y, 0), p.Height-1))
		vec.Fill(dst[:at.X], src[0])
		copy(dst[at.X:], src)
		vec.Fill(dst[at.X+len(src):], src[len(src)-1])
	}
}

// sift sets the cells of a part, which lies within a margin of the grid, to their mean energy in a band.
func (s *sieve) sift(dst raster.Plane, gains []float32, part image.Rectangle, margin int) (loudest float32) {
	s.plan.Filter(s.band, s.padded, gains)
	vec.Mul(s.band.Pix, s.band.Pix, s.band.Pix)
	width := (part.Dx() + cellSide - 1) / cellSide
	upper, lower := make([]float32, 2*width), make([]float32, 2*width)
	for y := 0; y < part.Dy(); y += cellSide {
		row := func(i int) []float32 { return s.band.Row(margin + y + i)[margin:] }
		vec.PairMeans(upper, row(0), row(1))
		vec.PairMeans(lower, row(2), row(3))
		energies := dst.Row((part.Min.Y + y) / cellSide)[part.Min.X/cellSide:][:width]
		vec.PairMeans(energies, upper, lower)
		loudest = max(loudest, vec.Max(energies))
	}
	return loudest
}
