// Package metrics measures how close a picture is to a reference.
package metrics

import (
	"errors"
	"fmt"
	"math"

	"github.com/deblur/deblur/raster"
)

// Scores compare a picture with a reference, over all channels but alpha.
// White is 1.
type Scores struct {
	// PSNR is the peak signal-to-noise ratio in decibels, +Inf if the
	// pictures are identical.
	PSNR float64
	// RMSE is the root mean square error in grey levels of 255.
	RMSE float64
	// RelativeError is ‖picture − reference‖/‖reference‖, +Inf if only the
	// reference is black.
	RelativeError float64
	// SSIM is the mean structural similarity of Wang et al. (2004), with a
	// Gaussian window of σ = 1.5.
	SSIM float64
}

// Compare scores picture against reference. They must have the same size; if
// only one is grey it stands for all three channels. Samples that are not
// finite in either are left out.
func Compare(reference, picture *raster.Image) (Scores, error) {
	for _, m := range []*raster.Image{reference, picture} {
		if err := m.Validate(); err != nil {
			return Scores{}, err
		}
	}
	if a, b := reference.Bounds(), picture.Bounds(); a != b {
		return Scores{}, fmt.Errorf("the reference is %d×%d but the picture is %d×%d; they must have the same size",
			a.Dx(), a.Dy(), b.Dx(), b.Dy())
	}
	var squaredError, energy, count, similarity float64
	channels := max(len(reference.Planes), len(picture.Planes))
	for c := range channels {
		a, b := reference.Planes[c%len(reference.Planes)], picture.Planes[c%len(picture.Planes)]
		for i, truth := range a.Pix {
			if e := float64(b.Pix[i]) - float64(truth); finite(e) {
				squaredError += e * e
				energy += float64(truth) * float64(truth)
				count++
			}
		}
		similarity += ssim(a, b)
	}
	if count == 0 {
		return Scores{}, errors.New("the pictures have no finite sample in common")
	}
	rmse := math.Sqrt(squaredError / count)
	scores := Scores{PSNR: -20 * math.Log10(rmse), RMSE: 255 * rmse, SSIM: similarity / float64(channels)}
	if squaredError > 0 {
		scores.RelativeError = math.Sqrt(squaredError / energy)
	}
	return scores, nil
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
