package batch

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/picturefile"
)

// nameOutputs gives each picture an output that no file system confuses with
// another, and returns the folded names that are then taken. Records, reserved
// names, folders and the files that keep their names come first. A name that
// several conversions want goes to none of them: each keeps its old extension
// before the new one. A number settles what is left.
func nameOutputs(pictures []*File, format picturefile.Format, reserved []string) (taken map[string]bool) {
	taken, wanted := map[string]bool{}, map[string]int{}
	claim := func(name string) bool {
		key := fold(name)
		free := !taken[key]
		taken[key] = true
		return free
	}
	for _, name := range reserved {
		claim(name)
	}
	var unnamed, contested []*File
	for _, f := range pictures {
		usual := usualName(*f, format)
		wanted[fold(usual)]++
		if f.record != nil {
			f.Renamed = fold(f.Output) != fold(usual)
			claim(f.Output)
		} else {
			f.Output, f.Renamed, unnamed = usual, false, append(unnamed, f)
		}
		for folder := path.Dir(f.Input); folder != "."; folder = path.Dir(folder) {
			claim(folder)
		}
	}
	for _, f := range unnamed {
		if entitled := f.Output == f.Input || wanted[fold(f.Output)] == 1; !entitled || !claim(f.Output) {
			contested = append(contested, f)
		}
	}
	for _, f := range contested {
		extension := path.Ext(f.Output)
		f.Output, f.Renamed = firstFree(strings.TrimSuffix(f.Input, extension), extension, claim), true
	}
	return taken
}

// firstFree returns the first free name of a.png, a~2.png, a~3.png and so on.
func firstFree(stem, extension string, free func(name string) bool) string {
	name := stem + extension
	for n := 2; !free(name); n++ {
		name = fmt.Sprintf("%s~%d%s", stem, n, extension)
	}
	return name
}

// usualName returns the output of f if no other file wants it.
func usualName(f File, format picturefile.Format) string {
	named, err := picturefile.FormatOf(f.Input)
	if err == nil && (format == "" || format == named) {
		return f.Input
	}
	stem := f.Input // in scan.001, the ending is no extension
	if job.NamesPicture(f.Input) {
		if stem = strings.TrimSuffix(stem, path.Ext(stem)); f.Format == picturefile.FITS && job.NamesPicture(stem) {
			stem = strings.TrimSuffix(stem, path.Ext(stem)) // as of m51.fits.fz
		}
	}
	return stem + cmp.Or(format.Extension(), f.output.Extension(), picturefile.PNG.Extension())
}

// fold returns one spelling for all the names that macOS or Windows take for the same.
func fold(name string) string {
	return norm.NFD.String(cases.Fold().String(norm.NFD.String(name)))
}

// endings matches extensions, and the numbers of firstFree. The 0001 of frame.0001.tif is neither.
var endings = regexp.MustCompile(`(\.\d*[a-z][a-z\d]*|~\d+)+$`)

// family returns what all the names that one picture may be given have in common.
// Pictures of different families never want the same name. Records are filed by it.
func family(output string) string { return endings.ReplaceAllString(fold(output), "") }
