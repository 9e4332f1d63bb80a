package ui

import (
	"cmp"
	"errors"
	"image"
	"io"
	"os"
	"slices"
	"sync"

	"github.com/deblur/deblur/picturefile"
)

// A shelf keeps the pictures that were used last. A page whose picture has gone sends it again.
type shelf struct {
	folder    string // for the copies of their files
	maxPixels int64

	mutex    sync.Mutex
	pictures []*picture // the latest first
}

// The latest picture stays whatever its size.
const shelfPictures, shelfPixels = 4, 50_000_000

// maxUpload is what the command line reads from a pipe.
const maxUpload = 4 << 30

var errGone = errors.New("the picture is no longer open")

// An upload is the server's own copy of a file, under a name that the server chose.
type upload struct {
	name    string // as the user knows it; never opened
	path    string
	lasting bool // whether every new page opens it
}

func (u upload) discard() {
	if !u.lasting {
		_ = os.Remove(u.path) // there may be none
	}
}

func (s *shelf) receive(name string, content io.Reader) (upload, error) {
	path, err := s.write(func(w io.Writer) error {
		n, err := io.Copy(w, io.LimitReader(content, maxUpload+1))
		if n > maxUpload {
			return errors.New("it is over the limit of 4 GiB; use deblur restore")
		}
		return err
	})
	return upload{name: name, path: path}, err
}

// write makes a new file, or none.
func (s *shelf) write(fill func(io.Writer) error) (path string, err error) {
	file, err := os.CreateTemp(s.folder, "")
	if err != nil {
		return "", err
	}
	if err := cmp.Or(fill(file), file.Close()); err != nil {
		_ = os.Remove(file.Name()) // or else it goes with the folder
		return "", err
	}
	return file.Name(), nil
}

// open decodes the first page of a file, and puts it on the shelf.
func (s *shelf) open(from upload, admit func(size image.Point) error) (*picture, error) {
	file, err := picturefile.OpenFile(from.path, s.maxPixels)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if err := admit(file.Sizes[0]); err != nil {
		return nil, err
	}
	p, err := newPicture(from, file)
	if err != nil {
		return nil, err
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	kept, pixels := []*picture{p}, p.pixels()
	for _, older := range s.pictures {
		if pixels += older.pixels(); len(kept) < shelfPictures && pixels <= shelfPixels {
			kept = append(kept, older)
		} else {
			older.discard()
		}
	}
	s.pictures = kept
	return p, nil
}

func (s *shelf) find(id string) (*picture, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	i := slices.IndexFunc(s.pictures, func(p *picture) bool { return p.id == id })
	if i < 0 {
		return nil, errGone
	}
	p := s.pictures[i]
	s.pictures = slices.Insert(slices.Delete(s.pictures, i, i+1), 0, p)
	return p, nil
}

func (s *shelf) remove(p *picture) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.pictures = slices.DeleteFunc(s.pictures, func(other *picture) bool { return other == p })
	p.discard()
}
