package batch

import (
	"cmp"
	"fmt"
	"path"
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/deblur/deblur/picturefile"
)

// nameOutputs gives each file an output that no file system confuses with
// another. Folders and the files that keep their names choose first. A name
// that several conversions want goes to none of them: each keeps its old
// extension before the new one. A number settles what is left.
func nameOutputs(files []File, format picturefile.Format) {
	taken, wanted := map[string]bool{}, map[string]int{}
	var pictures, contested []*File
	for i := range files {
		f := &files[i]
		if f.Err != nil && !namesPicture(f.Input) {
			continue // a folder
		}
		f.Output, pictures = usualName(*f, format), append(pictures, f)
		wanted[fold(f.Output)]++
		for folder := path.Dir(f.Input); folder != "."; folder = path.Dir(folder) {
			taken[fold(folder)] = true
		}
	}
	claim := func(name string) bool {
		key := fold(name)
		free := !taken[key]
		taken[key] = true
		return free
	}
	for _, f := range pictures {
		if entitled := f.Output == f.Input || wanted[fold(f.Output)] == 1; !entitled || !claim(f.Output) {
			contested = append(contested, f)
		}
	}
	for _, f := range contested {
		extension := path.Ext(f.Output)
		stem := strings.TrimSuffix(f.Input, extension)
		f.Output, f.Renamed = stem+extension, true
		for n := 2; !claim(f.Output); n++ {
			f.Output = fmt.Sprintf("%s~%d%s", stem, n, extension)
		}
	}
}

// usualName returns the output of f if no other file wants it.
func usualName(f File, format picturefile.Format) string {
	named, err := picturefile.FormatOf(f.Input)
	if err == nil && (format == "" || format == named) {
		return f.Input
	}
	stem := f.Input // in scan.001, the ending is no extension
	if namesPicture(f.Input) {
		stem = strings.TrimSuffix(stem, path.Ext(stem))
	}
	return stem + cmp.Or(format.Extension(), f.output.Extension(), picturefile.PNG.Extension())
}

// fold returns one spelling for all the names that macOS or Windows take for the same.
func fold(name string) string {
	return norm.NFD.String(cases.Fold().String(norm.NFD.String(name)))
}
