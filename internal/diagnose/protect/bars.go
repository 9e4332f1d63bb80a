package protect

import (
	"image"

	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

// withinBars returns the part of a picture that its bars and borders leave.
func withinBars(picture raster.Rows, gain float32) image.Rectangle {
	r := picture.Bounds()
	// A bar's edge shows along its whole length only once those across it are gone.
	for range 2 {
		frame := picture.Bounds()
		if r.Min.Y == frame.Min.Y {
			r.Min.Y += sidesOf(picture, r, gain)[0].bar()
		}
		if r.Max.Y == frame.Max.Y {
			r.Max.Y -= sidesOf(picture, r, gain)[1].bar()
		}
		if r.Min.X == frame.Min.X {
			r.Min.X += sidesOf(picture, r, gain)[2].bar()
		}
		if r.Max.X == frame.Max.X {
			r.Max.X -= sidesOf(picture, r, gain)[3].bar()
		}
	}
	return r
}

// A side is a picture as seen from one of its edges.
type side struct {
	picture               raster.Rows
	gain                  float32
	corner, along, inward image.Point
	length, depth         int
}

// sidesOf returns the top, bottom, left and right of a region.
func sidesOf(picture raster.Rows, r image.Rectangle, gain float32) [4]side {
	across, down := image.Pt(1, 0), image.Pt(0, 1)
	return [...]side{
		{picture, gain, r.Min, across, down, r.Dx(), r.Dy()},
		{picture, gain, image.Pt(r.Min.X, r.Max.Y-1), across, down.Mul(-1), r.Dx(), r.Dy()},
		{picture, gain, r.Min, down, across, r.Dy(), r.Dx()},
		{picture, gain, image.Pt(r.Max.X-1, r.Min.Y), down, across.Mul(-1), r.Dy(), r.Dx()},
	}
}

// probes is the number of places along a side that are looked at.
const probes = 128

func (s side) place(probe int) int { return (2*probe + 1) * s.length / (2 * probes) }

func (s side) sample(channel, probe, depth int) float32 {
	at := s.corner.Add(s.along.Mul(s.place(probe))).Add(s.inward.Mul(min(depth, s.depth-1)))
	var v [1]float32
	s.picture.ReadRow(v[:], channel, at.X, at.Y)
	return s.gain * v[0]
}

func (s side) departure(colour []float32, probe, depth int) (sum float32) {
	for c, v := range colour {
		sum += abs(s.sample(c, probe, depth) - v)
	}
	return sum / float32(len(colour))
}

// bar returns the depth of the bar on this side, or 0. A bar is flat, but for what
// is written on it. It ends at once along a straight line, as no sky or margin does.
func (s side) bar() int {
	const (
		flat       = 1.5 / 255 // a bar has no noise
		ringing    = 8.0 / 255 // but compression disturbs it near its edge
		ringsFor   = 16
		inside     = 6    // a depth at which a blurred edge is still rising
		suddenRise = 0.75 // the share of its height that an abrupt edge gains in two pixels

		// The rest are shares of the probes along a line.
		leastAbrupt    = 0.25 // at which the edge is abrupt
		abruptOfUnlike = 0.6  // the same, among those at which the picture is unlike the bar
		leastBar       = 0.5  // that have the bar's colour, on any line of it
		leastRim       = 0.9  // the same on the outermost line, if no line is flat
		flatOfNear     = 0.9  // that have it exactly, among those, on a flat line
		paperAgain     = 0.85 // that have it beyond the edge, if it is only a margin
	)
	if min(s.length, s.depth) < 8*inside {
		return 0
	}
	colour := make([]float32, s.picture.Channels())
	for c := range colour {
		var line [probes]float32
		for i := range line {
			line[i] = s.sample(c, i, 0)
		}
		colour[c] = stats.Median(line[:])
	}
	departure := func(probe, depth int) float32 { return s.departure(colour, probe, depth) }
	share := func(holds func(probe int) bool) float64 {
		count := 0
		for i := range probes {
			if holds(i) {
				count++
			}
		}
		return float64(count) / probes
	}
	within := func(tolerance float32, depth int) float64 {
		return share(func(i int) bool { return departure(i, depth) <= tolerance })
	}
	// The line at depth may be a mixture of bar and picture, and the picture may be as dark as the bar.
	endsAt := func(depth int) bool {
		abrupt := share(func(i int) bool {
			step := departure(i, depth+1) - departure(i, depth-1)
			return step > 2*ringing && step > suddenRise*departure(i, depth+inside)
		})
		if abrupt < leastAbrupt || abrupt < abruptOfUnlike*(1-within(2*ringing, depth+inside)) {
			return false
		}
		// Below a line of print comes paper again.
		for ahead := depth + 2; ahead < depth+(s.depth-depth)/8; ahead++ {
			if within(ringing, ahead) > paperAgain {
				return false
			}
		}
		return true
	}
	for depth, lastFlat := 1, 0; depth < s.depth*2/3-inside && depth <= lastFlat+ringsFor; depth++ {
		if exact, near := within(flat, depth-1), within(ringing, depth-1); exact > max(leastBar, flatOfNear*near) {
			lastFlat = depth
		} else if near < leastBar || lastFlat == 0 && within(ringing, 0) < leastRim {
			break
		}
		if endsAt(depth) {
			return depth + 2
		}
	}
	return 0
}

func abs(v float32) float32 { return max(v, -v) }
