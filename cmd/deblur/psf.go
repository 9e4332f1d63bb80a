package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/restore"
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
  deblur psf --from photo.jpg auto psf.csv

SPEC is ` + psfForms + `.
With --from it is auto, auto:SIZE, auto:motion, auto:gaussian, auto:disk,
auto:shake, or point:X,Y for the trace of the lamp or star there.
OUT is CSV if it ends in .csv or .txt or is -. In a picture, the peak is white.
A blur that varies over the frame needs CSV; a picture gets only its centre.`,
		Flags: append(slices.Concat(reportFlags(), limitFlags(), searchFlags()), maxPSFFlag(), linearFlag(),
			text(basics, "from", "", "estimate the PSF from the blurred picture `IMAGE`")),
		Action: writePSF,
	}
}

func writePSF(c *cli.Context) error {
	args, err := arguments(c)
	if err != nil {
		return err
	}
	spec, out := args[0], args[1]
	v, ui := &values{Context: c}, newConsole(c)
	maxSide, maxPixels := read(v, "max-psf", parseWhole(1, blur.MaxSide)), v.maxPixels()
	if out == standardStream && ui.json {
		v.fail("json", errors.New("it and the PSF cannot both go to standard output; name an output file"))
	}
	if restore.IsSearch(spec) != c.IsSet("from") {
		v.fail("from", errors.New("an estimate needs both a picture and auto, as in deblur psf --from IMAGE auto OUT"))
	}
	if err := cmp.Or(v.err, checkPSFOutput(out)); err != nil {
		return err
	}
	given, err := loadBlur(spec, spec, maxSide, ui)
	if err == nil {
		given, err = v.steered(given)
	}
	known, _ := given.(restore.Known)
	found := restore.Estimate{PSF: known.PSF, Field: known.Field}
	if search, ok := given.(restore.Search); ok {
		found, err = estimatePSF(v, search, maxPixels, ui)
		spec = nameOf(found)
	}
	if err != nil {
		return err
	}
	if err := saveBlur(c.Context, out, found, ui); err != nil {
		return err
	}
	psf, field := found.PSF, report.NewField(found.Field)
	if ui.json {
		return printJSON(struct {
			PSF    string        `json:"psf"`
			Width  int           `json:"width"`
			Height int           `json:"height"`
			Field  *report.Field `json:"field,omitempty"`
		}{spec, psf.Width(), psf.Height(), field})
	}
	ui.summarise(fmt.Sprintf("%s: psf %s%s, %d×%d", out, spec, describeField(field), psf.Width(), psf.Height()))
	return nil
}

// estimatePSF estimates the blur of the picture that --from names.
func estimatePSF(v *values, search restore.Search, maxPixels int64, ui *console) (restore.Estimate, error) {
	from := v.String("from")
	page, err := readPicture(from, maxPixels)
	if err != nil {
		return restore.Estimate{}, err
	}
	ui.start("estimating")
	defer ui.finish()
	estimate, err := search.Estimate(v.Context.Context, page.Image, restore.Options{Light: v.light(), Progress: ui.progress})
	if estimate.Refusal != "" {
		ui.warn(from + ": the PSF is a single point: " + estimate.Refusal)
	}
	return estimate, about(from, err)
}

func isCSV(path string) bool {
	extension := strings.ToLower(filepath.Ext(path))
	return extension == ".csv" || extension == ".txt" || path == standardStream
}

// checkPSFOutput finds out before a long job whether saveBlur can write to path.
func checkPSFOutput(path string) error {
	if _, err := picturefile.FormatOf(path); err != nil && !isCSV(path) {
		return usageError{about(path, fmt.Errorf("%w, or in .csv", err))}
	}
	return checkWritable(path)
}

func saveBlur(ctx context.Context, path string, b restore.Estimate, ui *console) error {
	switch {
	case b.Field != nil && isCSV(path):
		return writeFile(ctx, path, b.Field.WriteCSV)
	case b.Field != nil:
		ui.warn(path + ": the blur varies over the frame, and a picture holds only the PSF of the centre; name a .csv file to keep it all")
	case path == standardStream:
		return b.PSF.WriteCSV(os.Stdout)
	}
	return about(path, picturefile.SavePSF(ctx, path, b.PSF))
}
