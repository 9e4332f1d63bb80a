package tiff

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"io"
	"slices"

	"github.com/deblur/deblur/internal/codec"
)

var errTooLittle = errors.New("it holds too little data for its size")

// The photometric interpretations.
const (
	whiteIsZero = 0
	blackIsZero = 1
	rgb         = 2
	palette     = 3
	separated   = 5
	yCbCr       = 6
)

// A Page is one picture of a file, ready to decode.
type Page struct {
	Directory
	Width, Height int
	Bits          int // a sample

	file                  *container
	number                int     // of its directory, among which thumbnails count
	others                []*Page // that hold its green and blue, if this is only its red
	scheme                scheme
	colours, samples      int // a pixel, without and with alpha
	interpretation        int
	planar, premultiplied bool
	predictor             int
	numbers               codec.Numbers // zero for unsigned integers of up to 16 bits
	notes                 *notes
	measured              bool // whether a palette is only for display
	lookup                codec.Lookup

	// The picture is stored in strips or tiles of this size.
	chunkWidth, chunkHeight int
	offsets, counts         []int64
	shift                   int64 // added to the offsets, which the pages of a stack share
}

// Read returns the pages of a file, without its thumbnails and masks. It
// checks that each can be decoded, but allocates nothing of their size.
func Read(r *io.SectionReader) ([]*Page, error) {
	file, offset, err := openContainer(r)
	if err != nil {
		return nil, err
	}
	var all []Directory
	for seen := map[int64]bool{}; offset != 0; {
		if seen[offset] {
			return nil, errors.New("its pages run in a circle")
		}
		seen[offset] = true
		var d Directory
		if d, offset, err = file.directory(offset, 0); err != nil {
			return nil, err
		}
		if file.isRaw(d) {
			return nil, codec.ErrRaw
		}
		all = append(all, d)
	}
	if all == nil {
		return nil, errors.New("it has no page")
	}
	numbers := withoutThumbnails(all)
	pages, measured := make([]*Page, len(numbers)), isForMeasuring(all[numbers[0]])
	room := float64(file.Size()) // pages that shared their data could be of any size
	for i, number := range numbers {
		d := all[number]
		p := &Page{Directory: d, file: file, number: number, Width: d.Int(imageWidth, 0), Height: d.Int(imageLength, 0), notes: new(notes), measured: measured}
		if err = p.readStorage(); err == nil {
			if room -= p.rawBytes() / p.scheme.ratio; room < 0 {
				err = errTooLittle
			}
		}
		if err != nil {
			if len(pages) > 1 {
				err = fmt.Errorf("%w on page %d", err, i+1)
			}
			return nil, err
		}
		pages[i] = p
	}
	return completeStack(pages)
}

// withoutThumbnails returns the numbers of the other directories. It also leaves out masks, unless there is nothing else.
func withoutThumbnails(all []Directory) []int {
	const thumbnailOrMask = 1 | 4
	var every, kept []int
	for i, d := range all {
		if every = append(every, i); d.Int(subfileType, 0)&thumbnailOrMask == 0 {
			kept = append(kept, i)
		}
	}
	if kept == nil {
		return every
	}
	if text := all[0].description(isOME); text != nil && kept[0] > 0 {
		all[kept[0]].setDescriptions(append([][]byte{text}, all[kept[0]].descriptions()...)...)
	}
	return kept
}

func (p *Page) readStorage() (err error) {
	if p.scheme, err = findScheme(p.Directory, p.notes.suspect); err != nil {
		return err
	}
	if err := p.readSamples(); err != nil {
		return err
	}
	if p.predictor = p.Int(predictor, 1); !p.scheme.predicts {
		p.predictor = 1
	}
	if p.predictor > 3 || p.predictor == 3 && !p.numbers.Float || p.predictor == 2 && p.subsampling() != image.Pt(1, 1) || p.predictor == 2 && p.Bits%8 != 0 {
		return codec.UnsupportedError(fmt.Sprintf("predictor %d on %d-bit samples", p.predictor, p.Bits))
	}
	return p.readChunks()
}

// readSamples finds what a pixel consists of.
func (p *Page) readSamples() error {
	p.samples, p.Bits, p.colours = p.Int(samplesPerPixel, 1), p.Int(bitsPerSample, 1), 1
	if p.interpretation = p.Int(photometric, -1); p.interpretation < 0 {
		p.interpretation = blackIsZero + min(p.samples/3, 1)
	}
	if p.measured && p.samples == 1 && p.Bits >= 8 {
		p.lookup.Inverted = p.interpretation == whiteIsZero
		if table := p.Directory[colorMap]; table.kind == typeShort {
			p.lookup.Table = table.Data
		}
		p.interpretation = blackIsZero
	}
	p.colours = max(map[int]int{rgb: 3, yCbCr: 3, separated: 4}[p.interpretation], 1)
	const unspecified, associated, unassociated = 0, 1, 2
	extra, format := p.Int(extraSamples, unspecified), p.Int(sampleFormat, 1)
	if _, declared := p.Directory[extraSamples]; !declared && p.interpretation == rgb {
		extra = unassociated // as libtiff has it; beside grey, it may be a second dye
	}
	p.planar, p.premultiplied = p.Int(planarConfig, 1) == 2, extra == associated && p.samples > p.colours
	if format == 2 || format == 3 || p.Bits >= 32 {
		p.numbers = codec.Numbers{Bits: p.Bits, Signed: format == 2, Float: format == 3, Scale: 1}
	}
	unit := p.subsampling()
	switch {
	case p.interpretation == separated && p.Int(inkSet, 1) != 1:
		return codec.UnsupportedError("inks other than CMYK")
	case p.interpretation == yCbCr && (p.Bits != 8 || p.planar && (unit != image.Pt(1, 1) || p.Int(compression, 1) == jpegScheme) || p.samples != 3 || min(unit.X, unit.Y) < 1):
		return codec.UnsupportedError("a rare layout of YCbCr colour")
	case p.interpretation > palette && p.colours == 1:
		name := map[int]string{4: "a transparency mask", 8: "CIELAB colour", 9: "CIELAB colour", 32845: "LogLuv colour"}[p.interpretation]
		return codec.UnsupportedError(cmp.Or(name, fmt.Sprint("photometric interpretation ", p.interpretation)))
	case p.Width < 1 || p.Height < 1 || p.samples < 1 || p.Bits < 1:
		return errors.New("it has no size or no samples")
	case p.samples < p.colours:
		return codec.UnsupportedError(fmt.Sprintf("colour of %d channels a pixel", p.samples))
	case p.samples > p.colours+1 || p.samples > p.colours && extra == unspecified:
		return codec.UnsupportedError(fmt.Sprintf("extra samples that are not alpha (%d channels a pixel)", p.samples))
	case len(slices.Compact(p.Directory[bitsPerSample].integers())) > 1:
		return codec.UnsupportedError("channels of different depths")
	case format > 4:
		return codec.UnsupportedError("complex samples")
	case p.Bits > 16 && p.Bits != 32 && p.Bits != 64, p.numbers.Bits > 0 && p.Bits%8 != 0, p.numbers.Float && p.Bits == 8:
		return codec.UnsupportedError(fmt.Sprintf("this kind of %d-bit samples", p.Bits))
	case p.numbers.Bits > 0 && p.interpretation != blackIsZero && p.interpretation != rgb:
		return codec.UnsupportedError("signed, wide or floating-point samples that are neither grey nor RGB")
	case p.Int(imageDepth, 1) > 1:
		return codec.UnsupportedError("three-dimensional tiles")
	case p.interpretation == palette && len(p.Directory[colorMap].integers()) != 3<<p.Bits:
		return errors.New("its palette has the wrong size")
	}
	return nil
}

// readChunks finds the strips or tiles, and checks that the file is large
// enough to hold them.
func (p *Page) readChunks() error {
	p.chunkWidth, p.chunkHeight = p.Width, min(cmp.Or(p.Int(rowsPerStrip, 0), p.Height), p.Height)
	p.offsets, p.counts = p.Directory[stripOffsets].integers(), p.Directory[stripByteCounts].integers()
	if _, tiled := p.Directory[tileWidth]; tiled {
		p.chunkWidth, p.chunkHeight = p.Int(tileWidth, 0), p.Int(tileLength, 0)
		if _, ok := p.Directory[tileOffsets]; ok {
			p.offsets, p.counts = p.Directory[tileOffsets].integers(), p.Directory[tileByteCounts].integers()
		}
	}
	if p.chunkWidth < 1 || p.chunkHeight < 1 || p.chunkWidth > max(p.Width+16, 1<<14) {
		return errors.New("its strips or tiles have an impossible size")
	}
	across, down, planes := p.grid()
	chunks := float64(across) * float64(down) * float64(planes)
	if float64(min(len(p.offsets), len(p.counts))) < chunks {
		return errors.New("some of its strips or tiles are missing")
	}
	p.offsets = p.offsets[:int(chunks)]
	var stored float64
	for i, offset := range p.offsets {
		if offset+p.counts[i] > p.file.Size() {
			return errCutOff
		}
		if offset == 0 && p.counts[i] == 0 {
			return codec.UnsupportedError("sparse strips or tiles")
		}
		stored += float64(p.counts[i])
	}
	if p.rawBytes() > stored*p.scheme.ratio {
		return errTooLittle
	}
	// Equal tiles may share their data, but not so as to make reading endless.
	if stored > float64(p.file.Size())+2*p.rawBytes() {
		return errors.New("its strips or tiles overlap")
	}
	return nil
}

// rawBytes returns the size of the page without compression, with the padding
// to the right of its tiles.
func (p *Page) rawBytes() float64 {
	across, _, _ := p.grid()
	unit := p.subsampling()
	samples := 1 + float64(p.samples-1)/float64(unit.X*unit.Y)
	return float64(across) * float64(p.chunkWidth) * float64(p.Height) * samples * float64(p.Bits) / 8
}

// channels returns the samples of a pixel, as its file counts them.
func (p *Page) channels() int { return p.samples + len(p.others) }

// Samples returns the most samples that a decoded pixel has, and their depth.
func (p *Page) Samples() (count, depth int) {
	if p.interpretation == palette {
		return p.samples + 2, 16
	}
	if p.numbers.Bits > 0 {
		return p.channels(), max(p.Bits, 32)
	}
	return p.samples, max(p.Bits, 8)
}

// grid returns the number of chunks in each direction.
func (p *Page) grid() (across, down, planes int) {
	if planes = 1; p.planar {
		planes = p.samples
	}
	return (p.Width-1)/p.chunkWidth + 1, (p.Height-1)/p.chunkHeight + 1, planes
}
