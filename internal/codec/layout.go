package codec

import (
	"math"
	"slices"

	"github.com/deblur/deblur/picturefile/axes"
)

// A Layout is what a TIFF or FITS file says of all its pages. They share it, so it is never changed in place.
type Layout struct {
	Axes axes.Axes
	// Doubt, if not nil, is why the file's description cannot be understood. The Axes must then not be believed.
	Doubt error
	// Mixed says that the pages may differ in size or depth.
	Mixed bool

	// The descriptions of a TIFF say much beside the axes, so they are kept to be edited.
	OME, ImageJ []byte
	Shapes      map[int][]byte // tifffile's, by the first page of each array
	ImageJData  []ImageJEntry
}

// An ImageJEntry holds labels, lookup tables or the like, with their numbers in little-endian order.
type ImageJEntry struct {
	Kind  string
	Items [][]byte
}

// WithVoxels returns a copy of l in which change has replaced the voxel of each series.
func (l Layout) WithVoxels(change func(voxel [3]float64) [3]float64) *Layout {
	l.Axes.Series = slices.Clone(l.Axes.Series)
	for i, s := range l.Axes.Series {
		l.Axes.Series[i].Voxel = change(s.Voxel)
	}
	return &l
}

// IsWhole reports whether all three sides of a voxel are known.
func IsWhole(voxel [3]float64) bool { return slices.Min(voxel[:]) > 0 }

// lengthUnits has the nanometres in each unit, as OME, ImageJ and FITS spell it.
var lengthUnits = map[string]float64{
	"pm": 1e-3, "\u00c5": 0.1, "\u212b": 0.1, "Angstrom": 0.1,
	"nm": 1, "nanometer": 1, "nanometers": 1,
	"\u00b5m": 1e3, "\u03bcm": 1e3, "um": 1e3, "micron": 1e3, "microns": 1e3, "micrometer": 1e3, "micrometers": 1e3,
	"mm": 1e6, "cm": 1e7, "m": 1e9, "meter": 1e9,
}

// Nanometres converts a length, to six digits so that 0.26 µm is 260 nm. The result is 0 for an unknown unit or a senseless length.
func Nanometres(length float64, unit string) float64 {
	const kilometre = 1e12
	if length *= lengthUnits[unit]; !(length > 1/kilometre && length < kilometre) {
		return 0
	}
	scale := math.Pow(10, 5-math.Floor(math.Log10(length)))
	return math.Round(length*scale) / scale
}
