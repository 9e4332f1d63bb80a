package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/urfave/cli/v2"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/restore"
)

func maxPSFFlag() cli.Flag {
	return text(speed, "max-psf", "1025", "refuse a PSF more than `N` pixels wide or high")
}

// blur reads --psf. Call it after the other flags, as it may read a file.
func (v *values) blur(ui *console) (restore.Blur, error) {
	maxSide := read(v, "max-psf", parseWhole(1, blur.MaxSide))
	if v.err != nil {
		return nil, v.err
	}
	given, err := loadBlur("--psf", v.String("psf"), maxSide, ui)
	if err != nil {
		return nil, err
	}
	return v.steered(given)
}

// searchFlags steer an estimate.
func searchFlags() []cli.Flag {
	return []cli.Flag{
		text(modeling, "region", "", "estimate the blur from the part `WxH+X+Y` alone"),
		text(modeling, "candidate", "", "take the estimate of rank `N`, if the first is wrong (default: 1)"),
	}
}

// steered returns a blur with what the searchFlags say.
func (v *values) steered(given restore.Blur) (restore.Blur, error) {
	search, searching := given.(restore.Search)
	for _, name := range []string{"region", "candidate"} {
		if v.IsSet(name) && (!searching || search.Point != nil) {
			v.fail(name, errors.New("it belongs to a blur that is estimated with auto"))
		}
	}
	if searching {
		search.Region, search.Candidate = read(v, "region", parseCrop), read(v, "candidate", parseCount)
		given = search
	}
	return given, v.err
}

// known is blur for a command that cannot estimate one.
func (v *values) known(ui *console) (restore.Known, error) {
	if spec := v.String("psf"); spec == "" || restore.IsSearch(spec) {
		v.fail("psf", errors.New("name the blur, such as --psf motion:15 or --psf disk:4; deblur psf --from IMAGE auto psf.csv estimates one"))
	}
	given, err := v.blur(ui)
	known, _ := given.(restore.Known)
	return known, err
}

// psf is known for a command that needs one PSF for the whole frame.
func (v *values) psf(ui *console) (blur.PSF, error) {
	known, err := v.known(ui)
	if known.Field != nil {
		err = about(v.String("psf"), fmt.Errorf("the blur varies over the frame, and %s needs one PSF; deblur psf FILE centre.png saves that of the centre", v.Command.Name))
	}
	return known.PSF, err
}

// nameOf returns what reports call an estimate: its spec if it has one.
func nameOf(e restore.Estimate) string { return cmp.Or(e.Spec, "auto") }

// loadBlur is restore.ParseBlur with the command line's streams and words. label names a spec in errors.
func loadBlur(label, spec string, maxSide int, ui *console) (b restore.Blur, err error) {
	if spec == standardStream {
		err = withStream(spec, func(stream io.Reader) (err error) {
			b, err = restore.ReadBlur(stream, maxSide)
			return err
		})
	} else {
		b, err = restore.ParseBlur(spec, maxSide)
	}
	if errors.Is(err, restore.ErrTooLarge) {
		err = fmt.Errorf("%w; raise it with --max-psf", err)
	}
	switch known, _ := b.(restore.Known); {
	case errors.Is(err, restore.ErrSpec):
		return nil, usageError{fmt.Errorf("%s: %w", label, err)}
	case err != nil && !namesPSFFile(spec):
		return nil, fmt.Errorf("%s: %w", label, err)
	case err == nil && namesPSFFile(spec) && known.Field == nil && known.PSF.Warning() != "":
		ui.warn(spec + ": " + known.PSF.Warning())
	}
	return b, about(spec, err)
}

func namesPSFFile(spec string) bool {
	_, _, err := blur.ParseSize(spec)
	return err != nil && !restore.IsSearch(spec)
}
