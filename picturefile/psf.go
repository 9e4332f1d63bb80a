package picturefile

import (
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/atomicfile"
)

// OpenPSF is [ReadPSF] for a path, with no limit but [blur.MaxSide].
func OpenPSF(path string) (blur.PSF, error) {
	file, err := os.Open(path)
	if err != nil {
		return blur.PSF{}, err
	}
	defer file.Close()
	psf, err := ReadPSF(file, blur.MaxSide)
	return psf, pathError("open", path, err)
}

// ReadPSF reads a point spread function of at most maxSide pixels a side, from a
// picture of a light spot on a dark ground or from a table as [blur.ReadCSV] does.
func ReadPSF(r io.Reader, maxSide int) (blur.PSF, error) {
	data, err := randomAccess(r)
	if err != nil {
		return blur.PSF{}, err
	}
	file, err := readHeader(data)
	if errors.Is(err, ErrNotPicture) {
		psf, err := blur.ReadCSV(data)
		if err != nil {
			return blur.PSF{}, err
		}
		return psf, checkSide(image.Pt(psf.Width(), psf.Height()), maxSide)
	}
	if err != nil {
		return blur.PSF{}, err
	}
	if n := len(file.Sizes); n > 1 {
		return blur.PSF{}, fmt.Errorf("it has %d pages, and a PSF is one picture; save the page in focus by itself", n)
	}
	if err := checkSide(file.Sizes[0], min(maxSide, blur.MaxSide)); err != nil {
		return blur.PSF{}, err
	}
	picture, err := file.Page(0)
	if err != nil {
		return blur.PSF{}, err
	}
	return blur.FromImage(picture.Image)
}

func checkSide(size image.Point, maxSide int) error {
	if max(size.X, size.Y) > maxSide {
		return &LimitError{size, fmt.Sprint(maxSide, " a side")}
	}
	return nil
}

// SavePSF writes a table if path ends in .csv or .txt, and otherwise a picture
// of 16 bits whose peak is white. The file appears whole or not at all.
func SavePSF(ctx context.Context, path string, psf blur.PSF) error {
	if extension := strings.ToLower(filepath.Ext(path)); extension == ".csv" || extension == ".txt" {
		return pathError("save", path, atomicfile.Write(ctx, path, psf.WriteCSV))
	}
	return Encoding{}.Save(ctx, path, &Picture{Image: psf.Image(), Depth: 16})
}
