package pipeline

import (
	"context"
	"image"
	"math"

	"github.com/deblur/deblur/internal/diagnose/noise"
	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/network"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// bilinearNoise is what bilinear interpolation makes of white noise of deviation 1 at the sites, in brightness and in colour alike.
var bilinearNoise = noise.Octaves{0.45, 1.18, 1.63, 1.78}

// demosaic has the network make a whole, clean picture z of the sites of noisy.
func (w *denoiser) demosaic(ctx context.Context, z, noisy planar.Stack, terms observation.Mosaic) error {
	const sitesMap = 13 // after the levels and the facts
	pattern, gains, shown, answer := w.Sites.Pattern, w.balance(), &w.hint, &w.other
	shown.Set(noisy)
	shown.FromOpponent()
	pattern.Bilinear(*shown, 0, 1, 2)
	answer.Set(*shown)
	answer.ToOpponent()
	factors := w.unevenness(*answer).Pix
	basis := planar.Basis{}.Balanced(gains)
	shown.Mix(basis.To())
	deviation := float32(w.noise * math.Sqrt(w.priorStrength*float64(gains[0]*gains[0]+2+gains[2]*gains[2])/4))
	in := network.Show(*shown)
	in.Maps = func(values []float32, i int) {
		for j := range 2 * len(bilinearNoise) {
			values[j] = factors[i] * deviation * float32(bilinearNoise[j%len(bilinearNoise)])
		}
		values[sitesMap] = deviation
	}
	views := w.views(0, 8)
	clear(z.Pix)
	for _, view := range views {
		// The network knows red as the first site of a block, which a mirrored view starts from its other end.
		in.Region = z.Region.Add(image.Pt((pattern.X^int(view))&1, (pattern.Y^int(view>>1))&1))
		if err := w.runner.Correct(ctx, network.Denoiser(), planar.Stack{Pix: answer.Pix, Region: in.Region}, in, view); err != nil {
			return err
		}
		vec.Combine(z.Pix, 1, z.Pix, 1/float32(len(views)), answer.Pix)
	}
	followBrightness(z, deviation)
	z.Mix(basis.From())
	w.keepLight(z, terms)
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

// keepLight gives each neighbourhood of z, which is in red, green and blue, the light that its sites have measured. The network
// has not seen the noise below black, and a developer's white balance and matrix would magnify its drift.
func (w *denoiser) keepLight(z planar.Stack, terms observation.Mosaic) {
	const reach, most = 24, 4 // the second is in deviations; any more is a hot site
	misses, deviations := w.hint, w.other
	misses.Spread(w.input)
	vec.Clamp(z.Pix, z.Pix, 0, math.MaxFloat32)
	vec.Mul(z.Pix, z.Pix, z.Pix)
	vec.Combine(deviations.Pix, float32(terms.Photon), z.Pix, 0, z.Pix)
	vec.Shift(deviations.Pix, float32(terms.Variance(-float64(terms.Offset))))
	vec.Root(deviations.Pix, math.SmallestNonzeroFloat32)
	for i, light := range z.Pix {
		misses.Pix[i] = (misses.Pix[i] + terms.Offset - light) / deviations.Pix[i]
	}
	vec.Clamp(misses.Pix, misses.Pix, -most, most)
	w.Sites.Pattern.Bilinear(misses, 0, 1, 2)
	for c, p := range z.Planes() {
		shift := planar.Pooled(misses.Plane(c), reach).Pix
		vec.Mul(shift, shift, deviations.Plane(c).Pix)
		vec.Combine(p.Pix, 1, p.Pix, 1, shift)
	}
	vec.Root(z.Pix, 0)
}
