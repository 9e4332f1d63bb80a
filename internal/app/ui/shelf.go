package ui

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"io"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/restore"
)

// A shelf keeps the pictures that were used last. A page whose picture has gone sends it again.
type shelf struct {
	folder    string // for the copies of their files
	maxPixels int64
	budget    job.Budget

	mutex    sync.Mutex
	pictures []*picture // the latest first
	attended chan struct{}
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
func (s *shelf) open(from upload) (*picture, error) {
	file, err := picturefile.OpenFile(from.path, s.maxPixels)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if err := s.makeRoom(file.Sizes[0]); err != nil {
		return nil, err
	}
	p, err := newPicture(from, file)
	if err != nil {
		return nil, err
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.pictures = slices.Insert(s.pictures, 0, p)
	s.dropWhile(func() bool {
		pixels := 0
		for _, each := range s.pictures {
			pixels += each.pixels()
		}
		return len(s.pictures) > shelfPictures || pixels > shelfPixels
	}, p)
	return p, nil
}

// makeRoom drops pictures until the memory allows for work on a new one. It drops none for one that is too large by itself.
func (s *shelf) makeRoom(size image.Point) (err error) {
	if _, err := s.budget.Fit(restore.Options{}, footprint(size, 0)); err != nil {
		return err
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.dropWhile(func() bool {
		_, err = s.budget.Fit(restore.Options{}, footprint(size, s.heldBeside(nil)))
		return err != nil
	}, nil)
	if err != nil {
		return fmt.Errorf("%w, beside the picture that is being saved; open it when that is done", err)
	}
	return nil
}

// dropWhile drops the pictures that were used least recently, but for one and those that are being saved.
func (s *shelf) dropWhile(crowded func() bool, spared *picture) {
	for i := len(s.pictures) - 1; crowded() && i >= 0; i-- {
		if p := s.pictures[i]; p != spared && p.saving.Load() == 0 {
			s.pictures = slices.Delete(s.pictures, i, i+1)
			p.discard()
		}
	}
}

// footprint counts a picture, the page that is saved, its result, and the previews and masks, beside some bytes of other pictures.
func footprint(size image.Point, others int64) picturefile.Footprint {
	const copies = 4
	f := job.FloatFootprint(size, copies)
	f.Held += others
	return f
}

func (s *shelf) heldBeside(p *picture) (bytes int64) {
	for _, other := range s.pictures {
		if other != p {
			bytes += other.bytes()
		}
	}
	return bytes
}

// fit returns options that keep to the memory that the pictures leave, and drops others if that is too little.
func (s *shelf) fit(options restore.Options, p *picture) restore.Options {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.dropWhile(func() bool {
		var lack error // restoring reports one that is left
		options, lack = s.budget.Fit(options, footprint(p.Image.Bounds().Size(), s.heldBeside(p)))
		return lack != nil
	}, p)
	return options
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

// reloadTime is longer than a page takes to come back.
const reloadTime = 5 * time.Second

// removeSoon removes a picture unless its page comes back to keep it.
func (s *shelf) removeSoon(p *picture) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	p.stay()
	p.leaving = time.AfterFunc(reloadTime, func() { s.remove(p) })
}

// nextAttendance returns a channel that the next call closes. A browser allows few connections, so only the latest page holds one.
func (s *shelf) nextAttendance() <-chan struct{} {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.attended != nil {
		close(s.attended)
	}
	s.attended = make(chan struct{})
	return s.attended
}

// keep undoes removeSoon.
func (s *shelf) keep(p *picture) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	p.stay()
}

func (p *picture) stay() {
	if p.leaving != nil {
		p.leaving.Stop()
	}
}

func (s *shelf) remove(p *picture) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.pictures = slices.DeleteFunc(s.pictures, func(other *picture) bool { return other == p })
	p.discard()
}
