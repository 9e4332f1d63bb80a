package align

import (
	"image"
	"math"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
)

// A Source is a picture that is read a region at a time, with NaN for what is not known.
type Source struct {
	Bounds   image.Rectangle
	Channels int
	// Read fills a region within the bounds. It is safe for concurrent use.
	Read func(planar.Stack)
}

// SourceOf returns the source that reads a stack.
func SourceOf(s planar.Stack) Source {
	return Source{s.Region, s.Channels(), func(dst planar.Stack) { dst.Copy(s) }}
}

const (
	// Lanczos's filter of three lobes loses little detail, and so leaves noise nearly white.
	lobes, taps = 3, 2 * lobes
	// phases is the number of steps in a pixel for which the filter is tabulated.
	phases = 128
)

var lanczos = func() (table [phases][taps]float32) {
	for phase := range table {
		weights := table[phase][:]
		for i := range weights {
			if x := math.Pi * (float64(i-lobes+1) - float64(phase)/phases); x == 0 {
				weights[i] = 1
			} else if phase > 0 {
				weights[i] = float32(lobes * math.Sin(x) * math.Sin(x/lobes) / (x * x))
			}
		}
		vec.Combine(weights, float32(1/vec.Sum(weights)), weights, 0, weights)
	}
	return table
}()

// A Resampler shows a frame in the view of the reference. It reuses its memory, and is not safe for concurrent use.
type Resampler struct {
	places       []place
	read, padded planar.Stack
}

// A place is a point of the source in phases, from the middle of its first pixel.
type place struct{ x, y int32 }

var outside = place{math.MinInt32, 0}

var nan = float32(math.NaN())

// Resample fills dst, whose pixels are step times as large as those of the reference. What the frame does not show is NaN.
func (r *Resampler) Resample(dst planar.Stack, frame Source, w *Warp, step float64) {
	needed := r.locate(dst.Region, frame.Bounds, w, step)
	if needed.Empty() {
		vec.Fill(dst.Pix, nan)
		return
	}
	r.read.Resize(needed.Intersect(frame.Bounds), frame.Channels)
	frame.Read(r.read)
	src := r.read
	if src.Region != needed {
		r.padded.Resize(needed, frame.Channels)
		r.padded.Spread(src)
		src = r.padded
	}
	for c, p := range dst.Planes() {
		interpolate(p.Pix, src.Plane(c).Pix, needed, r.places)
	}
}

// locate sets the places of a region, and returns the pixels from which they are interpolated.
func (r *Resampler) locate(region, bounds image.Rectangle, w *Warp, step float64) image.Rectangle {
	const run = 8 // pixels, over which a warp is straight
	r.places = vec.Resize(r.places, region.Dx()*region.Dy())
	left, top, right, bottom := float64(bounds.Min.X), float64(bounds.Min.Y), float64(bounds.Max.X), float64(bounds.Max.Y)
	least, most, i := place{math.MaxInt32, math.MaxInt32}, place{math.MinInt32, math.MinInt32}, 0
	for y := region.Min.Y; y < region.Max.Y; y++ {
		at := func(x int) (u, v float64) { return w.At((float64(x)+0.5)*step, (float64(y)+0.5)*step) }
		nextU, nextV := at(region.Min.X)
		for x := region.Min.X; x < region.Max.X; x += run {
			u, v := nextU, nextV
			nextU, nextV = at(x + run)
			du, dv := (nextU-u)/run, (nextV-v)/run
			for range min(run, region.Max.X-x) {
				p := outside
				if u >= left && u <= right && v >= top && v <= bottom {
					p = place{int32(u*phases+0.5) - phases/2, int32(v*phases+0.5) - phases/2}
					least, most = place{min(least.x, p.x), min(least.y, p.y)}, place{max(most.x, p.x), max(most.y, p.y)}
				}
				r.places[i], i, u, v = p, i+1, u+du, v+dv
			}
		}
	}
	if least.x > most.x {
		return image.Rectangle{}
	}
	return image.Rect(whole(least.x)-lobes+1, whole(least.y)-lobes+1, whole(most.x)+lobes+1, whole(most.y)+lobes+1)
}

// whole returns the pixel at or before a coordinate of a place.
func whole(at int32) int { return int(at&-phases) / phases }

func interpolate(dst, src []float32, region image.Rectangle, places []place) {
	width := region.Dx()
	origin := (region.Min.Y+lobes-1)*width + region.Min.X + lobes - 1
	for i, p := range places[:len(dst)] {
		if p == outside {
			dst[i] = nan
			continue
		}
		across, down, at := &lanczos[p.x&(phases-1)], &lanczos[p.y&(phases-1)], whole(p.y)*width+whole(p.x)-origin
		a, b, c, d, e, f := across[0], across[1], across[2], across[3], across[4], across[5]
		var sum float32
		for _, weight := range down {
			row := src[at : at+taps : at+taps]
			sum += weight * ((a*row[0] + b*row[1] + c*row[2]) + (d*row[3] + e*row[4] + f*row[5]))
			at += width
		}
		dst[i] = sum
	}
}

// Nearness multiplies each weight by how near its pixel of the latest Resample lay to the middle of one of the frame's.
// The factors are 1 on average. Among many frames they favour those that measured a point over those that only suggest it,
// which cancels their aliasing and leaves the detail that is finer than a frame's pixels.
func (r *Resampler) Nearness(weights []float32) {
	for i, p := range r.places {
		weights[i] *= nearness[p.x&(phases-1)] * nearness[p.y&(phases-1)]
	}
}

var nearness = func() (table [phases]float32) {
	const depth = 0.9 // below 1, so that a lone frame still counts everywhere
	for phase := range table {
		table[phase] = float32(1 + depth*math.Cos(2*math.Pi*float64(phase)/phases))
	}
	return table
}()

// Warped is Resample for a large dst, a piece at a time.
func Warped(frame Source, w Warp, step float64, dst planar.Stack) {
	const side = 256
	var r Resampler
	var piece planar.Stack
	for _, region := range planar.Pieces(dst.Region, side) {
		piece.Resize(region, frame.Channels)
		r.Resample(piece, frame, &w, step)
		dst.Copy(piece)
	}
}
