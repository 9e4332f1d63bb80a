package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/imagefile"
)

func psfCommand() *cli.Command {
	return &cli.Command{
		Name:      "psf",
		Usage:     "write a point spread function as a picture or as CSV",
		ArgsUsage: "SPEC OUT",
		Description: `Examples:
  deblur psf motion:21:30 psf.png
  deblur psf gaussian:2 psf.csv
  deblur psf disk:2 -

SPEC is ` + psfForms + `.
OUT is CSV if it ends in .csv or .txt or is -. In a picture, the peak is white.`,
		Flags:  append(reportFlags(), maxPSFFlag()),
		Action: writePSF,
	}
}

func writePSF(c *cli.Context) error {
	args, err := arguments(c)
	if err != nil {
		return err
	}
	v, ui := &values{Context: c}, newConsole(c)
	maxSide := read(v, "max-psf", parseWhole(1, blur.MaxSide))
	if args[1] == standardStream && ui.json {
		v.fail("json", errors.New("it and the PSF cannot both go to standard output; name an output file"))
	}
	if v.err != nil {
		return v.err
	}
	psf, err := loadPSF(args[0], args[0], maxSide, ui)
	if err != nil {
		return err
	}
	if err := savePSF(c.Context, args[1], psf); err != nil {
		return err
	}
	if ui.json {
		return printJSON(struct {
			PSF    string `json:"psf"`
			Width  int    `json:"width"`
			Height int    `json:"height"`
		}{args[0], psf.Width(), psf.Height()})
	}
	ui.summarise(fmt.Sprintf("%s: psf %s, %d×%d", args[1], args[0], psf.Width(), psf.Height()))
	return nil
}

func savePSF(ctx context.Context, path string, psf blur.PSF) error {
	if extension := strings.ToLower(filepath.Ext(path)); extension == ".csv" || extension == ".txt" || path == standardStream {
		return writeFile(ctx, path, psf.WriteCSV)
	}
	format, err := imagefile.FormatOf(path)
	if err != nil {
		return usageError{about(path, fmt.Errorf("%w, or in .csv", err))}
	}
	return writeFile(ctx, path, func(w io.Writer) error {
		return imagefile.Write(w, format, psf.Image(), 16)
	})
}
