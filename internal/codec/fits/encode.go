package fits

import (
	"errors"
	"fmt"
	"image"
	"io"
	"slices"
	"strings"

	"github.com/deblur/deblur/internal/codec"
)

// NewEncoder returns the function that writes the pages of a file to w, as one array.
func NewEncoder(w io.Writer, options codec.Options) func(*codec.Page) error {
	type shape struct {
		size            image.Point
		channels, depth int
	}
	var first shape
	var written int64
	done := 0
	return func(page *codec.Page) error {
		own, numbers := shape{page.Image.Bounds().Size(), page.Image.Channels(), page.Depth}, numbersFor(page)
		if done++; done == 1 {
			first = own
			if _, err := w.Write(headerFor(page, numbers, options.Pages).encode()); err != nil {
				return err
			}
		} else if own != first {
			return errors.New("the pages of a FITS file must be alike in size and depth; write a .tif")
		}
		samples, width, unit := make([]float32, own.size.X), numbers.Bits/8, codec.White(own.depth)
		row := make([]byte, width*len(samples))
		for i := range own.channels * own.size.Y {
			page.Image.ReadRow(samples, i/own.size.Y, 0, i%own.size.Y)
			for x, v := range samples {
				stored := numbers.Stored(v * unit)
				for k := range width {
					row[(x+1)*width-1-k] = byte(stored >> (8 * k))
				}
			}
			if _, err := w.Write(row); err != nil {
				return err
			}
			written += int64(len(row))
		}
		if done < options.Pages {
			return nil
		}
		_, err := w.Write(make([]byte, padded(written)-written))
		return err
	}
}

func numbersFor(page *codec.Page) codec.Numbers {
	switch n := page.Numbers; {
	case page.Depth < 32:
		return unsigned(page.Depth)
	case n.Bits >= 32 && n.Float, n.Bits > 0 && !n.Float && n.Signed == (n.Bits > 8):
		return n
	}
	return codec.Numbers{Bits: 32, Float: true, Scale: 1}
}

func headerFor(page *codec.Page, numbers codec.Numbers, pages int) (h header) {
	size := page.Image.Bounds().Size()
	further, types := axesFor(page, pages)
	bits := numbers.Bits
	if numbers.Float {
		bits = -bits
	}
	h.add("SIMPLE", "T")
	h.addNumber("BITPIX", float64(bits))
	h.addNumber("NAXIS", float64(2+len(further)))
	for i, length := range append([]int{size.X, size.Y}, further...) {
		h.addNumber(fmt.Sprint("NAXIS", i+1), float64(length))
	}
	if numbers.Zero != 0 || numbers.Scale != 1 {
		h.addNumber("BSCALE", numbers.Scale)
		h.addNumber("BZERO", numbers.Zero)
	}
	if numbers.Blank != nil {
		h.add("BLANK", fmt.Sprint(*numbers.Blank))
	}
	h = append(h, header(page.Cards).cropped(page.View)...)
	for i, name := range types {
		if name != "" {
			h.set(fmt.Sprint("CTYPE", i+3), quoted(name))
		}
	}
	h.stateVoxel(page.Layout)
	events := strings.Join(page.History, "; ")
	h.addHistory(strings.Trim(page.Software+": "+events, ": "))
	return h
}

// Describes reports whether a page has more of a header than a history.
func Describes(page *codec.Page) bool {
	return slices.ContainsFunc(page.Cards, func(card string) bool { return !strings.HasPrefix(card, historyKey) })
}
