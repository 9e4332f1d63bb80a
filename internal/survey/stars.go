package survey

import (
	"errors"
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/survey/spots"
	"github.com/deblur/deblur/internal/tone"
	"github.com/deblur/deblur/raster"
)

// Stars are what those of a sky say of its blur.
type Stars struct {
	Count int
	// Width is theirs at half their height.
	Width float64
	// PSF narrows them to a size that pixels can still show. Points would fall between the pixels, and ring.
	PSF blur.PSF
	// Counted says that the sky lies well above zero, as it does while its samples still count photons.
	Counted bool
}

const (
	// fewestStars are needed before a likeness of spots is no chance. Beyond mostStars, more add little.
	fewestStars, mostStars = 8, 60
	// widestStar is the reach within which one must fall to half its height.
	widestStar = 14
	// Of a sky's fine detail, starsShare or more lies in its spots. Of a star's light, compactShare lies within its width and a half, unlike a shaken lamp's.
	starsShare, compactShare = 0.6, 0.55
	// The detail of points of light lies above its surroundings for some 86%, and that of edges or print for half or less. A sky has brightShare or more.
	brightShare = 0.7
	// Faint stars outnumber bright ones, so faintShare or more are not clipped. Most lamps are.
	faintShare = 0.8
	// A star keeps keptShare of its width, and at least keptWidth pixels.
	keptShare, keptWidth = 0.4, 1.4
	// skySide is that of the middle of a picture in which stars are sought.
	skySide = 1536
)

// Stars reports false unless the picture is one of stars on a smooth ground. If near is not nil, only the star there is measured.
func (s *Source) Stars(near *image.Point) (stars Stars, ok bool) {
	focus := s.Focus()
	middle := focus.Min.Add(focus.Max).Div(2)
	if near != nil {
		middle = *near
	}
	region := image.Rectangle{middle, middle}.Inset(-skySide / 2).Intersect(focus)
	if min(region.Dx(), region.Dy()) < 4*widestStar {
		return stars, false
	}
	picture, noise := s.Brightness(region, tone.None), float32(s.finestNoise())
	all := spots.Find(picture.Luma, noise, widestStar)
	unclipped := slices.DeleteFunc(slices.Clone(all), func(spot spots.Spot) bool {
		return spot.Ground+spot.Height > 0.97*s.peak && s.ClipLevel > 0 || picture.Flaws.Row(spot.Y)[spot.X] > 0
	})
	points, width := spots.Points(unclipped, mostStars)
	reach := int(4*width) + 2
	if points = spots.Alone(points, all, int(2*width)); len(points) < fewestStars || float64(len(unclipped)) < faintShare*float64(len(all)) || !isStarry(picture.Luma, all, noise) {
		return stars, false
	}
	if near != nil {
		points = slices.DeleteFunc(unclipped, func(spot spots.Spot) bool {
			return !spot.In(image.Rectangle{*near, *near}.Sub(region.Min).Inset(-int(width) - 4))
		})
		points = points[:min(len(points), 1)]
	}
	var images []spots.Image
	var grounds []float32
	for _, p := range points {
		images, grounds = append(images, spots.ImageAt(picture.Luma, p.Point, reach)), append(grounds, p.Ground)
	}
	if len(images) == 0 {
		return stars, false
	}
	star := spots.Pooled(images).Planes()[0]
	smoothWings(star, 2*width)
	stars = Stars{Count: len(images), Width: spots.Width(star), Counted: median(grounds) > 3*noise}
	core := star.Crop(star.Bounds().Inset(max(reach-int(1.5*width+0.5), 0)))
	stars.PSF = narrowed(star, max(keptShare*stars.Width, keptWidth))
	return stars, vec.Sum(core.Pix) > compactShare*vec.Sum(star.Pix)
}

// isStarry reports whether a plane's fine detail, beyond its noise, is bright and lies around some spots.
func isStarry(p raster.Plane, all []spots.Spot, noise float32) bool {
	detail := planar.Pooled(p, 1)
	vec.Combine(detail.Pix, 1, detail.Pix, -1, planar.Pooled(p, 4).Pix)
	var total, bright float64
	for i, v := range detail.Pix {
		detail.Pix[i] = max(v*v-noise*noise/2, 0) // four times what a mean of nine leaves
		if total += float64(detail.Pix[i]); v > 0 {
			bright += float64(detail.Pix[i])
		}
	}
	for _, spot := range all {
		near := image.Rectangle{spot.Point, spot.Point}.Inset(-int(spot.Width) - 6).Intersect(p.Bounds())
		for y := near.Min.Y; y < near.Max.Y; y++ {
			clear(detail.Row(y)[near.Min.X:near.Max.X])
		}
	}
	return bright > brightShare*total && 1-vec.Sum(detail.Pix)/total > starsShare
}

// smoothWings gives the samples beyond a radius the median of their ring. What differs there is the noise, or whatever the stars lie on.
func smoothWings(star raster.Plane, radius float64) {
	rings := make([][]float32, star.Width)
	distance := func(i int) float64 {
		return math.Hypot(float64(i%star.Width-star.Width/2), float64(i/star.Width-star.Height/2))
	}
	for i, v := range star.Pix {
		rings[int(distance(i)+0.5)] = append(rings[int(distance(i)+0.5)], v)
	}
	for i := range star.Pix {
		if distance(i) > radius {
			star.Pix[i] = median(rings[int(distance(i)+0.5)])
		}
	}
}

// narrowed returns the PSF that blurs a Gaussian of some full width into a star, by some rounds of Richardson and Lucy's method.
func narrowed(star raster.Plane, width float64) blur.PSF {
	const rounds = 25
	gaussian, _ := blur.Gaussian(width/math.Sqrt(8*math.Ln2), 0)
	a, err := blur.NewOperator(gaussian, blur.Frame{Width: star.Width, Height: star.Height, Boundary: blur.Zero}, 1)
	taps, ratio, factors := star.Clone(), star.Clone(), star.Clone()
	for i := 0; i < rounds && err == nil; i++ {
		err = a.Apply(ratio, taps)
		vec.Reciprocals(ratio.Pix, ratio.Pix, ratio.Pix, 0, 1e-5)
		vec.Mul(ratio.Pix, ratio.Pix, star.Pix)
		err = errors.Join(err, a.Adjoint(factors, ratio))
		vec.Mul(taps.Pix, taps.Pix, factors.Pix)
		vec.Clamp(taps.Pix, taps.Pix, 0, math.MaxFloat32)
	}
	psf, _ := blur.FromImage(&raster.Image{Planes: []raster.Plane{taps}}) // without light it is a point
	return psf.Trim()
}
