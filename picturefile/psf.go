package picturefile

import (
	"errors"
	"fmt"
	"image"
	"io"
	"math"

	"github.com/deblur/deblur/blur"
)

// ReadBlur reads a point spread function of at most maxSide pixels a side, from a
// picture of a light spot on a dark background or from a table as [blur.ReadCSV] does.
// The result is [blur.PSF.Tidied], and a picture is also [blur.PSF.Centred], as a bead is cut out by hand. A table can mean a shift.
//
// The file may hold a field instead, as [blur.ReadField] reads it. The field is nil
// if it does not, and otherwise the PSF is that of its centre.
func ReadBlur(r io.Reader, maxSide int) (blur.PSF, *blur.Field, error) {
	data, err := randomAccess(r)
	if err != nil {
		return blur.PSF{}, nil, err
	}
	if _, err := readHeader(data, math.MaxInt64); errors.Is(err, ErrNotPicture) {
		field, err := blur.ReadField(io.NewSectionReader(data, 0, data.Size()))
		if err == nil {
			err = checkNodes(field, maxSide)
		}
		if err == nil {
			return field.Centre(), field, nil
		}
		if !errors.Is(err, blur.ErrNotField) {
			return blur.PSF{}, nil, err
		}
	}
	psf, err := readPSF(data, maxSide)
	return psf, nil, err
}

func checkNodes(field *blur.Field, maxSide int) error {
	columns, rows := field.Grid()
	for i := range columns * rows {
		node := field.Node(i%columns, i/columns)
		if err := checkSide(image.Pt(node.Width(), node.Height()), maxSide); err != nil {
			return err
		}
	}
	return nil
}

func readPSF(data *io.SectionReader, maxSide int) (blur.PSF, error) {
	file, err := readHeader(data, math.MaxInt64)
	if errors.Is(err, ErrNotPicture) {
		psf, err := blur.ReadCSV(data)
		if err != nil {
			return blur.PSF{}, err
		}
		return psf.Tidied(), checkSide(image.Pt(psf.Width(), psf.Height()), maxSide)
	}
	if err != nil {
		return blur.PSF{}, err
	}
	if n := len(file.Sizes); n > 1 {
		return blur.PSF{}, fmt.Errorf("it has %d pages, and a flat PSF is one picture; save the page in focus by itself", n)
	}
	if err := checkSide(file.Sizes[0], min(maxSide, blur.MaxSide)); err != nil {
		return blur.PSF{}, err
	}
	picture, err := file.Page(0)
	if err != nil {
		return blur.PSF{}, err
	}
	if picture.Damage != "" {
		return blur.PSF{}, unreadableError{errors.New(picture.Damage)} // it would spoil every pixel of a result
	}
	psf, err := blur.FromImage(picture.Image)
	return psf.Tidied().Centred(), err
}

func checkSide(size image.Point, maxSide int) error {
	if max(size.X, size.Y) > maxSide {
		return &LimitError{size, fmt.Sprint(maxSide, " a side")}
	}
	return nil
}
