package validity

import (
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

// A Detector finds impulses of two kinds. A spike, such as a hot or dead pixel,
// has any value but is narrower than anything that the scene could cause. Salt
// and pepper have the picture's greatest and least values, and are sought only
// if they are so common that they cannot be a part of the scene.
type Detector struct {
	noise  float32 // the standard deviation at the finest scale
	photon float32 // the variance that a unit of brightness adds
	faint  float32 // the height below which a spike does no harm
	spread int     // the fewest samples that the blur lets a point cover
	grains []grain
	dense  dense
}

// A grain is salt or pepper.
type grain struct {
	value float32
	clump int // the number of touching grains that chance does not explain
}

// NewDetector learns from some blocks of a picture, which may hold NaN. noise is the deviation at its
// finest scale, peakTap is the largest tap of its PSF, photon is the height of one photon if
// their noise is to be allowed for, and ripple is the height that compression can give to a sample.
func NewDetector(blocks []raster.Plane, noise, peakTap, photon, ripple float32) *Detector {
	const (
		coreShare, mostSpread = 0.6, 4     // the share of a point's light whose samples are counted, and the limit on that count
		faintShare, tail      = 0.08, 0.01 // of the picture's range, without such a tail at either end
		leastDensity          = 1e-3       // from which grains are sought
		// With each grain, a clump can take so many times more shapes, and needs so many more clean samples around it.
		shapesPerGrain, rimPerGrain = 6.8, 2.5
		mostOdds, unlikely          = 0.85, 1e-3 // the second is the chance at which a clump is taken for a part of the scene
	)
	var values []float32
	step := max(len(blocks)*len(blocks[0].Pix)/50000, 1) | 1
	for _, b := range blocks {
		for i := 0; i < len(b.Pix); i += step {
			if v := b.Pix[i]; v == v {
				values = append(values, v)
			}
		}
	}
	d := &Detector{noise: noise, photon: photon, spread: int(min(coreShare/peakTap, mostSpread))}
	if len(values) == 0 {
		return d
	}
	least, most := slices.Min(values), slices.Max(values)
	d.faint = max(faintShare*(stats.Quantile(values, 1-tail)-stats.Quantile(values, tail)), ripple)
	d.dense = findDense(blocks, least, most, noise, values)
	for _, value := range []float32{least, most} {
		if slices.Contains(d.dense.values, value) {
			continue
		}
		if density := d.density(blocks, value, step); density > leastDensity {
			// Each further grain makes a clump about this much less likely.
			odds := min(shapesPerGrain*density*math.Pow(1-density, rimPerGrain), mostOdds)
			d.grains = append(d.grains, grain{value, 2 + int(math.Log(unlikely)/math.Log(odds))})
		}
	}
	return d
}

// density returns the share of grains among the samples whose four neighbours
// agree with each other and are far from the grains' value. It passes over
// clipped stars, which have halos, and the dots of print, which have strokes nearby.
func (d *Detector) density(blocks []raster.Plane, value float32, step int) float64 {
	const (
		mostHalo     = 0.06 // of a grain's height, beside the noise
		fewestGrains = 5
	)
	var places, grains float64
	for _, b := range blocks {
		for i := 4 * (b.Width + 1); i < len(b.Pix)-4*(b.Width+1); i += step {
			p, q, r, s := b.Pix[i-1], b.Pix[i+1], b.Pix[i-b.Width], b.Pix[i+b.Width]
			low, high := min(p, q, r, s), max(p, q, r, s)
			if gap := max(low-value, value-high); !(gap > 2*(high-low) && gap > max(3*d.deviation(high), d.faint)) {
				continue
			}
			beyond := []float32{b.Pix[i-2], b.Pix[i+2], b.Pix[i-2*b.Width], b.Pix[i+2*b.Width]}
			if places++; b.Pix[i] != value {
				continue
			}
			if background, near := stats.Median(beyond), (low+high)/2; (near-background)/(value-background) < mostHalo+d.noise/abs(value-background) && !besideStroke(b, i, near) {
				grains++
			}
		}
	}
	if grains < fewestGrains {
		return 0
	}
	return grains / places
}

// besideStroke reports whether three samples in a line, each more like sample i
// than like the background, start within two pixels of it.
func besideStroke(p raster.Plane, i int, background float32) bool {
	inked := func(j int) bool { return j != i && abs(p.Pix[j]-p.Pix[i]) < abs(p.Pix[j]-background) }
	for k := range 49 {
		j := i + (k/7-3)*p.Width + k%7 - 3
		if inked(j) && (inked(j-1) && inked(j+1) || inked(j-p.Width) && inked(j+p.Width)) {
			return true
		}
	}
	return false
}

// deviation returns the standard deviation of the noise at a brightness.
func (d *Detector) deviation(level float32) float32 {
	return max(d.noise, float32(math.Sqrt(float64(d.photon*(max(level, 0)+d.photon)))))
}

// spikeHeight is the least height of a spike, in standard deviations.
const spikeHeight = 7

// Find calls found with the index of each impulse in p, which may hold NaN, and may set it to NaN.
// work must be as long as a row. With a photo's other colours, it finds hot sites too.
func (d *Detector) Find(p raster.Plane, work []float32, found func(i int), otherColours ...raster.Plane) {
	const pairShare = 0.45 // a little under the half that a pair of spikes shows
	if d.dense.values != nil {
		// No other impulse can be told among them, so they go first.
		d.dense.find(p, func(i int) {
			p.Pix[i] = nan
			found(i)
		})
	}
	// The second difference along both axes shows a spike in full, a pair of
	// them by half, and most of a scene not at all.
	w := int32(p.Width)
	offsets := [...]int32{0, 1, 2, w, w + 1, w + 2, 2 * w, 2*w + 1, 2*w + 2}
	taps := [...]float32{0.25, -0.5, 0.25, -0.5, 1, -0.5, 0.25, -0.5, 0.25}
	least := max(spikeHeight*d.deviation(0), d.faint) * pairShare
	height := max(spikeHeight*d.noise, d.faint)
	for y := range p.Height {
		row := p.Row(y)
		if y > 0 && y < p.Height-1 && p.Width > 2 {
			// Where it can, this runs over the ends too, as a narrow row is then still long enough for the vector loop.
			ends := 1 - min(y-1, p.Height-2-y, 1)
			vec.Taps(work[ends:p.Width-ends], p.Pix[(y-1)*p.Width+ends-1:], offsets[:], taps[:])
			work[0], work[p.Width-1] = math.MaxFloat32, math.MaxFloat32
		} else {
			markSteps(work[:p.Width], row, p.Row(max(y-1, min(1-y, p.Height-1))), height)
		}
		for x := 0; x < p.Width; x++ {
			if d.grains == nil {
				if x = vec.FirstLarge(work[:p.Width], x, least); x == p.Width {
					break
				}
			}
			v, at := row[x], image.Pt(x, y)
			if v != v {
				continue
			}
			if g := slices.IndexFunc(d.grains, func(g grain) bool { return g.value == v }); g >= 0 && d.isGrain(p, at, d.grains[g]) ||
				!(abs(work[x]) <= least) && standsOut(&p, at, height) && d.isSpike(p, at) {
				found(y*p.Width + x)
			} else if work[x] > least && d.isHotSite(&p, otherColours, at) {
				for k := range 9 {
					found((y+k/3-1)*p.Width + x + k%3 - 1)
				}
			}
		}
	}
}

// markSteps serves a row on the rim, which has no second difference. It marks the ends, and
// the samples that differ by some height from one beside them or further in, as every spike does.
func markSteps(marks, row, inner []float32, height float32) {
	vec.Fill(marks, math.MaxFloat32)
	for x := 1; x < len(row)-1; x++ {
		if v := row[x]; abs(v-row[x-1]) <= height && abs(v-row[x+1]) <= height && abs(v-inner[x]) <= height {
			marks[x] = 0
		}
	}
}

func (d *Detector) isGrain(p raster.Plane, at image.Point, g grain) bool {
	var buffer [24]float32
	ring := around(buffer[:0], p, at, 2)
	if len(ring) == 0 {
		return false
	}
	height := abs(g.value - stats.Median(ring))
	if !(height > 2*d.noise) {
		return false
	}
	tolerance := min(4*d.noise, height/16) // for the noise of ink
	// A blurred picture has no fine print to spare.
	return d.spread > 1 || clump(p, at, g.clump, func(v float32) bool { return abs(v-g.value) <= tolerance }) < g.clump
}

// standsOut reports whether half of the numbers around a sample lie some height below it, or above. That is quick to tell, and true of every spike.
func standsOut(p *raster.Plane, at image.Point, height float32) bool {
	v, left, right := p.Pix[at.Y*p.Width+at.X], max(at.X-1, 0), min(at.X+2, p.Width)
	above, below, others := 0, 0, -1
	for y := max(at.Y-1, 0); y < min(at.Y+2, p.Height); y++ {
		for _, other := range p.Pix[y*p.Width+left : y*p.Width+right] {
			if v-other > height {
				above++
			}
			if other-v > height {
				below++
			}
			if other == other {
				others++
			}
		}
	}
	return 2*max(above, below) >= others
}

func (d *Detector) isSpike(p raster.Plane, at image.Point) bool {
	const (
		// All are shares of the spike's height.
		inClump              = 0.4        // from which a neighbour is a part of it
		aboveRing            = 0.5        // by which it must stand out from the wider ring too
		cleanHalo, noisyHalo = 0.04, 0.12 // the most that its four neighbours may have, without noise and with any
		nearbyStroke         = 0.45       // from which a sample of the ring is a stroke
	)
	var buffer [24]float32
	v, near := p.Row(at.Y)[at.X], around(buffer[:0], p, at, 1)
	above, below, least := 0, 0, max(spikeHeight*d.noise, d.faint)/2
	for _, other := range near {
		if v-other > least {
			above++
		} else if other-v > least {
			below++
		}
	}
	if len(near) < 3 || max(above, below) <= len(near)-max(d.spread, 1) {
		return false
	}
	background := stats.Median(near)
	height := v - background
	if !(abs(height) > max(spikeHeight*d.deviation(background), d.faint)) {
		return false
	}
	if d.spread > 1 {
		return clump(p, at, d.spread, func(v float32) bool { return (v-background)/height > inClump }) < d.spread && abs(height) > spikeHeight*roughness(p, at)
	}
	// In a sharp picture a dot may be real. A star has a halo, and print has strokes nearby.
	ring := around(buffer[:0], p, at, 2)
	if background = stats.Median(ring); (v-background)/height < aboveRing {
		return false // it is the paper, seen through a letter
	}
	var halo float32
	for _, step := range []image.Point{{1, 0}, {-1, 0}, {0, 1}, {0, -1}} {
		if next := at.Add(step); next.In(p.Bounds()) {
			halo += (p.Row(next.Y)[next.X] - background) / height / 4
		}
	}
	return halo < min(cleanHalo+d.noise/abs(height), noisyHalo) && max((ring[0]-background)/height, (ring[len(ring)-1]-background)/height) < nearbyStroke && !recurs(p, at, height)
}

// roughness returns the deviation of the finest detail around a pixel. A thin path leaves much of it in fine print.
func roughness(p raster.Plane, at image.Point) float32 {
	const (
		reach          = 3
		normalQuartile = 1.15 // the upper quartile of |x| for a unit normal x
	)
	var buffer [4 * reach * reach]float32
	details := buffer[:0]
	for y := max(at.Y-reach, 0); y < min(at.Y+reach, p.Height-1); y++ {
		for x := max(at.X-reach, 0); x < min(at.X+reach, p.Width-1); x++ {
			i := y*p.Width + x
			if v := abs(p.Pix[i]-p.Pix[i+1]-p.Pix[i+p.Width]+p.Pix[i+p.Width+1]) / 2; v == v {
				details = append(details, v)
			}
		}
	}
	return stats.Quantile(details, 0.75) / normalQuartile // not the median, as half may be bare paper
}

// recurs reports whether a dot is one of three like ones at even steps along a row or a column, as in a dotted line. Chance hardly does that.
func recurs(p raster.Plane, at image.Point, height float32) bool {
	const (
		longestStep         = 48
		faintest, strongest = 0.6, 1.5 // the heights of a like dot, as shares of this one's
	)
	for _, along := range []image.Point{{1, 0}, {0, 1}} {
		isDot := func(steps int) bool {
			here, aside := at.Add(along.Mul(steps)), image.Pt(along.Y, along.X).Mul(2)
			if !here.In(p.Bounds().Inset(2)) {
				return false
			}
			sample := func(at image.Point) float32 { return p.Row(at.Y)[at.X] }
			for _, beside := range []image.Point{aside, aside.Mul(-1), along.Mul(2), along.Mul(-2)} {
				if share := (sample(here) - sample(here.Add(beside))) / height; !(share > faintest && share < strongest) {
					return false
				}
			}
			return true
		}
		for step := 3; step <= longestStep; step++ {
			if isDot(step) && (isDot(-step) || isDot(2*step)) || isDot(-step) && isDot(-2*step) {
				return true
			}
		}
	}
	return false
}

// around appends the numbers within reach of a pixel, but not its own.
func around(dst []float32, p raster.Plane, at image.Point, reach int) []float32 {
	for y := max(at.Y-reach, 0); y <= min(at.Y+reach, p.Height-1); y++ {
		for x := max(at.X-reach, 0); x <= min(at.X+reach, p.Width-1); x++ {
			if v := p.Pix[y*p.Width+x]; v == v && (x != at.X || y != at.Y) {
				dst = append(dst, v)
			}
		}
	}
	return dst
}

// clump counts, up to a limit, the samples that belong and are joined to the one at start.
func clump(p raster.Plane, start image.Point, limit int, belongs func(float32) bool) int {
	members := append(make([]image.Point, 0, 64), start)
	for i := 0; i < len(members) && len(members) < limit; i++ {
		for k := range 9 {
			next := members[i].Add(image.Pt(k%3-1, k/3-1))
			if next.In(p.Bounds()) && belongs(p.Row(next.Y)[next.X]) && !slices.Contains(members, next) {
				members = append(members, next)
			}
		}
	}
	return len(members)
}

func abs(v float32) float32 { return math.Float32frombits(math.Float32bits(v) &^ (1 << 31)) }
