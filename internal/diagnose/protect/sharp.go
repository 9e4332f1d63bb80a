package protect

import (
	"context"
	"image"

	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// A Blurred picture is one whose blur is known.
type Blurred struct {
	Size image.Point
	PSF  raster.Plane
	// Read returns the channels of a window, and a plane that is 1 or more where any
	// is clipped or guessed, or else is empty. A worker's planes last until its next call.
	Read    func(worker int, window image.Rectangle) (channels []raster.Plane, flaws raster.Plane)
	Threads int
	// Estimated says that the PSF may be too thick, and so stop some of what the true one passes.
	Estimated bool
	// Hasty asks only whether there may be a sharp part.
	Hasty bool
	// Part, if not nil, is one that the user has called blurred.
	Part *Part
}

// faint is the least stopped detail that counts. JPEG's error grows with the
// texture, and so does what a blur leaves of fine cloth.
const faint = 4.5 / 255

// WithSharpParts returns a Mask that also keeps what the blur has not touched.
//
// A blur leaves only noise at the frequencies that it stops, where a sharp scene has about as much
// as those that pass would predict. A part is sharp if it has a fair share of that, well above the noise.
func (m Mask) WithSharpParts(ctx context.Context, picture Blurred) (_ Mask, found bool, err error) {
	const (
		sure, likely, leak = 0.015, 0.008, 0.002 // stopped over passed energy; a blur lets about the last through
		loud, audible      = 12, 4               // stopped energy over that of the noise
		leastSeeds         = 48                  // cells; streaks of small lamps can fill fewer
		leastBlurred       = 0.02                // of the picture
	)
	e, err := measureBands(ctx, picture)
	if err != nil {
		return m, false, err
	}
	// Clipping sharpens the edge of a lamp, and the rim of a hole is guesswork.
	// Near lamps that did clip are others that nearly did, whose streaks the tone curve has sharpened.
	unsure, nearLamps := e.flawed.grown(2), e.flawed.grown(6)
	stopped, passed := planar.Pooled(e.stopped, 1), planar.Pooled(e.passed, 2)
	noises := noiseMap(stopped.Pix, planar.Pooled(e.darkest, 1), unsure)
	proof := float32(sure)
	if picture.Estimated {
		proof *= 2
	}
	seeds, possible, doubtful, soft := unsure.blank(), unsure.blank(), unsure.blank(), unsure.blank()
	for i, energy := range stopped.Pix {
		noise := noises.Pix[i]
		excess, scene := (energy-noise)/e.stoppedOfScene, passed.Pix[i]
		doubtful.on[i] = energy > audible*noise && excess > leak*scene
		if unsure.on[i] {
			continue
		}
		seeds.on[i] = !nearLamps.on[i] && energy > max(loud*noise, faint*faint) && excess > proof*scene
		possible.on[i] = energy > audible*noise && excess > likely*scene
		soft.on[i] = excess < leak*scene && sure*scene*e.stoppedOfScene > audible*noise
	}
	sharp, proven := unsure.blank(), false
	for group := range possible.closed(2).groups() {
		count := 0
		for _, i := range group {
			if seeds.on[i] {
				count++
			}
		}
		if count >= max(leastSeeds/4, len(group)/10) { // once one part is proven, smaller ones are likely
			sharp.include(group)
			proven = proven || count >= leastSeeds
		}
	}
	if !proven {
		return m, false, nil
	}
	// An edge that is missed rings, so whatever adjoins a sharp part counts as sharp more readily.
	// Flat patches within one tell nothing either way.
	sharp = sharp.creeping(doubtful.closed(1), 20).closed(4)
	least := leastBlurred * float64(len(soft.on))
	if picture.Part != nil {
		soft = picture.Part.cells(picture.Size)
		least = float64(soft.count()) / 2
	}
	left := 0
	for i, on := range soft.on {
		if on && !sharp.on[i] {
			left++
		}
	}
	if float64(left) < least {
		return m, false, nil // no part has this blur, so it is asked for as a filter
	}
	if m.frame.Empty() {
		m.frame.Max, m.inner.Max = picture.Size, picture.Size // no overlays were sought
	}
	return m.with(sharp), true, nil
}
