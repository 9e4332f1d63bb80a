package protect

import (
	"math"
	"slices"

	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

// toneBands divide the range of the samples, more finely in the shadows.
const toneBands = 12

func bandOf(tone float32) int {
	if !(tone > 0) {
		return 0
	}
	return int(min(toneBands*math.Sqrt(float64(tone)), toneBands-1))
}

// noiseMap returns the energy that noise alone would give each cell and its neighbours. It spoils tones.
func noiseMap(energies []float32, tones raster.Plane, unsure cells) raster.Plane {
	noises := noiseByTone(energies, tones.Pix, unsure)
	for i, tone := range tones.Pix {
		tones.Pix[i] = noises[bandOf(tone)]
	}
	return planar.Pooled(tones, 2)
}

// noiseByTone returns the energy of the quieter cells in each band, but no less than that of rounding to 8 bits.
// A tone curve is steepest in the shadows, so only there can the noise be above that of the whole picture.
func noiseByTone(energies, tones []float32, unsure cells) (noises [toneBands]float32) {
	const (
		rounding, enough       = 1.0 / (255 * 255 * 12), 60
		quietShare, toUsual    = 1.0 / 6, 1.5    // a quantile of the cells, and the factor from its energy to that of the noise
		unknown                = 1e20            // so that nothing counts as sharp
		midGrey, offset, gamma = 0.5, 0.055, 2.4 // of sRGB
	)
	var all []float32
	var bands [toneBands][]float32
	for i := 0; i < len(energies); i += 1 + len(energies)/10000 {
		if band := bandOf(tones[i]); !unsure.on[i] && energies[i] > rounding/100 {
			all, bands[band] = append(all, energies[i]), append(bands[band], energies[i])
		}
	}
	quieter := func(some []float32) float32 {
		return toUsual * stats.Quantile(some, quietShare)
	}
	usual := float32(unknown)
	if len(all) > 0 {
		usual = max(quieter(all), 4*rounding)
	}
	noise := usual
	for band, some := range slices.Backward(bands[:]) {
		if len(some) >= enough {
			// The slope of the sRGB curve in this band, over that at mid-grey.
			steeper := max(math.Pow((midGrey+offset)/(math.Pow((float64(band)+0.5)/toneBands, 2)+offset), gamma-1), 1)
			noise = min(max(quieter(some), usual), usual*float32(steeper*steeper))
		}
		noises[band] = noise
	}
	return noises
}
