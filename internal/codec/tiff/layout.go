package tiff

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/picturefile/axes"
)

// These tell the descriptions of stacks from each other, and from a comment.
var (
	isImageJ = regexp.MustCompile(`^(ImageJ|SCIFIO)=`).Match
	isShape  = regexp.MustCompile(`(?s)^\{.*"shape": ?\[|^shape=\(`).Match
	omeRoot  = regexp.MustCompile(`<(\w+:)?OME[\s>]`)
)

func isOME(text []byte) bool { return omeRoot.Match(text) && !isImageJ(text) && !isShape(text) }

func isComment(text []byte) bool { return !isOME(text) && !isImageJ(text) && !isShape(text) }

// descriptions returns all that a page has. Micro-Manager and tifffile write two.
func (d Directory) descriptions() (all [][]byte) {
	for _, f := range append([]Field{d[Description]}, d[Description].repeats...) {
		if text := bytes.TrimRight(f.Data, "\x00"); len(text) > 0 {
			all = append(all, text)
		}
	}
	return all
}

// description returns the first of a kind, or nil.
func (d Directory) description(is func([]byte) bool) []byte {
	all := d.descriptions()
	if i := slices.IndexFunc(all, is); i >= 0 {
		return all[i]
	}
	return nil
}

func (d Directory) setDescriptions(texts ...[]byte) {
	var fields []Field
	for _, text := range texts {
		if len(text) > 0 {
			fields = append(fields, Text(text))
		}
	}
	if delete(d, Description); fields != nil {
		fields[0].repeats = fields[1:]
		d[Description] = fields[0]
	}
}

// isForMeasuring reports whether a file comes from a program that takes its samples for numbers.
func isForMeasuring(first Directory) bool {
	return first.description(isImageJ) != nil || first.description(isOME) != nil || first[stackPlanes].Data != nil
}

// A reading is what one description says of the pages, or why that cannot be understood.
type reading struct {
	axes.Axes
	doubt error
}

// readLayout reads every description of a file. The first that names the axes is believed, and
// the others may add the voxel. It also returns warnings about what cannot be kept.
func readLayout(pages []*Page) (l *codec.Layout, warnings []string) {
	first := pages[0]
	l = &codec.Layout{ImageJ: first.description(isImageJ), ImageJData: readImageJData(first.Directory, first.file.order)}
	l.Mixed = !alike(pages)
	var readings []reading
	note := func(a axes.Axes, doubt error) { readings = append(readings, reading{a, doubt}) }
	if text := first.description(isOME); text != nil {
		r := omeReader{pages: pages}
		note(r.read(text))
		l.OME, warnings = r.kept, r.warnings
	}
	if first.description(isShape) != nil {
		a, shapes, doubt := readShapes(pages)
		if note(a, doubt); shapes == nil {
			warnings = append(warnings, codec.LeftOut("tifffile's description, which does not fit the pages,"))
		}
		l.Shapes = shapes
	}
	if l.ImageJ != nil {
		note(readProperties(l.ImageJ).axes(pages))
	}
	if record := first.Directory[zeissRecord].Data; record != nil {
		note(readZeiss(record, len(pages)))
	}
	if program := first.privateLayout(); program != "" && len(pages) > 1 {
		note(axes.Axes{}, fmt.Errorf("it describes its pages in the words of %s, which cannot be read", program))
	}
	rank := func(r reading) int {
		return slices.Index([]bool{r.doubt == nil && r.Named, r.doubt != nil, true}, true)
	}
	best := slices.MinFunc(append(readings, reading{Axes: axes.Unknown(len(pages))}), func(a, b reading) int { return rank(a) - rank(b) })
	if l.OME != nil {
		best = readings[0] // it will be written again from the axes
	}
	if l.Axes, l.Doubt = best.Axes, best.doubt; len(l.Axes.Pages) != len(pages) {
		l.Axes = axes.Unknown(len(pages))
	}
	for _, r := range readings {
		for axis := 0; r.doubt == nil && len(r.Series) == 1 && axis < 3; axis++ {
			for i, s := range l.Axes.Series {
				l.Axes.Series[i].Voxel[axis] = cmp.Or(s.Voxel[axis], r.Series[0].Voxel[axis])
			}
		}
	}
	if transposed, _, _ := codec.Turn(first.Orientation()); transposed {
		l = l.WithVoxels(func(v [3]float64) [3]float64 { return [3]float64{v[1], v[0], v[2]} })
	}
	return l, warnings
}

// privateLayout names the program that has interleaved channels or times in a way of its own, or returns "".
func (d Directory) privateLayout() string {
	const fluoViewStamp = 34362
	switch comment := d.description(isComment); {
	case d[fluoViewStamp].Data != nil:
		return "FluoView"
	case bytes.HasPrefix(d[software].Data, []byte("SI.")), bytes.HasPrefix(comment, []byte("state.")), bytes.Contains(comment, []byte("scanimage.SI")):
		return "ScanImage"
	}
	return ""
}

// readZeiss reads the start of an LSM file's record. Its channels are the samples of a pixel, and any further pages are other positions.
func readZeiss(record []byte, pages int) (axes.Axes, error) {
	const planesAt, timesAt, voxelAt = 16, 24, 40
	if len(record) < voxelAt+3*8 {
		return axes.Axes{}, errors.New("its LSM record is cut off")
	}
	length := func(at int) int { return max(int(int32(little.Uint32(record[at:]))), 1) }
	shape := axes.Shape{{Axis: axes.Plane, Length: length(planesAt)}, {Axis: axes.Time, Length: length(timesAt)}}
	a, err := append(shape, axes.Dimension{Axis: axes.Position, Length: max(int(float64(pages)/shape.Count()), 1)}).Axes(pages)
	for i := range 3 * len(a.Series) {
		a.Series[i/3].Voxel[i%3] = codec.Nanometres(math.Float64frombits(little.Uint64(record[voxelAt+8*(i%3):])), "m")
	}
	return a, err
}

// A statement is how a file that is being written states a layout.
type statement struct {
	*codec.Layout
	ome    []byte
	imageJ *properties
	shapes map[int][]byte
	// resolution, if it is known, takes the place of the pages' own.
	resolution codec.Resolution
	promises   []promise // for each series, if there is an OME description
	// apart says that each colour gets a page of its own, and contiguous that the samples of all pages lie in one run.
	apart, contiguous bool
}

// state returns the statement for a file that starts with a page. It keeps every kind of description that the
// input had. It adds ImageJ's where no other gives the axes, the voxel or the doubt, and tifffile's for axes in an order that ImageJ lacks.
func state(first *codec.Page, options codec.Options) (s statement) {
	if s.Layout = first.Layout; s.Layout == nil {
		return statement{Layout: new(codec.Layout)}
	}
	shape, regular := s.Axes.Shape()
	s.shapes = s.Shapes
	unstated := s.OME == nil && s.Shapes == nil && s.Axes.Named
	if unstated && regular && imageJOrder(shape) == "" {
		s.shapes = map[int][]byte{0: newShape(shape)}
	}
	if s.OME != nil {
		s.ome, s.promises = restateOME(first, options)
	}
	voxel := s.Axes.Series[0].Voxel
	losesDoubt := s.Doubt != nil && len(s.Axes.Pages) > 1 && s.OME == nil && s.Shapes == nil && ParseEXIF(first.EXIF).privateLayout() == ""
	if s.ImageJ != nil || unstated || losesDoubt || s.OME == nil && codec.IsWhole(voxel) {
		s.imageJ = readProperties(s.ImageJ)
		s.resolution = s.imageJ.setVoxel(voxel, first.Resolution)
		s.imageJ.moveOrigin(first.View)
		s.imageJ.rescale(first)
		s.arrangeForImageJ(first, shape, regular)
	}
	return s
}

// describe adds the descriptions of a page to its fields, which may hold a comment.
func (s statement) describe(d Directory, page *codec.Page) error {
	if s.ome != nil {
		if series := s.Axes.Pages[page.Number].Series; series < len(s.promises) && s.promises[series] != formatOf(page).promise() {
			return fmt.Errorf("page %d differs in size or depth from the rest of its OME series; export the stack again", page.Number+1)
		}
	}
	var ome, imageJ []byte
	if page.Number == 0 {
		ome, imageJ = s.ome, s.imageJ.text()
		writeImageJData(d, s.ImageJData, page, s.apart)
	}
	// tifffile looks for OME in the first description, and ImageJ reads only the last.
	d.setDescriptions(ome, d.description(isComment), s.restateShape(page), imageJ)
	if r := s.resolution; r.Known() {
		d.setResolution(r)
	}
	if imageJ != nil && !s.contiguous {
		d[orientation] = Shorts(1) // without this tag, ImageJ takes uncompressed pages to lie in one run
	}
	return nil
}

// DescribesMeasurements reports whether a page has anything of ImageJ's or OME's.
func DescribesMeasurements(m *codec.Metadata) bool {
	return m.Layout != nil && (m.Layout.OME != nil || m.Layout.ImageJ != nil) || m.Lookup.Inverted || m.Lookup.Table != nil
}

// HasOutlines reports whether a layout has selections or overlays, which are lost if the pixels move.
func HasOutlines(l *codec.Layout) bool {
	return l != nil && (omeOutline.Match(l.OME) || slices.ContainsFunc(l.ImageJData, isOutline))
}
