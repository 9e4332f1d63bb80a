package picturefile

import (
	"fmt"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/tiff"
)

// A Volume is the pages of a stack that show one channel at one time, in the order of their depth.
type Volume struct {
	Pages []int
	// Channel and Time count from 0, and there are so many Channels.
	Channel, Channels, Time int
	// Declared says that the file describes its pages. If not, all are taken for one volume.
	Declared bool

	// What the file says of the microscope, or else zeros: the distances between samples across, down and through the pages,
	// and the wavelengths, all in nanometres; the numerical aperture; and the refractive index of the immersion medium.
	Voxel                [3]float64
	Emission, Excitation float64
	Aperture, Index      float64
}

// Volumes sorts all pages as a description of OME, ImageJ or tifffile says.
func (f *File) Volumes() (volumes []Volume, err error) {
	packed := *f
	packed.KeepPacked = true
	first, err := packed.Page(0)
	if err != nil {
		return nil, err
	}
	count := len(f.contents.Sizes)
	all, described := tiff.Arrangement(&first.metadata, first.Samples().Channels()), 0
	for _, s := range all {
		described += min(s.Planes(), count+1)
	}
	declared := all != nil
	if !declared {
		all = []tiff.Series{{Order: "Z", Sizes: map[rune]int{'Z': count, 'C': 1, 'T': 1}}}
	} else if described != count {
		return nil, fmt.Errorf("its description does not account for its %d pages; export the stack again", count)
	}
	next, taken := 0, make([]bool, count)
	for _, s := range all {
		pages := make([]int, s.Planes())
		for i := range pages {
			if page, stated := s.Pages[i]; stated {
				next = page
			}
			if next < 0 || next >= count || taken[next] {
				return nil, fmt.Errorf("its description names page %d twice or in vain; export the stack again", next)
			}
			pages[i], taken[next], next = next, true, next+1
		}
		volumes = append(volumes, volumesOf(s, pages, declared)...)
	}
	return volumes, nil
}

func volumesOf(s tiff.Series, pages []int, declared bool) (volumes []Volume) {
	sound := func(v float64) float64 { // to six digits, so that 0.26 µm is 260 nm
		if !(v > 0 && v < 1e12) {
			return 0
		}
		unit := math.Pow(10, 5-math.Floor(math.Log10(v)))
		return math.Round(v*unit) / unit
	}
	of := func(values []float64, channel int) float64 {
		return sound(append(slices.Clone(values), 0)[min(channel, len(values))])
	}
	for i := range s.Sizes['C'] * s.Sizes['T'] {
		channel := i % s.Sizes['C']
		v := Volume{
			Channel: channel, Channels: s.Sizes['C'], Time: i / s.Sizes['C'], Declared: declared,
			Voxel:    [3]float64{sound(s.Voxel[0]), sound(s.Voxel[1]), sound(s.Voxel[2])},
			Emission: of(s.Emission, channel), Excitation: of(s.Excitation, channel), Aperture: sound(s.Aperture), Index: sound(s.Index),
		}
		for z := range s.Sizes['Z'] {
			v.Pages = append(v.Pages, pages[s.Plane(z, v.Channel, v.Time)])
		}
		volumes = append(volumes, v)
	}
	return volumes
}

// DescribeVolume has a TIFF of new pages say, in ImageJ's words, that they are planes. The distances between samples are in nanometres, or zero.
func DescribeVolume(pages []*Picture, voxel [3]float64) {
	text := fmt.Sprintf("ImageJ=1.11a\nimages=%d\nslices=%[1]d\n", len(pages))
	for i := 0; i < len(pages) && slices.Min(voxel[:]) > 0; i++ {
		pages[i].metadata.Resolution = codec.Resolution{X: 1000 / voxel[0], Y: 1000 / voxel[1], Unit: codec.NoUnit}
		if i == 0 {
			text += fmt.Sprintf("unit=micron\nspacing=%g\n", voxel[2]/1000)
		}
	}
	if len(pages) > 0 {
		pages[0].metadata.Layout = []byte(text)
	}
}
