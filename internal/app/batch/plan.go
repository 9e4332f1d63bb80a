// Package batch plans and schedules the work on a folder of pictures.
//
// A plan follows from the input folder alone. Reruns and shards therefore agree
// on it without a journal or a word between them.
package batch

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/deblur/deblur/internal/atomicfile"
	"github.com/deblur/deblur/picturefile"
)

// Folders are those of a batch. They must exist, and Out must be neither of the
// others, but any may lie inside another.
type Folders struct {
	In, Out   string
	Reference string // may be empty
}

// A File is a picture, or something that may hold pictures but cannot be read.
// Its names have slashes and are relative to the folders.
type File struct {
	Input, Output string
	Err           error // why it cannot be read, if listing it has shown that
	// Renamed reports that the output's usual name was contested.
	Renamed bool

	// Format is that of its content, if its name is not of one that can be written.
	Format, output picturefile.Format
}

// A Plan is one shard's part of a batch.
type Plan struct {
	Folders
	Files []File // in the order of their inputs' names
	// Others counts the shard's files that are not pictures, and Links lists
	// its links that were not followed because they lead into Out.
	Others int
	Links  []string

	territory
	foreign map[string][]string // the other shards' outputs in each folder
}

// NewPlan lists the pictures and names their outputs, which keep their type if
// format is empty.
func NewPlan(ctx context.Context, folders Folders, format picturefile.Format, shard Shard) (*Plan, error) {
	t, err := newTerritory(folders)
	if err != nil {
		return nil, err
	}
	s := scanner{root: folders.In, territory: t, seen: map[string]bool{}}
	if err := s.scan(ctx); err != nil {
		return nil, err
	}
	nameOutputs(s.files, format)
	p := &Plan{Folders: folders, territory: t, foreign: map[string][]string{}}
	for _, f := range s.files {
		// A twin may be a link into the output folder.
		if twin := p.ReferencePath(f); twin != "" {
			if real, err := realPath(twin); err == nil {
				p.linked[real] = true
			}
		}
		if folder := path.Dir(f.Output); shard.has(f.Input) {
			p.Files = append(p.Files, f)
		} else {
			p.foreign[folder] = append(p.foreign[folder], f.Output)
		}
	}
	p.Others, p.Links = len(shard.keep(s.others)), shard.keep(s.outputLinks)
	return p, nil
}

// InputPath returns where f is.
func (p *Plan) InputPath(f File) string { return join(p.In, f.Input) }

// OutputPath returns where the result of f belongs.
func (p *Plan) OutputPath(f File) string { return join(p.Out, f.Output) }

// ReferencePath returns the sharp twin of f, or "". It has the name of f, or
// else differs in its extension only.
func (p *Plan) ReferencePath(f File) string {
	if p.Reference == "" {
		return ""
	}
	losslessFirst := ".png .tif .tiff .bmp .webp " + strings.Join(picturefile.Extensions(), " ") + " "
	own := path.Ext(f.Input)
	for _, extension := range append([]string{own}, strings.Fields(losslessFirst+strings.ToUpper(losslessFirst))...) {
		twin := join(p.Reference, strings.TrimSuffix(f.Input, own)+extension)
		if info, err := os.Stat(twin); err == nil && info.Mode().IsRegular() {
			return twin
		}
	}
	return ""
}

// Finished reports whether the output of f exists, or why it must not be written.
func (p *Plan) Finished(f File) (bool, error) {
	out := p.OutputPath(f)
	if p.holdsOriginal(out) {
		return false, errors.New("it lies among the originals, or links to them; choose another output folder")
	}
	info, err := os.Stat(out)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return false, nil
	case err != nil:
		return false, err
	case !info.Mode().IsRegular():
		return false, errors.New("something that is not a file has its name; move that away")
	}
	// A power cut can leave a new file without its content.
	return info.Size() > 0, nil
}

// Sweep removes the temporary files that a killed run left beside the outputs.
func (p *Plan) Sweep() {
	folders := map[string]bool{".": true}
	for _, f := range p.Files {
		folders[path.Dir(f.Output)] = true
	}
	for folder := range folders {
		atomicfile.Sweep(join(p.Out, folder), p.foreign[folder])
	}
}

// join never returns "-", which stands for a standard stream.
func join(folder, name string) string {
	joined := filepath.Join(folder, filepath.FromSlash(name))
	if joined == "-" {
		return "./-"
	}
	return joined
}
