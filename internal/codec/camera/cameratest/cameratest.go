// Package cameratest simulates the raw files of cameras. It shares no code with what reads and writes them.
package cameratest

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"image"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/deblur/deblur/internal/srgb"
	"github.com/deblur/deblur/raster"
)

// XTrans is Fujifilm's pattern.
const XTrans = "GGRGGB" + "GGBGGR" + "BRGRBG" + "GGBGGR" + "GGRGGB" + "RBGBRG"

// A Shot says how a scene is taken. The zero value is a 12-bit DNG of the pattern RGGB, without noise.
type Shot struct {
	// Pattern has the colours of a square of sites. "RGB" is a linear DNG, and "G" a grey one.
	Pattern string
	// Exposure multiplies the light. White gives so many Photons; the sensor adds noise of two.
	Exposure, Photons float64
	// Blacks are added to the black level at the four sites of a block.
	Blacks      [4]uint16
	Full        uint16      // the count at which it clips
	Border      image.Point // masked, at the top left
	Orientation uint16
	// Nikon makes it a NEF of a D700, of which only LibRaw knows the colours. Fields are added to any other.
	Nikon  bool
	Fields map[uint16]any
}

// toCamera takes the light of sRGB to that of the sensor.
var toCamera = [3][3]float64{{0.35, 0.125, 0.025}, {0.1, 0.8, 0.1}, {0.0195, 0.1755, 0.455}}

const black, white = 256, 4095

// Of returns the file of a scene in sRGB.
func (s Shot) Of(scene *raster.Image) []byte {
	pattern, size, light := cmp.Or(s.Pattern, "RGGB"), scene.Bounds().Size(), scene.Clone()
	srgb.ToLinear(light)
	side, channels, random := int(math.Sqrt(float64(len(pattern)))), 1, rand.New(rand.NewPCG(1, 2))
	if pattern == "RGB" {
		channels = 3
	}
	stored, zero := size.Add(s.Border), float64(black)
	if s.Nikon {
		zero = 0
	}
	counts := slices.Repeat([]uint16{black}, stored.X*stored.Y*channels)
	for i := range size.X * size.Y * channels {
		x, y, c := i/channels%size.X, i/channels/size.X, i%channels
		if channels == 1 {
			c = strings.IndexByte("RGB", pattern[y%side*side+x%side])
		}
		var v float64
		for k, share := range toCamera[c] {
			v += cmp.Or(s.Exposure, 1) * share * float64(light.Planes[k].Row(y)[x])
		}
		if s.Photons > 0 {
			v += random.NormFloat64() * math.Sqrt(v*s.Photons+4) / s.Photons
		}
		count := zero + float64(s.Blacks[y%2*2+x%2]) + v*(white-zero)
		counts[((y+s.Border.Y)*stored.X+x+s.Border.X)*channels+i%channels] = uint16(min(max(count+0.5, 0), float64(cmp.Or(s.Full, white))))
	}
	fields := map[uint16]any{
		256: []uint32{uint32(stored.X)}, 257: []uint32{uint32(stored.Y)}, 258: slices.Repeat([]uint16{16}, channels), 259: []uint16{1}, 262: []uint16{34892},
		271: "Simulated", 272: "One", 274: []uint16{cmp.Or(s.Orientation, 1)}, 277: []uint16{uint16(channels)}, 278: []uint32{uint32(stored.Y)},
		273: []uint32{8}, 279: []uint32{uint32(2 * len(counts))}, 306: "2024:05:06 07:08:09", 315: "A photographer",
	}
	if side > 1 {
		sites := []byte(strings.NewReplacer("R", "\x00", "G", "\x01", "B", "\x02").Replace(pattern))
		fields[262], fields[33421], fields[33422] = []uint16{32803}, []uint16{uint16(side), uint16(side)}, sites
	}
	if s.Nikon {
		fields[271], fields[272], fields[258] = "NIKON CORPORATION", "NIKON D700", []uint16{14}
		fields[50728] = []float64{0.5, 1, 0.65} // in the place of the white balance in its maker's note
	} else {
		s.describe(fields, stored)
	}
	return tiffOf(counts, fields)
}

// describe adds the fields of a DNG.
func (s Shot) describe(fields map[uint16]any, stored image.Point) {
	fields[50706], fields[50708], fields[50714], fields[50717] = []byte{1, 4, 0, 0}, "Simulated One", []uint16{black}, []uint16{white}
	if s.Blacks != [4]uint16{} {
		fields[50713], fields[50714] = []uint16{2, 2}, []uint16{black + s.Blacks[0], black + s.Blacks[1], black + s.Blacks[2], black + s.Blacks[3]}
	}
	fields[50829] = []uint32{uint32(s.Border.Y), uint32(s.Border.X), uint32(stored.Y), uint32(stored.X)}
	if s.Pattern != "G" {
		fromXYZ, matrix, neutral := [3][3]float64{{3.2406, -1.5372, -0.4986}, {-0.9689, 1.8758, 0.0415}, {0.0557, -0.204, 1.057}}, make([]float64, 9), make([]float64, 3)
		for i := range 27 {
			matrix[i/3] += toCamera[i/9][i%3] * fromXYZ[i%3][i/3%3]
			neutral[i/9] += toCamera[i/9][i%3] / 3
		}
		fields[50721], fields[50778], fields[50728] = matrix, []uint16{21}, neutral
	}
	maps.Copy(fields, s.Fields)
}

// tiffOf returns a file of some samples, and then of one directory.
func tiffOf(samples []uint16, fields map[uint16]any) []byte {
	var file, values bytes.Buffer
	put := func(to *bytes.Buffer, all ...any) {
		for _, v := range all {
			_ = binary.Write(to, binary.LittleEndian, v) // each has a fixed size
		}
	}
	put(&file, []byte("II*\x00"), uint32(8+2*len(samples)), samples, uint16(len(fields)))
	valuesAt := file.Len() + 12*len(fields) + 4
	for _, tag := range slices.Sorted(maps.Keys(fields)) {
		var data bytes.Buffer
		var kind, unit int
		switch v := fields[tag].(type) {
		case []byte:
			kind, unit = 1, 1
		case string:
			kind, unit, fields[tag] = 2, 1, []byte(v+"\x00")
		case []uint16:
			kind, unit = 3, 2
		case []uint32:
			kind, unit = 4, 4
		case []float64:
			var fractions []int32
			for _, number := range v {
				fractions = append(fractions, int32(math.Round(number*1e4)), 1e4)
			}
			if kind, unit, fields[tag] = 5, 8, fractions; slices.Min(v) < 0 {
				kind = 10
			}
		}
		put(&data, fields[tag])
		if put(&file, tag, uint16(kind), uint32(data.Len()/unit)); data.Len() <= 4 {
			put(&file, data.Bytes(), make([]byte, 4-data.Len()))
		} else {
			put(&file, uint32(valuesAt+values.Len()))
			put(&values, data.Bytes(), make([]byte, data.Len()%2))
		}
	}
	put(&file, uint32(0), values.Bytes())
	return file.Bytes()
}
