package stars

import (
	"errors"
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

// A Sky is what the stars of a picture say of its blur.
type Sky struct {
	Count int
	// Width is theirs at half their height.
	Width float64
	// PSF narrows them to a size that pixels can still show. Points would fall between the pixels, and ring.
	PSF blur.PSF
	// Counted says that the sky lies well above zero, as it does while its samples still count photons.
	Counted bool
}

const (
	// fewestStars are needed before a likeness of sources is no chance. Beyond mostStars, more add little.
	fewestStars, mostStars = 8, 60
	// widestStar is the reach within which one must fall to half its height.
	widestStar = 14
	// Of a sky's fine detail, starsShare or more lies in its sources. Of a star's light, compactShare lies within its width and a half, unlike a shaken lamp's.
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

// Region returns the part of a picture's focus in which to seek stars: its middle, or the surroundings of a point if that is not nil.
func Region(focus image.Rectangle, near *image.Point) image.Rectangle {
	middle := focus.Min.Add(focus.Max).Div(2)
	if near != nil {
		middle = *near
	}
	return image.Rectangle{middle, middle}.Inset(-skySide / 2).Intersect(focus)
}

// A Field is a picture that may be one of stars.
type Field struct {
	raster.Plane
	// Flaws is above 0 where the picture is clipped.
	Flaws raster.Plane
	// Noise is its deviation, Zero the level of no light, and Clip that of clipped samples, or else 0.
	Noise, Zero, Clip float32
}

// Measure reports false unless the picture is one of stars on a smooth background. If near is not nil, only the star there is measured.
func (f Field) Measure(near *image.Point) (sky Sky, ok bool) {
	const coreReach = 1.5 // in widths of a star
	if min(f.Width, f.Height) < 4*widestStar {
		return sky, false
	}
	all := Find(f.Plane, f.Noise, widestStar)
	unclipped := slices.DeleteFunc(slices.Clone(all), func(s Source) bool {
		return f.Clip > 0 && s.Background+s.Height > f.Clip || f.Flaws.Row(s.Y)[s.X] > 0
	})
	points, width := Points(unclipped, mostStars)
	reach := int(4*width) + 2
	if points = Alone(points, all, int(2*width)); len(points) < fewestStars || float64(len(unclipped)) < faintShare*float64(len(all)) || !isStarry(f.Plane, all, f.Noise) {
		return sky, false
	}
	if near != nil {
		points = slices.DeleteFunc(unclipped, func(s Source) bool { return !s.In(image.Rectangle{*near, *near}.Inset(-int(width) - 4)) })
		points = points[:min(len(points), 1)]
	}
	var images []Image
	var backgrounds []float32
	for _, p := range points {
		images, backgrounds = append(images, ImageAt(f.Plane, p.Point, reach)), append(backgrounds, p.Background)
	}
	if len(images) == 0 {
		return sky, false
	}
	star := Pooled(images).Planes()[0]
	smoothWings(star, 2*width)
	sky = Sky{Count: len(images), Width: Width(star), Counted: stats.Median(backgrounds) > f.Zero+3*f.Noise}
	core := star.Crop(star.Bounds().Inset(max(reach-int(math.Round(coreReach*width)), 0)))
	sky.PSF = narrowed(star, max(keptShare*sky.Width, keptWidth))
	return sky, vec.Sum(core.Pix) > compactShare*vec.Sum(star.Pix)
}

// isStarry reports whether a plane's fine detail, beyond its noise, is bright and lies around some sources.
func isStarry(p raster.Plane, all []Source, noise float32) bool {
	detail := planar.Pooled(p, 1)
	vec.Combine(detail.Pix, 1, detail.Pix, -1, planar.Pooled(p, 4).Pix)
	var total, bright float64
	for i, v := range detail.Pix {
		detail.Pix[i] = max(v*v-noise*noise/2, 0) // four times what a mean of nine leaves
		if total += float64(detail.Pix[i]); v > 0 {
			bright += float64(detail.Pix[i])
		}
	}
	for _, source := range all {
		near := image.Rectangle{source.Point, source.Point}.Inset(-int(source.Width) - 6).Intersect(p.Bounds())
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
			star.Pix[i] = stats.Median(rings[int(distance(i)+0.5)])
		}
	}
}

// narrowed returns the PSF that blurs a Gaussian of some full width into a star, by some rounds of Richardson and Lucy's method.
func narrowed(star raster.Plane, width float64) blur.PSF {
	const (
		rounds     = 25
		leastLight = 1e-5 // keeps the ratio finite where the model is dark
	)
	gaussian, _ := blur.Gaussian(width/math.Sqrt(8*math.Ln2), 0)
	a, err := blur.NewOperator(gaussian, blur.Frame{Width: star.Width, Height: star.Height, Boundary: blur.Zero}, 1)
	taps, ratio, factors := star.Clone(), star.Clone(), star.Clone()
	for i := 0; i < rounds && err == nil; i++ {
		err = a.Apply(ratio, taps)
		vec.Reciprocals(ratio.Pix, ratio.Pix, ratio.Pix, 0, leastLight)
		vec.Mul(ratio.Pix, ratio.Pix, star.Pix)
		err = errors.Join(err, a.Adjoint(factors, ratio))
		vec.Mul(taps.Pix, taps.Pix, factors.Pix)
		vec.Clamp(taps.Pix, taps.Pix, 0, math.MaxFloat32)
	}
	psf, _ := blur.FromImage(&raster.Image{Planes: []raster.Plane{taps}}) // without light it is a point
	return psf.Trim()
}
