package tiff

import (
	"bytes"
	"cmp"
	"encoding/json"
	"encoding/xml"
	"io"
	"strconv"
	"strings"

	"github.com/deblur/deblur/internal/codec"
)

// A Series is a set of pages that a file describes as planes at some depths, in some channels and at some times.
type Series struct {
	// Order has the letters Z, C and T, that of the fastest first. Sizes has how many there are of each.
	Order string
	Sizes map[rune]int
	// Pages has the page of some planes, by their number in that order. Every other follows the one before.
	Pages map[int]int
	// Voxel and the wavelengths of each channel are in nanometres. What the file does not say is zero or missing.
	Voxel                [3]float64
	Aperture, Index      float64
	Emission, Excitation []float64
}

// Planes returns their number.
func (s Series) Planes() int { return s.Sizes['Z'] * s.Sizes['C'] * s.Sizes['T'] }

// Arrangement returns what the first page of a file says of all, in the words of OME, ImageJ or tifffile.
func Arrangement(m *codec.Metadata, colours int) (all []Series) {
	text := bytes.TrimRight(m.Layout, "\x00")
	switch {
	case imageJLayout.Match(text):
		all = []Series{imageJSeries(string(text), m.Resolution)}
	case omeLayout.Match(text):
		all = omeSeries(text, colours)
	case tifffileLayout.Match(text):
		all = tifffileSeries(text, colours)
	}
	const most = 1 << 20 // so that their product is safe
	for i, s := range all {
		for _, axis := range "ZCT" {
			if s.Sizes[axis] = min(max(s.Sizes[axis], 1), most); strings.Count(all[i].Order, string(axis)) != 1 {
				all[i].Order = strings.ReplaceAll(all[i].Order, string(axis), "") + string(axis)
			}
		}
	}
	return all
}

// nanometres returns those in a unit, or 0.
func nanometres(unit string) float64 {
	return map[string]float64{
		"nm": 1, "Å": 0.1, "µm": 1e3, "μm": 1e3, `\u00B5m`: 1e3, "um": 1e3, "micron": 1e3, "microns": 1e3, "mm": 1e6, "cm": 1e7, "m": 1e9,
	}[unit]
}

func imageJSeries(text string, r codec.Resolution) Series {
	says := map[string]string{}
	for line := range strings.Lines(text) {
		key, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		says[key] = value
	}
	number := func(key string) float64 {
		v, _ := strconv.ParseFloat(says[key], 64)
		return max(v, -v)
	}
	s := Series{Order: "CZT", Sizes: map[rune]int{'C': int(number("channels")), 'Z': int(number("slices")), 'T': int(number("frames"))}}
	if says["channels"]+says["slices"]+says["frames"] == "" {
		s.Sizes['Z'] = int(number("images"))
	}
	if unit := says["unit"]; r.Known() {
		s.Voxel = [3]float64{nanometres(unit) / r.X, nanometres(cmp.Or(says["yunit"], unit)) / r.Y, nanometres(cmp.Or(says["zunit"], unit)) * number("spacing")}
	}
	return s
}

func tifffileSeries(text []byte, colours int) []Series {
	var says struct {
		Shape []int
		Axes  string
	}
	if json.Unmarshal(text, &says) != nil {
		return nil
	}
	s := Series{Sizes: map[rune]int{}}
	for i := len(says.Shape) - 3 - colours/3; i >= 0 && len(says.Axes) == len(says.Shape); i-- {
		if axis := rune(says.Axes[i]); strings.ContainsRune("ZCT", axis) && s.Sizes[axis] == 0 {
			s.Order, s.Sizes[axis] = s.Order+string(axis), says.Shape[i]
		}
	}
	if s.Order == "" {
		return nil
	}
	return []Series{s}
}

// omeDocument is as much of an OME description as says where planes lie and how they were taken.
type omeDocument struct {
	Objectives []struct {
		ID        string  `xml:",attr"`
		LensNA    float64 `xml:",attr"`
		Immersion string  `xml:",attr"`
	} `xml:"Instrument>Objective"`
	Images []struct {
		ObjectiveSettings struct {
			ID, Medium      string  `xml:",attr"`
			RefractiveIndex float64 `xml:",attr"`
		}
		Pixels struct {
			DimensionOrder                                          string  `xml:",attr"`
			SizeZ, SizeC, SizeT                                     int     `xml:",attr"`
			PhysicalSizeX, PhysicalSizeY, PhysicalSizeZ             float64 `xml:",attr"`
			PhysicalSizeXUnit, PhysicalSizeYUnit, PhysicalSizeZUnit string  `xml:",attr"`
			Channel                                                 []struct {
				EmissionWavelength, ExcitationWavelength         float64 `xml:",attr"`
				EmissionWavelengthUnit, ExcitationWavelengthUnit string  `xml:",attr"`
			}
			TiffData []struct {
				IFD                    *int `xml:",attr"`
				FirstZ, FirstC, FirstT int  `xml:",attr"`
			}
		}
	} `xml:"Image"`
}

// media have the refractive indices of those that OME names.
var media = map[string]float64{"Air": 1, "Water": 1.333, "WaterDipping": 1.333, "Glycerol": 1.47, "Oil": 1.515}

func omeSeries(text []byte, colours int) (all []Series) {
	var document omeDocument
	decoder := xml.NewDecoder(bytes.NewReader(bytes.ToValidUTF8(text, []byte("µ")))) // the one letter that older programs write in Latin-1
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	if decoder.Decode(&document) != nil {
		return nil
	}
	for _, image := range document.Images {
		p, lens := image.Pixels, image.ObjectiveSettings
		length := func(size float64, unit string) float64 { return size * nanometres(cmp.Or(unit, "µm")) }
		s := Series{
			Order: strings.TrimPrefix(p.DimensionOrder, "XY"), Sizes: map[rune]int{'Z': p.SizeZ, 'C': p.SizeC / colours, 'T': p.SizeT}, Pages: map[int]int{},
			Voxel: [3]float64{length(p.PhysicalSizeX, p.PhysicalSizeXUnit), length(p.PhysicalSizeY, p.PhysicalSizeYUnit), length(p.PhysicalSizeZ, p.PhysicalSizeZUnit)},
			Index: cmp.Or(lens.RefractiveIndex, media[lens.Medium]),
		}
		for _, objective := range document.Objectives {
			if objective.ID == lens.ID || len(document.Objectives) == 1 {
				s.Aperture, s.Index = objective.LensNA, cmp.Or(s.Index, media[objective.Immersion])
			}
		}
		for _, c := range p.Channel {
			s.Emission = append(s.Emission, length(c.EmissionWavelength, cmp.Or(c.EmissionWavelengthUnit, "nm")))
			s.Excitation = append(s.Excitation, length(c.ExcitationWavelength, cmp.Or(c.ExcitationWavelengthUnit, "nm")))
		}
		for _, run := range p.TiffData {
			if run.IFD != nil {
				s.Pages[s.Plane(run.FirstZ, run.FirstC, run.FirstT)] = *run.IFD
			}
		}
		all = append(all, s)
	}
	return all
}

// Plane returns the number of one in the Order.
func (s Series) Plane(z, channel, time int) (number int) {
	step := 1
	for _, axis := range s.Order {
		number, step = number+step*map[rune]int{'Z': z, 'C': channel, 'T': time}[axis], step*max(s.Sizes[axis], 1)
	}
	return number
}
