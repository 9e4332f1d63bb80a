// Package batch plans, schedules and records the work on a folder of pictures.
//
// A plan follows from the input folder and from the records of earlier outputs.
// What one shard writes changes no other's plan, so they need no word between them.
package batch

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/deblur/deblur/internal/app/job"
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

	record *record // of its output, if it has one
}

// mayBeRead reports whether listing f has shown nothing that keeps it from having an output.
func (f File) mayBeRead() bool {
	_, err := picturefile.FormatOf(f.Input)
	return f.Err == nil && (err == nil || f.Format != "")
}

// A Plan is one shard's part of a batch.
type Plan struct {
	Folders
	Files []File // in the order of their inputs' names
	// Others counts the shard's files that are not pictures, and Links lists
	// its links that were not followed because they lead into Out.
	Others int
	Links  []string
	Videos int // among the Others

	territory
	shard       Shard
	ledger      ledger
	inputFolder fileName        // as in a record
	taken       map[string]bool // the folded names that belong to outputs
}

// NewPlan lists the pictures and names their outputs, which keep their type if
// format is empty.
func NewPlan(ctx context.Context, folders Folders, format picturefile.Format, shard Shard) (*Plan, error) {
	t, err := newTerritory(folders)
	s := scanner{root: folders.In, territory: t, seen: map[string]bool{}}
	if err == nil {
		err = s.scan(ctx)
	}
	p := &Plan{Folders: folders, territory: t, shard: shard}
	if err == nil {
		p.inputFolder, err = wayBetween(folders.Out, folders.In)
	}
	if err != nil {
		return nil, job.About(folders.In, err)
	}
	var pictures []*File
	var wanted []string // the usual outputs of this shard
	for i, f := range s.files {
		if f.Err != nil && !job.NamesPicture(f.Input) {
			continue // a folder
		}
		if pictures = append(pictures, &s.files[i]); shard.has(f.Input) {
			wanted = append(wanted, usualName(f, format))
		}
	}
	if p.ledger, err = readLedger(ctx, folders.Out, wanted); err != nil {
		return nil, err
	}
	p.name(pictures, format)
	for _, f := range s.files {
		// A twin may be a link into the output folder.
		if twin := p.ReferencePath(f); twin != "" {
			if real, err := realPath(twin); err == nil {
				p.linked[real] = true
			}
		}
		if shard.has(f.Input) {
			p.Files = append(p.Files, f)
		}
	}
	p.Others, p.Links = len(shard.keep(s.others)), shard.keep(s.outputLinks)
	p.Videos = len(shard.keep(s.videos))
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

// existing describes the output of f, or says why it must not be written. It
// returns nil if there is none.
func (p *Plan) existing(f File) (fs.FileInfo, error) {
	out := p.OutputPath(f)
	if p.holdsOriginal(out) {
		return nil, errors.New("it lies among the originals, or links to them; choose another output folder")
	}
	info, err := os.Stat(out)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, errors.New("something that is not a file has its name; move that away")
	case info.Size() == 0:
		return nil, nil // a power cut can leave a new file without its content
	}
	return info, nil
}

// sweep removes the temporary files that a killed run left. A shard takes only its own.
func (p *Plan) sweep() {
	names := map[string][]string{".": nil, recordFolder: nil}
	for _, f := range p.Files {
		folder := path.Dir(f.Output)
		names[folder] = append(names[folder], f.Output)
		names[recordFolder] = append(names[recordFolder], recordName(f.Output))
	}
	for folder, own := range names {
		if p.shard.count > 1 {
			atomicfile.SweepOnly(join(p.Out, folder), own)
		} else {
			atomicfile.Sweep(join(p.Out, folder))
		}
	}
}

// wayBetween returns the path of one folder as seen from another. It stays the
// same if both are moved together, or mounted elsewhere.
func wayBetween(from, to string) (fileName, error) {
	from, err := realPath(from)
	if err == nil {
		to, err = realPath(to)
	}
	if way, err := filepath.Rel(from, to); err == nil { // there is none between two drives
		to = way
	}
	return fileName(filepath.ToSlash(to)), err
}

// join never returns "-", which stands for a standard stream.
func join(folder, name string) string {
	joined := filepath.Join(folder, filepath.FromSlash(name))
	if joined == "-" {
		return "./-"
	}
	return joined
}
