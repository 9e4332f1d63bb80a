package pipeline

import (
	"context"
	"image"
	"math"

	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/network"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// These are the levels of brightness and then of colour that white noise of deviation 1 at the sites has, after
// bilinear interpolation and after the one that the picture comes with.
var (
	bilinearNoise    = [8]float32{0.45, 1.18, 1.63, 1.78, 0.45, 1.18, 1.63, 1.78}
	directionalNoise = [8]float32{1.24, 1.74, 1.73, 1.76, 0.22, 0.79, 1.46, 1.79}
)

// hot is the deviations from which a site is no longer merely noisy.
const hot = 4

// demosaic has the network make a whole, clean picture z of the sites of noisy.
//
// It has learnt mosaics from their bilinear interpolation. If there is time for several views, half of them
// show it the picture's own interpolation as a photo, as its errors there are other ones.
func (w *denoiser) demosaic(ctx context.Context, z, noisy planar.Stack, terms observation.Mosaic) error {
	const sitesMap = 13 // after the levels and the facts
	pattern, gains, shown, answer, views := w.Sites.Pattern, w.balance(), &w.hint, &w.other, w.views(0, 8)
	basis, factors := planar.Basis{}.Balanced(gains), w.unevenness(noisy).Pix
	deviation := float32(w.noise * math.Sqrt(w.priorStrength*float64(gains[0]*gains[0]+2+gains[2]*gains[2])/4))
	answer.Match(z)
	clear(z.Pix)
	for number, view := range views {
		levels, atSites := directionalNoise, float32(0)
		shown.Set(noisy)
		if shown.FromOpponent(); 2*number < len(views) {
			pattern.Bilinear(*shown, 0, 1, 2)
			levels, atSites = bilinearNoise, deviation
		}
		if shown.Mix(basis.To()); atSites == 0 {
			// In a photo, a hot site would pass for a glint. So it stays near the mean of the answers so far.
			toMean := float32(len(views)) / float32(number)
			vec.Combine(shown.Pix, 1, shown.Pix, -toMean, z.Pix)
			vec.Clamp(shown.Pix, shown.Pix, -hot*deviation, hot*deviation)
			vec.Combine(shown.Pix, 1, shown.Pix, toMean, z.Pix)
		}
		in := network.Show(*shown)
		in.Maps = func(values []float32, i int) {
			for j, level := range levels {
				values[j] = factors[i] * deviation * level
			}
			values[sitesMap] = atSites
		}
		// The network knows red as the first site of a block, which a mirrored view starts from its other end.
		in.Region = z.Region.Add(image.Pt((pattern.X^int(view))&1, (pattern.Y^int(view>>1))&1))
		if err := w.runner.Correct(ctx, network.Denoiser(), planar.Stack{Pix: answer.Pix, Region: in.Region}, in, view); err != nil {
			return err
		}
		vec.Combine(z.Pix, 1, z.Pix, 1/float32(len(views)), answer.Pix)
	}
	followBrightness(z, deviation)
	z.Mix(basis.From())
	vec.Clamp(z.Pix, z.Pix, 0, math.MaxFloat32)
	vec.Mul(z.Pix, z.Pix, z.Pix)
	w.keepLight(z, terms)
	if w.seen.Clipped > 0 {
		full := w.Reader.ClipLevel / validity.NearlyWhite
		declip(z.Pix, full+terms.Offset, float32(math.Sqrt(terms.Variance(float64(full)))))
	}
	vec.Root(z.Pix, 0)
	z.ToOpponent()
	return nil
}

// followBrightness removes false colour from fine detail. Within a few pixels, each colour difference
// is taken for a linear function of the brightness: the guided filter of He, Sun and Tang (2010).
func followBrightness(z planar.Stack, deviation float32) {
	const reach, flattest = 1, 1e-4 // the second is a variance of brightness that shows nothing
	product := raster.NewPlane(z.Region.Dx(), z.Region.Dy())
	meanProduct := func(a, b raster.Plane) raster.Plane {
		vec.Mul(product.Pix, a.Pix, b.Pix)
		return planar.Pooled(product, reach)
	}
	guide := z.Plane(0)
	mean, squares := planar.Pooled(guide, reach), meanProduct(guide, guide)
	for _, colour := range z.Part(1, 3).Planes() {
		slopes, offsets := meanProduct(guide, colour), planar.Pooled(colour, reach)
		for i, m := range mean.Pix {
			slopes.Pix[i] = (slopes.Pix[i] - m*offsets.Pix[i]) / (squares.Pix[i] - m*m + 3*deviation*deviation + flattest*m*m + 1e-20)
			offsets.Pix[i] -= slopes.Pix[i] * m
		}
		vec.Mul(colour.Pix, planar.Pooled(slopes, reach).Pix, guide.Pix)
		vec.Combine(colour.Pix, 1, colour.Pix, 1, planar.Pooled(offsets, reach).Pix)
	}
}

// keepLight gives each neighbourhood of z, which is the light of red, green and blue, the mean that its sites have measured. The network
// has not seen the noise below black, and a developer's white balance and matrix would magnify its drift.
func (w *denoiser) keepLight(z planar.Stack, terms observation.Mosaic) {
	const reach = 24
	misses, deviations := w.hint, w.other
	misses.Spread(w.input)
	vec.Combine(deviations.Pix, float32(terms.Photon), z.Pix, 0, z.Pix)
	vec.Shift(deviations.Pix, float32(terms.Variance(-float64(terms.Offset))))
	vec.Root(deviations.Pix, math.SmallestNonzeroFloat32)
	for i, light := range z.Pix {
		misses.Pix[i] = (misses.Pix[i] + terms.Offset - light) / deviations.Pix[i]
	}
	vec.Clamp(misses.Pix, misses.Pix, -hot, hot)
	w.Sites.Pattern.Bilinear(misses, 0, 1, 2)
	for c, p := range z.Planes() {
		shift := planar.Pooled(misses.Plane(c), reach).Pix
		vec.Mul(shift, shift, deviations.Plane(c).Pix)
		vec.Combine(p.Pix, 1, p.Pix, 1, shift)
	}
}

// declip takes the means of light whose noise was clipped at full to the light itself, but no higher than full. Green is
// the first to clip, so a bright sky would be pink.
func declip(means []float32, full, deviation float32) {
	// Clipping lowers a mean that lies at full by so many deviations. Further down, that falls about exponentially.
	const atFull, fall, reach = 0.4, 2.33, 3
	for i := range vec.Large(means, max(full-reach*deviation, full/2)) {
		below := float64((full - means[i]) / deviation)
		means[i] = min(means[i]+deviation*atFull*float32(math.Exp(-fall*max(below-atFull, 0))), full)
	}
}
