package picturefile

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/fits"
	"github.com/deblur/deblur/internal/codec/tiff"
	"github.com/deblur/deblur/internal/delegate"
)

// mostConverted returns the bytes that a converted file may have, as it is held in memory.
func mostConverted() int64 { return min(maxStreamBytes, debug.SetMemoryLimit(-1)) }

func tooLarge(command string) error {
	return plainError{fmt.Errorf("converted, it is over the limit of %d MB in memory; convert it first, as with: %s", mostConverted()>>20, command)}
}

// inMemory makes converted the data of f.
func (f *File) inMemory(converted []byte) {
	f.data, f.converted = io.NewSectionReader(bytes.NewReader(converted), 0, int64(len(converted))), true
}

// unpackFITS replaces a file of compressed tiles by the plain one.
func (f *File) unpackFITS(packed fits.PackedError, maxPixels int64) (err error) {
	const command = "funpack -O plain.fits in.fits.fz"
	if err := checkPixels(packed.Size, maxPixels); err != nil {
		return err
	}
	if packed.Bytes > float64(mostConverted()) {
		return tooLarge(command)
	}
	// It gets no name, as CFITSIO would take brackets in one for a filter.
	call := delegate.Call{Program: delegate.Funpack, Input: delegate.Stream(f.data), Piped: true, Args: []string{"-S", "-"}, Memory: 2 * mostConverted()}
	plain, _, err := call.Output(context.Background(), mostConverted())
	if err == nil {
		f.inMemory(plain)
		f.contents, err = fits.Open(f.data)
	}
	return err
}

// openVendors replaces a microscope's file by an OME-TIFF.
func (f *File) openVendors() error {
	extension := f.Format.fileType().extensions[0]
	command := "bfconvert in" + extension + " out.ome.tif"
	if _, err := delegate.Bfconvert.Find(); err != nil {
		return plainError{fmt.Errorf("it is a %s file, and %w; or convert it elsewhere, with: %s", f.Format, err, command)}
	}
	if f.data.Size() > mostConverted() {
		return tooLarge(command)
	}
	err := delegate.WithFolder(func(folder string) error {
		// Bio-Formats goes by the extension, and looks for further files beside its input.
		in, err := delegate.Copy(f.data, filepath.Join(folder, "in"+extension))
		if err != nil {
			return err
		}
		out := filepath.Join(folder, "out.ome.tif")
		call := delegate.Call{Program: delegate.Bfconvert, Input: in, Args: []string{"-no-upgrade", in.Path, out}, Memory: mostConverted()}
		if _, err := call.Run(context.Background(), func(*bufio.Reader) error { return nil }); err != nil {
			return err
		}
		switch info, err := os.Stat(out); {
		case err != nil:
			return &delegate.Error{Program: delegate.Bfconvert, Cause: "it gives no picture"}
		case info.Size() > mostConverted():
			return tooLarge(command)
		}
		converted, err := os.ReadFile(out)
		f.inMemory(converted)
		return err
	})
	if err == nil {
		f.contents, err = tiff.Open(f.data)
	}
	return err
}

// open reads the header of a file of some type, through a converter if it needs one.
func (f *File) open(t fileType, maxPixels int64) (err error) {
	switch {
	case t.Format == Video:
		return f.openVideo()
	case t.open == nil:
		return f.openVendors()
	}
	f.contents, err = t.open(f.data)
	if packed, ok := errors.AsType[fits.PackedError](err); ok {
		return f.unpackFITS(packed, maxPixels)
	}
	if errors.Is(err, codec.ErrRaw) && t.Format == TIFF {
		if f.Format = Raw; tiff.RawFields(f.data).IsDNG() {
			f.Format = DNG
		}
		return f.open(f.Format.fileType(), maxPixels)
	}
	return err
}
