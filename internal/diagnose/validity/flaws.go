package validity

import (
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
)

// Flaws are the samples that look like any other, but are wrong or only a bound.
type Flaws struct {
	// ClipLevel is the sample from which on there may be hidden light, or 0.
	ClipLevel float32
	// Impulses finds hot pixels, salt and pepper. It is nil if none are sought.
	Impulses *Detector
}

// FindFlaws looks at a picture with some blur. photon is the height of one photon, if their noise is to be allowed for.
func FindFlaws(r Reader, psf blur.PSF, photon float64) Flaws {
	if r.Drawing {
		return Flaws{ClipLevel: r.FindClipLevel()}
	}
	blocks := r.Channels(r.BlocksFor(psf, 1))
	return Flaws{r.FindClipLevel(), NewDetector(blocks, float32(r.FinestNoise), vec.Largest(psf.Plane().Pix), float32(photon), r.MeanStep())}
}

// MeanStep returns that of a JPEG's quantisation as it is read, or 0. The errors have a deviation of under a third of it.
func (r *Reader) MeanStep() (mean float32) {
	for i := 0; r.Quantisation != nil && i < len(r.Quantisation); i++ {
		mean += r.Gain * float32(r.Quantisation[i]) / 255 / 64
	}
	return mean
}

// BlocksFor returns the regions from which to measure a picture with some blur. Their
// sides, and the pixels of all, are divided by a factor.
func (r *Reader) BlocksFor(psf blur.PSF, factor int) []image.Rectangle {
	// Long blocks resolve the narrow gaps in the spectrum of a long PSF.
	const leastSide, lengths, pixels = 256, 8, 1 << 21
	return r.Spread(fft.GoodWidth(max(leastSide, lengths*psf.Width())/factor), fft.GoodHeight(max(leastSide, lengths*psf.Height())/factor), pixels/float64(factor))
}

// NearlyWhite is the share of white from which a sample may be clipped. Compression leaves some a little lower.
const NearlyWhite = 0.985

// FindClipLevel returns Flaws.ClipLevel. It also looks for a pile-up at the top of the range, as a sensor need not clip at white.
func (r *Reader) FindClipLevel() float32 {
	if r.Displayable && (r.Peak == 1 || r.White == 1) {
		return NearlyWhite
	}
	// A hot pixel may lie above it.
	for _, top := range slices.Compact([]float32{r.Peak, r.White}) {
		if top > 0 && r.pilesUpAt(top) {
			return NearlyWhite * top
		}
	}
	return 0
}

// pilesUpAt reports whether more samples have a value than lie just below it or above it, though not all.
func (r *Reader) pilesUpAt(top float32) bool {
	const leastPile = 8 // samples; fewer may be equal by chance
	var at, near int
	for _, count := range overRows(r, [2]int{}, func(*[2]int) float32 { return NearlyWhite * top }, func(count *[2]int, row []float32) {
		if vec.Max(row) < NearlyWhite*top {
			return
		}
		for _, v := range row {
			if v == top {
				count[0]++
			} else if v >= NearlyWhite*top {
				count[1]++
			}
		}
	}) {
		at, near = at+count[0], near+count[1]
	}
	size := r.Picture.Bounds().Size()
	return at >= max(leastPile, near) && at < r.Picture.Channels()*size.X*size.Y
}

// IsShallow reports whether the picture is a JPEG, or has only the levels of 8 bits.
func (r *Reader) IsShallow() bool {
	const rows, slack = 8, 1e-3 // the second is in levels
	size := r.Picture.Bounds().Size()
	row := make([]float32, size.X)
	for i := 0; i < rows && r.Quantisation == nil; i++ {
		r.Picture.ReadRow(row, 0, 0, (2*i+1)*size.Y/(2*rows))
		if slices.ContainsFunc(row, func(v float32) bool { return v > 1 || math.Abs(math.Remainder(255*float64(v), 1)) > slack }) {
			return false
		}
	}
	return true
}

// Saturated returns the reader of a sky, whose only Flaws are its clipped stars. Once a frame has been divided by its flat field
// or averaged, or saved as a JPEG, their tops no longer have one value. But they still crowd the highest levels, which the tops of other stars hardly fill.
func (r Reader) Saturated() Reader {
	const band, crowded, fewest = 0.15, 2, 16 // a share of white; the ratio to the band below; samples
	if r.Flaws = (Flaws{}); !r.Robust {
		return r
	}
	var top, next int
	for _, count := range overRows(&r, [2]int{}, func(*[2]int) float32 { return (1 - 2*band) * r.White }, func(count *[2]int, row []float32) {
		for i := range vec.Large(row, (1-2*band)*r.White) {
			if row[i] >= (1-band)*r.White {
				count[0]++
			} else {
				count[1]++
			}
		}
	}) {
		top, next = top+count[0], next+count[1]
	}
	if r.ClipLevel = r.FindClipLevel(); r.ClipLevel > 0 && r.Quantisation != nil || r.ClipLevel == 0 && top >= max(crowded*next, fewest) {
		r.ClipLevel = (1 - band) * r.White
	}
	return r
}
