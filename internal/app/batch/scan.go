package batch

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/internal/atomicfile"
	"github.com/deblur/deblur/picturefile"
)

// A scanner sorts out the content of the input folder.
type scanner struct {
	root string
	territory
	seen   map[string]bool // the real paths of the folders listed
	queued []folder        // those behind links

	files               []File
	others, outputLinks []string
	videos              []string // among the others
}

// A folder has a name under the root, and a real path.
type folder struct{ name, real string }

// scan lists every folder once. Those behind links come last, so that a folder
// with two names keeps its own.
func (s *scanner) scan(ctx context.Context) error {
	real, err := realPath(s.root)
	if err == nil {
		err = s.list(ctx, folder{".", real})
	}
	if err != nil {
		return err
	}
	for i := 0; i < len(s.queued); i++ {
		s.descend(ctx, s.queued[i])
	}
	slices.SortFunc(s.files, func(a, b File) int { return strings.Compare(a.Input, b.Input) })
	return ctx.Err()
}

func (s *scanner) descend(ctx context.Context, f folder) {
	info, _ := os.Stat(f.real)
	if s.seen[f.real] || os.SameFile(info, s.in) || os.SameFile(info, s.out) || os.SameFile(info, s.reference) {
		return
	}
	if err := s.list(ctx, f); err != nil {
		s.files = append(s.files, File{Input: f.name, Err: err})
	}
}

func (s *scanner) list(ctx context.Context, f folder) error {
	s.seen[f.real] = true
	entries, err := os.ReadDir(f.real)
	for _, entry := range entries {
		switch name, real := path.Join(f.name, entry.Name()), filepath.Join(f.real, entry.Name()); {
		case ctx.Err() != nil:
			return ctx.Err()
		case entry.Name() == recordFolder:
		case entry.IsDir():
			s.descend(ctx, folder{name, real})
		case entry.Type()&(fs.ModeSymlink|fs.ModeIrregular) != 0: // a junction on Windows is irregular
			s.follow(name, real)
		case !atomicfile.IsTemporary(entry.Name()):
			s.add(name, real, entry.Type())
		}
	}
	return err
}

func (s *scanner) follow(name, link string) {
	var info fs.FileInfo
	real, err := filepath.EvalSymlinks(link)
	if err == nil {
		info, err = os.Stat(real)
	}
	switch {
	case err != nil:
		s.reject(name, errors.New("it is a link that leads nowhere; mend or remove it"))
	case s.sideOf(real) == outputs:
		s.outputLinks = append(s.outputLinks, name)
	case !info.IsDir():
		s.linked[real] = true
		s.add(name, real, info.Mode())
	case !s.loops(name, real):
		s.linked[real] = true
		s.queued = append(s.queued, folder{name, real})
	}
}

// loops reports whether the link of that name leads to a folder above itself.
func (s *scanner) loops(name, target string) bool {
	for above := range lineage(filepath.Dir(filepath.FromSlash(name))) {
		if real, err := realPath(join(s.root, above)); err == nil && slices.Contains(slices.Collect(lineage(real)), target) {
			return true
		}
	}
	return false
}

// add takes a file for a picture if either its name or its content says so.
func (s *scanner) add(name, real string, mode fs.FileMode) {
	if !mode.IsRegular() {
		s.reject(name, errors.New("it is a pipe or a device; save the picture as a file"))
		return
	}
	f := File{Input: name}
	if _, err := picturefile.FormatOf(name); err != nil || !job.NamesPicture(name) {
		var ok bool
		if f.Format, f.output, ok = sniff(real); (!ok || f.Format == picturefile.Video) && !job.NamesPicture(name) {
			if ok {
				s.videos = append(s.videos, name)
			}
			s.others = append(s.others, name)
			return
		}
	}
	s.files = append(s.files, f)
}

// reject records something that cannot be read, which is a fault if it has a picture's name.
func (s *scanner) reject(name string, err error) {
	if job.NamesPicture(name) {
		s.files = append(s.files, File{Input: name, Err: err})
	} else {
		s.others = append(s.others, name)
	}
}

// sniff reports whether a file starts like a picture. The formats are empty if
// the picture cannot be read.
func sniff(path string) (format, output picturefile.Format, isPicture bool) {
	stream, err := os.Open(path)
	if err != nil {
		return "", "", false
	}
	defer stream.Close()
	format, output, err = picturefile.Recognise(stream)
	if err != nil {
		return "", "", !errors.Is(err, picturefile.ErrNotPicture)
	}
	return format, output, true
}

// LeftOut says why so many videos of a folder are not among its pictures.
func LeftOut(videos int) string {
	return "it holds " + report.Counted(videos, "video") + ", which a folder's run leaves out; take one frame with restore --frame"
}
