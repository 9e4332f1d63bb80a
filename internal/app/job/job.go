// Package job does what the commands and the page ask for: it opens files, keeps to
// the memory, prepares, restores and saves, and words what went wrong.
package job

import (
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/restore"
	"github.com/deblur/deblur/volume"
)

// A Job says how to treat files.
type Job struct {
	Options restore.Options
	// PSFName is the text that gave Options.Blur.
	PSFName string
	// ByChannel, if not empty, has one blur for each channel of a stack. Options.Blur is the last.
	ByChannel []NamedBlur
	// Deep, if not empty, takes the place of those: one blur in three dimensions, or one for each channel.
	Deep      []DeepBlur
	DeepNoise volume.NoiseModel
	Voxel     volume.Voxel // zero if files say
	// PageByPage says that the Options ask for something that only a flat picture has, so that a stack is not denoised in depth.
	PageByPage bool
	// NoiseInCounts says that Options.Noise is in the numbers of each file.
	NoiseInCounts bool

	Encoding picturefile.Encoding // without a format if the names decide
	// Frame, if not nil, is the one to take from a video.
	Frame     *picturefile.Moment
	MaxPixels int64
	Budget    Budget
	Listener  Listener
	WantsMap  bool // whether pages come with the map of their blur

	// WantsDiagnosis says whether they come with that of inspect. It takes time only where no search has made it.
	WantsDiagnosis bool

	stack    bool                     // whether the pages of the file in hand are those of one
	computed map[opticsKey]volume.PSF // nil unless they are kept for the next volume
}

// A Listener is told what the user should know. It must be safe for concurrent use.
type Listener interface {
	Warn(text string)
	// WarnOnce is Warn for what may hold for every page or file.
	WarnOnce(text string)
}

// A UsageError is a mistake in what was asked, rather than a failure of the work.
type UsageError struct{ error }

// Misuse marks an error as a UsageError.
func Misuse(err error) error { return UsageError{err} }
