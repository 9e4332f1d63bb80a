package tiff

import (
	"encoding/binary"
	"image"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/deblur/deblur/internal/bayer"
	"github.com/deblur/deblur/internal/codec"
)

// The photometric interpretations of raw samples.
const colourFilterArray, linearRaw = 32803, 34892

const (
	cameraMake  Tag = 271
	cameraModel Tag = 272
)

func (d Directory) holdsRawSamples() bool {
	return d.Int(photometric, 0) == colourFilterArray || d.Int(photometric, 0) == linearRaw
}

// IsDNG reports whether d is the first directory of one.
func (d Directory) IsDNG() bool { return d[dngVersion].Data != nil }

// isRaw reports whether a directory belongs to a raw file. It may be only that of its thumbnail, or have no picture at all.
func (c *container) isRaw(d Directory) bool {
	return d.IsDNG() || c.rawDirectory(d) != nil || d[subDirectories].Data != nil && (d.Int(subfileType, 0) == 1 || d[imageWidth].Data == nil)
}

// rawDirectory returns d or the directory under it that has the raw samples, or nil.
func (c *container) rawDirectory(d Directory) Directory {
	const most = 8 // a raw file has a few previews
	if d.holdsRawSamples() {
		return d
	}
	offsets := d[subDirectories].integers()
	for _, offset := range offsets[:min(len(offsets), most)] {
		side := *c // with a budget of its own
		if sub, _, _ := side.directory(offset, 1); sub.holdsRawSamples() && sub.Int(subfileType, 0) == 0 {
			return sub
		}
	}
	return nil
}

// RawFields returns the first directory of a raw file that is laid out like a TIFF, or nil.
// The one with the raw samples, if it can be found, is the Sub of its field for subdirectories.
func RawFields(r *io.SectionReader) Directory {
	c, first, err := openContainer(io.NewSectionReader(standardMagic{r}, 0, r.Size()))
	if err != nil {
		return nil
	}
	d, _, _ := c.directory(first, 0)
	if raw := c.rawDirectory(d); raw != nil {
		d[subDirectories] = Field{Sub: maps.Clone(raw)}
	}
	return d
}

// standardMagic gives a file TIFF's number after its byte order, where Olympus and Panasonic have their own.
type standardMagic struct{ io.ReaderAt }

func (m standardMagic) ReadAt(p []byte, offset int64) (int, error) {
	n, err := m.ReaderAt.ReadAt(p, offset)
	if offset == 0 && n >= 4 {
		copy(p, map[string]string{"IIRO": "II*\x00", "IIRS": "II*\x00", "IIU\x00": "II*\x00", "MMOR": "MM\x00*"}[string(p[:4])])
	}
	return n, err
}

// An Exposure is the least that is known of a shot. Its zero values stand for nothing.
type Exposure struct {
	Make, Model, Lens             string
	Seconds, FNumber, FocalLength float64
	ISO                           int
	Taken                         time.Time
}

// fill adds to d what it does not say by itself.
func (e Exposure) fill(d Directory) {
	const exposureTime, fNumber, speed, original, focalLength, lens = 33434, 33437, 34855, 36867, 37386, 42036
	exif := d[ExifDirectory].Sub
	if exif == nil {
		exif = Directory{}
	}
	add := func(to Directory, tag Tag, known bool, f Field) {
		if _, stated := to[tag]; known && !stated {
			to[tag] = f
		}
	}
	add(d, cameraMake, e.Make != "", Text([]byte(e.Make)))
	add(d, cameraModel, e.Model != "", Text([]byte(e.Model)))
	add(exif, lens, e.Lens != "", Text([]byte(e.Lens)))
	add(exif, speed, e.ISO > 0, Shorts(min(e.ISO, 0xffff)))
	add(exif, original, !e.Taken.IsZero(), Text([]byte(e.Taken.Format("2006:01:02 15:04:05"))))
	for tag, v := range map[Tag]float64{exposureTime: e.Seconds, fNumber: e.FNumber, focalLength: e.FocalLength} {
		// LibRaw says 1 of a shutter and an aperture that it does not know.
		add(exif, tag, v > 0 && (e.Seconds != 1 || e.FNumber != 1), Rational(v))
	}
	if len(exif) > 0 {
		d[ExifDirectory] = Field{Sub: exif}
	}
}

// profileTags are those of a DNG that say what its colours are, and that hold as well once it is interpolated.
var profileTags = []Tag{
	uniqueModel, 50709, 50735, 50736, // the camera and its lens
	colourMatrix, 50722, 50723, 50724, 50727, illuminant, 50779, 50931, 50932, 50964, 50965, // their calibration
	shotNeutral, shotWhite, 50730, 50734, // the white balance and the exposure
	50936, 50937, 50938, 50939, 50940, 50941, 50942, 50981, 50982, 51107, 51108, 51109, 51110, // the profile
}

// DescribeRaw gives a decoded page, which has its Camera and its Sensor, the metadata of what [RawFields] returns.
func DescribeRaw(page *codec.Page, d Directory, e Exposure) {
	const exifPattern = 41730
	descriptive := d.Descriptive()
	delete(descriptive[ExifDirectory].Sub, exifPattern)
	e.fill(descriptive)
	page.EXIF, page.XMP, page.IPTC = descriptive.EXIF(), d[xmpPacket].Data, d[iptcRecords].Data
	if d.hasMakerNote() {
		page.LeaveOut("the camera's maker note")
	}
	if !d.IsDNG() {
		return
	}
	profile := Directory{}
	for _, tag := range profileTags {
		if f, ok := d[tag]; ok {
			profile[tag] = f
		}
	}
	page.Camera.Profile, page.Camera.Geometry = profile.EXIF(), geometryOf(page, d[subDirectories].Sub).EXIF()
}

// geometryOf returns the crop and the corrections of a DNG's raw directory, as they apply to the decoded page.
func geometryOf(page *codec.Page, raw Directory) Directory {
	const defaultScale, cropOrigin, cropSize, linearOpcodes, colourOpcodes = 50718, 50719, 50720, 51009, 51022
	d := Directory{}
	if across, down := raw[defaultScale].pair(); across != down {
		return d // LibRaw has stretched the picture
	}
	x, y := raw[cropOrigin].pair()
	width, height := raw[cropSize].pair()
	if crop := image.Rect(int(x), int(y), int(x+width), int(y+height)).Intersect(page.Image.Bounds()); !crop.Empty() && crop.Max.X <= 0xffff && crop.Max.Y <= 0xffff {
		d[cropOrigin], d[cropSize] = Shorts(crop.Min.X, crop.Min.Y), Shorts(crop.Dx(), crop.Dy())
	}
	if f, ok := raw[colourOpcodes]; ok {
		d[colourOpcodes] = f
	}
	switch f := raw[linearOpcodes]; {
	case len(f.Data) <= 4:
	case raw.Int(photometric, 0) == linearRaw:
		d[linearOpcodes] = f
	default:
		if list := gainMapsByPlane(f.Data, bayer.Pattern(page.Sensor.Red)); page.Sensor.Bayer && list != nil {
			d[linearOpcodes] = Bytes(list)
			page.Warn("its corners need the gain map of its lens, which only a DNG keeps, and which darktable does not apply to a linear one")
		} else {
			page.LeaveOut("the correction of its mosaic (OpcodeList2)")
		}
	}
	return d
}

// pair returns the two values of an unsigned field, or zeros.
func (f Field) pair() (a, b float64) {
	half := len(f.Data) / 2
	number := func(data []byte) float64 { return Directory{0: {kind: f.kind, Data: data}}.Number(0) }
	return number(f.Data[:half]), number(f.Data[half:])
}

// gainMapsByPlane turns a list of opcodes that are a gain map for each site of a Bayer pattern into one with a map for each
// colour. It returns nil for any other list.
func gainMapsByPlane(list []byte, pattern bayer.Pattern) []byte {
	const gainMap, head = 9, 16 // an opcode starts with its number, version, flags and length
	const top, left, plane, planes, rowPitch, columnPitch = 0, 1, 4, 5, 6, 7
	big := binary.BigEndian
	var byPlane [3][]byte
	for rest := list[4:]; len(rest) >= head; {
		length := head + int64(big.Uint32(rest[head-4:]))
		if big.Uint32(rest) != gainMap || length > int64(len(rest)) || length < head+4*(columnPitch+1) {
			return nil
		}
		opcode := slices.Clone(rest[:length])
		word := func(i int) []byte { return opcode[head+4*i:] }
		if big.Uint32(word(rowPitch)) != 2 || big.Uint32(word(columnPitch)) != 2 {
			return nil
		}
		x, y := big.Uint32(word(left)), big.Uint32(word(top))
		c := pattern.Channel(int(x&1), int(y&1))
		for i, v := range map[int]uint32{top: y &^ 1, left: x &^ 1, plane: uint32(c), planes: 1, rowPitch: 1, columnPitch: 1} {
			big.PutUint32(word(i), v)
		}
		byPlane[c], rest = opcode, rest[length:]
	}
	if slices.ContainsFunc(byPlane[:], func(opcode []byte) bool { return opcode == nil }) {
		return nil
	}
	return slices.Concat(big.AppendUint32(nil, 3), byPlane[0], byPlane[1], byPlane[2])
}
