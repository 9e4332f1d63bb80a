// Package camera reads the raw files of cameras through the programs of LibRaw.
//
// A Bayer mosaic keeps its sites, with the noise that lies below black. LibRaw interpolates any other sensor.
package camera

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/pnm"
	"github.com/deblur/deblur/internal/codec/tiff"
	"github.com/deblur/deblur/internal/delegate"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/srgb"
	"github.com/deblur/deblur/raster"
)

// The bytes of a pixel in dcraw_emu, and in a decoded page.
const libRawBytes, pageBytes = 10, 6

// Open reads the header of a file.
func Open(data *io.SectionReader) (codec.Contents, error) {
	if _, err := delegate.DcrawEmu.Find(); err != nil {
		return codec.Contents{}, err
	}
	f, err := identify(data)
	if err != nil {
		return codec.Contents{}, err
	}
	channels := 3
	if f.colours() == 1 {
		channels = 1
	}
	return codec.Contents{
		Sizes: []image.Point{f.stored()}, Samples: channels, Depth: 16, Held: float64(2 * channels), Peak: 2*libRawBytes + pageBytes,
		Decode: func(int) (page *codec.Page, err error) {
			err = delegate.WithInput(data, func(in *delegate.Input) error {
				page, err = (&decoder{facts: f, data: data, in: in}).decode()
				return err
			})
			return page, err
		},
	}, nil
}

type decoder struct {
	facts
	data   *io.SectionReader
	in     *delegate.Input
	page   *codec.Page
	isDNG  bool
	noting sync.Mutex // of the page's warnings
}

func (d *decoder) decode() (_ *codec.Page, err error) {
	page := &codec.Page{Depth: 16, Orientation: d.orientation(), Sensor: &raster.Sensor{Encoded: true}}
	d.page, page.Camera = page, d.camera()
	page.Sensor.Balance = page.Camera.Balance
	fields := fieldsOf(d.data)
	d.isDNG = fields.IsDNG()
	err = errNotBayer
	if pattern, ok := d.bayer(); ok {
		err = d.readBayer(pattern)
	}
	if errors.Is(err, errNotBayer) {
		err = d.readInterpolated()
	}
	if err != nil {
		return nil, err
	}
	if d.colours() == 3 && page.Camera.ToSRGB == identity && !d.isDNG {
		page.Warn("LibRaw does not know the colours of this camera, so they may be dull; install a newer one")
	}
	tiff.DescribeRaw(page, fields, d.exposure())
	if d.colours() > 3 {
		page.Camera.Profile = nil // LibRaw has applied it
	}
	return page, nil
}

// rows runs dcraw_emu for linear light of 16 bits that is not turned, and passes each row to the function
// that start returns. The channels of a row lie pixel by pixel.
func (d *decoder) rows(options string, start func(pnm.Header) (func(y int, row []byte) error, error)) error {
	size, frame := d.stored(), d.size("Full size")
	pixels := max(int64(size.X)*int64(size.Y), int64(frame.X)*int64(frame.Y))
	call := delegate.Call{
		Program: delegate.DcrawEmu, Input: d.in, Memory: 5 * libRawBytes * pixels,
		Args: slices.Concat(strings.Fields("-4 -t 0 -Z - "+options), []string{d.in.Path}),
	}
	complaint, err := call.Run(context.Background(), func(r *bufio.Reader) error {
		header, err := pnm.ReadHeader(r, 2*pixels)
		if err != nil || header.Depth != 16 {
			return &delegate.Error{Program: delegate.DcrawEmu, Cause: "it gives no picture"}
		}
		use, err := start(header)
		for y, row := 0, header.NewRow(); y < header.Size.Y && err == nil; y++ {
			if _, err = io.ReadFull(r, row); err == nil {
				err = use(y, row)
			}
		}
		return err
	})
	d.noting.Lock()
	defer d.noting.Unlock()
	d.page.Suspect(codec.Damage(complaint))
	return err
}

// readInterpolated has LibRaw make a whole picture. No channel is clipped before it is full.
func (d *decoder) readInterpolated() error {
	// It interpolates best with the white balance, which is then taken out again.
	gains := unit
	if d.hasMosaic() {
		gains = d.page.Camera.Balance
	}
	options := fmt.Sprint("-q 2 -H 1 -o 0 -r ", gains[0], gains[1], gains[2], gains[1])
	if d.colours() > 3 {
		options = "-q 1 -w -o 1"
	}
	if d.isDNG {
		options += " -c 0" // it states its white
	}
	return d.rows(options, func(h pnm.Header) (func(int, []byte) error, error) {
		const full = 0.999 // but for rounding
		m, samples := planar.NewSigned(h.Size, h.Channels), make([]float32, h.Size.X)
		d.page.Image = m
		return func(y int, row []byte) error {
			for c := range h.Channels {
				for x := range samples {
					samples[x] = level(row, h.Channels*x+c)
				}
				vec.Combine(samples, slices.Max(gains[:])/gains[c]/0xffff, samples, 0, samples)
				for x := range vec.Large(samples, full) {
					samples[x] = 1
				}
				srgb.Encode(samples)
				m.WriteRow(samples, c, 0, y)
			}
			return nil
		}, nil
	})
}

// level returns a sample of a row.
func level(row []byte, i int) float32 { return float32(int32(row[2*i])<<8 | int32(row[2*i+1])) }
