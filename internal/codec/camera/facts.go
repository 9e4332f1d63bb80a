package camera

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/deblur/deblur/internal/bayer"
	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/delegate"
)

// facts are what raw-identify prints of a file, line by line.
type facts []string

func identify(data *io.SectionReader) (f facts, err error) {
	err = delegate.WithInput(data, func(in *delegate.Input) error {
		call := delegate.Call{Program: delegate.RawIdentify, Input: in, Args: []string{"-v", in.Path}}
		text, complaint, err := call.Output(context.Background(), 1<<20)
		if err != nil {
			return err
		}
		f = strings.Split(strings.ReplaceAll(string(text), in.Path, "it"), "\n")
		if size := f.size("Image size"); size.X < 2 || size.Y < 2 {
			// It succeeds even then, and prints the cause.
			cause := cmp.Or(f.text("Cannot decode it"), strings.TrimPrefix(complaint, "Cannot decode: "), "it finds no picture")
			return &delegate.Error{Program: delegate.RawIdentify, Cause: cause + "; the camera raw file is damaged, or its camera needs a newer LibRaw"}
		}
		return nil
	})
	return f, err
}

// from returns the lines from the one that starts with a label, without that.
func (f facts) from(label string) []string {
	for i, line := range f {
		if rest, ok := strings.CutPrefix(strings.TrimSpace(line), label); ok {
			return slices.Concat([]string{strings.TrimLeft(rest, ": ")}, f[i+1:])
		}
	}
	return []string{""}
}

func (f facts) text(label string) string { return f.from(label)[0] }

func (f facts) size(label string) (size image.Point) {
	_, _ = fmt.Sscanf(f.text(label), "%d x %d", &size.X, &size.Y) // the caller checks it
	return size
}

func (f facts) integer(label string) int {
	n, _ := strconv.Atoi(f.text(label))
	return n
}

// three returns the first numbers of a text, and whether it has three.
func three(text string) (v [3]float32, ok bool) {
	_, err := fmt.Sscan(text, &v[0], &v[1], &v[2])
	sum := v[0] + v[1] + v[2]
	return v, err == nil && sum-sum == 0
}

// gains returns those of a white balance, scaled so that the least is 1, or else zeros.
func (f facts) gains(label string) [3]float32 {
	v, ok := three(f.text(label))
	least := slices.Min(v[:])
	if !ok || least <= 0 {
		return [3]float32{}
	}
	return [3]float32{v[0] / least, v[1] / least, v[2] / least}
}

func (f facts) colours() int { return f.integer("Raw colors") }

// orientation is numbered as in EXIF.
func (f facts) orientation() int { return [8]int{1, 2, 4, 3, 5, 8, 6, 7}[f.integer("Image flip")&7] }

// stored returns the size of the picture before it is turned. LibRaw may have stretched it or straightened a diagonal grid.
func (f facts) stored() image.Point {
	size := cmp.Or(f.size("Output size"), f.size("Image size"))
	return codec.View{Stored: size, Orientation: f.orientation()}.Upright()
}

func (f facts) hasMosaic() bool { return f.text("Filter pattern") != "" && f.colours() > 1 }

// bayer returns the pattern, if the picture is such a mosaic of square pixels. LibRaw prints eight rows of two sites.
func (f facts) bayer() (p bayer.Pattern, ok bool) {
	sites := f.text("Filter pattern")
	first := sites[:min(len(sites), 4)]
	p, ok = bayer.Parse(first)
	return p, ok && sites == strings.Repeat(first, 4) && f.colours() == 3 && f.stored() == f.size("Image size")
}

var (
	unit     = [3]float32{1, 1, 1}
	identity = [3][3]float32{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}
)

// camera returns the colours of the sensor. Those of any but three are sRGB's, or grey.
func (f facts) camera() *codec.Camera {
	c := &codec.Camera{Balance: unit, Daylight: unit, ToSRGB: identity, White: 1}
	if names := strings.Split(f.text("Normalized Make/Model"), "="); len(names) > 1 {
		c.Name = strings.TrimSpace(strings.Replace(names[1], "/", " ", 1))
	}
	if f.colours() != 3 {
		return c
	}
	c.Daylight = cmp.Or(f.gains("Derived D65 multipliers"), unit)
	c.Balance = cmp.Or(f.gains("As shot"), c.Daylight)
	for i, line := range f.from("Camera2RGB matrix")[1:] {
		if row, ok := three(line); ok && i < len(c.ToSRGB) {
			c.ToSRGB[i] = row
		}
	}
	return c
}
