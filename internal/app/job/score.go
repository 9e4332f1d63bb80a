package job

import (
	"cmp"
	"fmt"
	"image"

	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/metrics"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
)

// Score compares two files. Stacks are compared by their numbers, with the reference's highest for white.
func (j Job) Score(reference, path string) (scores metrics.Scores, err error) {
	err = WithPicture(reference, j.MaxPixels, func(truth *picturefile.File) error {
		return WithPicture(path, j.MaxPixels, func(file *picturefile.File) error {
			if err := checkPages(len(file.Sizes), truth); err != nil {
				return About(path, err)
			}
			page := func(file *picturefile.File, path string, i int) (numbered, error) {
				page, err := file.Page(i)
				if err != nil {
					return numbered{}, About(path, err)
				}
				warnOfDamage(j.Listener, path, page)
				page.Develop()
				return numbered{page.Image, white(page.Depth)}, nil
			}
			var peak float32
			for i := 0; i < len(truth.Sizes) && len(truth.Sizes) > 1; i++ {
				sharp, err := page(truth, reference, i)
				if err != nil {
					return err
				}
				peak = max(peak, sharp.highest())
			}
			var tally metrics.Tally
			for i := range file.Sizes {
				sharp, sharpErr := page(truth, reference, i)
				other, err := page(file, path, i)
				if err := cmp.Or(sharpErr, err); err != nil {
					return err
				}
				if len(file.Sizes) == 1 {
					// White is white at every depth, but FITS files keep their numbers instead.
					if peak = sharp.unit; file.Format != picturefile.FITS || truth.Format != picturefile.FITS {
						other.unit = sharp.unit
					}
				}
				if err := tally.Add(sharp.over(peak, image.Rectangle{}), other.over(peak, image.Rectangle{})); err != nil {
					return About(path, err)
				}
			}
			scores, err = tally.Scores()
			return About(path, err)
		})
	})
	return scores, err
}

func checkPages(pages int, truth *picturefile.File) error {
	if len(truth.Sizes) != pages {
		return fmt.Errorf("it has %s but its reference has %d", report.Counted(pages, "page"), len(truth.Sizes))
	}
	return nil
}

// A numbered plane has samples of which 1 stands for a unit.
type numbered struct {
	raster.Rows
	unit float32
}

func (n numbered) highest() float32 { return n.unit * planar.Highest(n.Rows) }

// over returns the numbers of a part, or of all if that is empty, divided by a peak, unless that is 0.
func (n numbered) over(peak float32, part image.Rectangle) *raster.Image {
	if m, ok := n.Rows.(*raster.Image); ok && part.Empty() && n.unit == cmp.Or(peak, 1) {
		return m
	}
	return raster.Unpack(planar.Scaled{Rows: n.Rows, Gain: n.unit / cmp.Or(peak, 1)}, cmp.Or(part, n.Bounds()))
}

// scoreStack compares planes in a unit with a sharp stack. The Crop applies to all that are not yet cut to it.
func scoreStack[T raster.Rows](sharp stack, planes []T, unit float32, crop image.Rectangle) (metrics.Scores, error) {
	var peak float32
	for _, plane := range sharp.planes {
		peak = max(peak, numbered{plane, white(sharp.first.Depth)}.highest())
	}
	cut := func(plane raster.Rows) image.Rectangle {
		if plane.Bounds().Size() == crop.Size() {
			return image.Rectangle{}
		}
		return crop
	}
	var tally metrics.Tally
	for z, plane := range planes {
		if err := tally.Add(numbered{sharp.planes[z], white(sharp.first.Depth)}.over(peak, cut(sharp.planes[z])), numbered{plane, unit}.over(peak, cut(plane))); err != nil {
			return metrics.Scores{}, err
		}
	}
	return tally.Scores()
}

// scoreVolume compares a volume and its result with the same pages of a reference.
func (j Job) scoreVolume(truth *picturefile.File, w volumeWork, result []raster.Canvas) (before, after *report.Scores, err error) {
	sharp, err := readStack(truth, w.Volume)
	if err != nil {
		return nil, nil, fmt.Errorf("its reference does not match it: %w", err)
	}
	first, err := scoreStack(sharp, w.planes, w.unit, j.Options.Crop)
	if err != nil {
		return nil, nil, err
	}
	second, err := scoreStack(sharp, result, w.unit, j.Options.Crop)
	return report.NewScores(first), report.NewScores(second), err
}
