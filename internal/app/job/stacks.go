package job

import (
	"fmt"
	"math"
	"slices"

	statistics "gonum.org/v1/gonum/stat"

	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/picturefile/axes"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/restore"
)

// A NamedBlur is a flat blur with the text that gave it.
type NamedBlur struct {
	Name string
	Blur restore.Blur
}

// blursByPage returns the function that gives the flat blur of each page of a file.
func (j Job) blursByPage(file *picturefile.File, path string) (func(page int) NamedBlur, error) {
	one := NamedBlur{j.PSFName, j.Options.Blur}
	a, doubt := file.Axes()
	if len(j.ByChannel) > 0 {
		if doubt != nil {
			return nil, doubt
		}
		if !slices.ContainsFunc(a.Series, func(s axes.Series) bool { return s.Channels != len(j.ByChannel) }) {
			return func(page int) NamedBlur { return j.ByChannel[a.Pages[page].Channel] }, nil
		}
		j.Listener.WarnOnce(fmt.Sprintf("%s: --psf is given %d times, but this is no stack of as many channels, so only the last is used", path, len(j.ByChannel)))
	}
	if _, searching := one.Blur.(restore.Search); searching && len(file.Sizes) > 1 {
		// A description that is not understood still shows that the pages belong together.
		volumes, _ := file.Volumes()
		if doubt != nil || slices.ContainsFunc(volumes, func(v picturefile.Volume) bool { return isStack(file, v) }) {
			one.Blur = restore.Estimate{Kind: restore.KindNone, Spec: "none", Refusal: report.Stack}
		}
	}
	return func(int) NamedBlur { return one }, nil
}

// isStack reports whether a volume's pages are planes of one specimen, rather than pages of a book. If the
// file does not say, they are if they are grey and each of three in the middle is nearly the one before.
func isStack(file *picturefile.File, v picturefile.Volume) bool {
	const alike = 0.9
	if v.Declared || len(v.Pages) < 3 {
		return v.Declared && len(v.Pages) > 1
	}
	v.Pages = v.Pages[len(v.Pages)/2-1:][:3]
	s, err := readStack(file, v)
	if err != nil || s.planes[0].Channels() != 1 {
		return false
	}
	first, second, third := blockMeans(s.planes[0]), blockMeans(s.planes[1]), blockMeans(s.planes[2])
	return math.Min(statistics.Correlation(first, second, nil), statistics.Correlation(second, third, nil)) > alike
}

// blockMeans returns those of squares of 4×4, which show a specimen above its noise and still show letters.
func blockMeans(plane raster.Rows) []float64 {
	const side = 4
	size := plane.Bounds().Size()
	columns := (size.X + side - 1) / side
	means, row := make([]float64, columns*((size.Y+side-1)/side)), make([]float32, size.X)
	for y := range size.Y {
		plane.ReadRow(row, 0, 0, y)
		for x, v := range row[:size.X/side*side] {
			means[y/side*columns+x/side] += float64(v)
		}
	}
	return means
}
