package ui

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"image"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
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
}

// A tenancy is what the shelf knows of the use of a picture. Its mutex guards it.
type tenancy struct {
	used   time.Time
	saves  int  // that are in work; the picture stays for them
	closed bool // whether it goes when they have ended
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
		_ = os.Remove(u.path) // there may be none, and one that is in use on Windows goes with the folder
	}
}

// newPath returns one in the shelf's folder that no file has.
func (s *shelf) newPath() string { return filepath.Join(s.folder, rand.Text()) }

// receive copies a file. The caller must discard the copy, even after an error.
func (s *shelf) receive(name string, content io.Reader) (upload, error) {
	u := upload{name: name, path: s.newPath()}
	file, err := os.OpenFile(u.path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return u, err
	}
	n, err := io.Copy(file, io.LimitReader(content, maxUpload+1))
	if n > maxUpload {
		err = errors.New("it is over the limit of 4 GiB; use deblur restore")
	}
	return u, cmp.Or(err, file.Close())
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
	s.pictures, p.used = slices.Insert(s.pictures, 0, p), time.Now()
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
		if p := s.pictures[i]; p != spared && p.saves == 0 {
			s.drop(p)
		}
	}
}

func (s *shelf) drop(p *picture) {
	s.pictures = slices.DeleteFunc(s.pictures, func(other *picture) bool { return other == p })
	p.discard()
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

// spareBudget returns the memory that the pictures leave for a job that reads its own.
func (s *shelf) spareBudget() job.Budget {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(-1)) // the garbage collector's is that of the whole process still
	return job.NewBudget(max(s.budget.Usable()-s.heldBeside(nil), 1))
}

// find returns a picture that is wanted for work, which makes it the last to be dropped.
func (s *shelf) find(id string) (*picture, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	i := s.touch(id)
	if i < 0 {
		return nil, errGone
	}
	p := s.pictures[i]
	s.pictures = slices.Insert(slices.Delete(s.pictures, i, i+1), 0, p)
	return p, nil
}

// keep notes that a picture's page is still open.
func (s *shelf) keep(id string) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.touch(id)
}

// touch notes the use of a picture, and returns its place or −1.
func (s *shelf) touch(id string) int {
	i := slices.IndexFunc(s.pictures, func(p *picture) bool { return p.id == id })
	if i >= 0 {
		s.pictures[i].used = time.Now()
	}
	return i
}

// hold keeps a picture and its file for a save, whatever becomes of its page, until release is called.
func (s *shelf) hold(p *picture) (release func(), err error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if !slices.Contains(s.pictures, p) {
		return nil, errGone
	}
	p.saves++
	return func() {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		if p.saves--; p.saves == 0 && p.closed {
			s.drop(p)
		}
	}, nil
}

// close drops a picture as soon as no save holds it.
func (s *shelf) close(p *picture) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if p.closed = true; p.saves == 0 {
		s.drop(p)
	}
}

func (s *shelf) dropUnusedSince(then time.Time) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, p := range slices.Clone(s.pictures) {
		if p.saves == 0 && p.used.Before(then) {
			s.drop(p)
		}
	}
}
