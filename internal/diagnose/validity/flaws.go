package validity

import (
	"image"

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
	var meanStep float32 // a JPEG's errors have a deviation of under a third of it
	for i := 0; r.Quantisation != nil && i < len(r.Quantisation); i++ {
		meanStep += r.Gain * float32(r.Quantisation[i]) / 255 / 64
	}
	blocks := r.Channels(r.BlocksFor(psf, 1))
	return Flaws{r.findClipLevel(), NewDetector(blocks, float32(r.FinestNoise), vec.Largest(psf.Plane().Pix), float32(photon), meanStep)}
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

// findClipLevel also looks for a pile-up at the peak, as a sensor need not clip at white.
func (r *Reader) findClipLevel() float32 {
	const leastPile = 8 // samples; fewer may be equal by chance
	level, at, under := NearlyWhite*r.Peak, 0, 0
	if r.Peak == 1 && r.Displayable {
		return level
	}
	for _, count := range overRows(r, [2]int{}, func(count *[2]int, row []float32) {
		if vec.Max(row) < level {
			return
		}
		for _, v := range row {
			if v == r.Peak {
				count[0]++
			} else if v >= level {
				count[1]++
			}
		}
	}) {
		at, under = at+count[0], under+count[1]
	}
	if size := r.Picture.Bounds().Size(); at < max(leastPile, under) || at == r.Picture.Channels()*size.X*size.Y {
		return 0
	}
	return max(level, 0)
}
