package flags

import (
	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/merge"
	"github.com/deblur/deblur/picturefile"
)

// Merger reads the flags of a merge of some files and folders.
func (v *Values) Merger(paths []string, listener job.Listener) (j job.Merger, err error) {
	j = job.Merger{Job: v.Converter(listener), Base: v.String("base"), Enlarge: Read(v, "enlarge", ParseWhole(1, merge.MostEnlarge))}
	j.Files = merge.Files{Paths: paths, From: Read(v, "from", picturefile.ParseMoment), To: Read(v, "to", picturefile.ParseMoment), MaxPixels: j.MaxPixels}
	if j.Options = v.restoration(); !v.IsSet("psf") {
		return j, v.Err
	}
	j.PSFName = v.PSF()
	j.Options.Blur, err = v.Blur("--psf", j.PSFName, listener)
	return j, err
}
