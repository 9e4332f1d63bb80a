package ui

import (
	"bytes"
	"cmp"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"net/http"
	"path/filepath"
	"slices"

	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/picturefile"
)

//go:embed sample.jpg
var sample []byte

// StartWith gives the picture that a new page opens. The name is what commands will call it.
func (s *Server) StartWith(name string, content io.Reader) error {
	given, err := s.shelf.receive(name, content)
	if err != nil {
		return job.About(name, err)
	}
	file, err := picturefile.OpenFile(given.path, s.shelf.maxPixels)
	if err != nil {
		return job.About(name, err)
	}
	given.lasting, s.given = true, &given
	return file.Close()
}

func (s *Server) start(w http.ResponseWriter, _ *http.Request) error {
	return reply(w, struct {
		Given      bool     `json:"given"`
		Rules      []string `json:"rules"`
		Extensions []string `json:"extensions"`
		Heartbeat  int64    `json:"heartbeat"` // in milliseconds
	}{s.given != nil, s.config.Rules, append(picturefile.Extensions(), picturefile.VideoExtensions()...), s.heartbeat().Milliseconds()})
}

func (s *Server) open(w http.ResponseWriter, r *http.Request) error {
	var from upload
	var err error
	source := r.URL.Query().Get("source")
	switch {
	case source == "given" && s.given == nil:
		return errors.New("no picture was named at the start")
	case source == "given":
		from = *s.given
	case source == "sample":
		from, err = s.shelf.receive("sample.jpg", bytes.NewReader(sample))
	default:
		from, err = s.shelf.receive(cmp.Or(r.URL.Query().Get("name"), "picture"), r.Body)
	}
	var p *picture
	if err == nil {
		err = s.inTurn(r.Context(), func() (err error) {
			p, err = s.shelf.open(from)
			return err
		})
	}
	if err != nil {
		from.discard()
		return job.About(from.name, err)
	}
	return replyWithFacts(w, r, p)
}

func replyWithFacts(w http.ResponseWriter, _ *http.Request, p *picture) error {
	size := p.Image.Bounds().Size()
	return reply(w, struct {
		ID     string             `json:"id"`
		Name   string             `json:"name"`
		Width  int                `json:"width"`
		Height int                `json:"height"`
		Format picturefile.Format `json:"format"`
		Depth  int                `json:"depth"`
		Notes  []string           `json:"notes,omitempty"`
		// Tagged says that the picture has a colour space of its own.
		Tagged bool  `json:"tagged"`
		Given  bool  `json:"given"`
		Saves  names `json:"saves"`
	}{p.id, filepath.Base(p.name), size.X, size.Y, p.format, p.Depth, p.notes(), p.display.Tagged(), p.lasting, p.names()})
}

// replyWithUpload gives a page that was reloaded its file back.
func replyWithUpload(w http.ResponseWriter, r *http.Request, p *picture) error {
	w.Header().Set("Content-Type", "application/octet-stream")
	http.ServeFile(w, r, p.path)
	return nil
}

// notes say what the page or the saved file will lack.
func (p *picture) notes() []string {
	notes := slices.Concat(p.Warnings, p.encoding().Losses(p.Picture))
	if written := p.encoding().Format; written != p.format {
		notes = append(notes, fmt.Sprintf("%s cannot be written, so the result is saved as %s", p.format, written))
	}
	if p.format == picturefile.Video {
		notes = append(notes, "this is the first frame of the video; deblur restore --frame takes any other")
	}
	if p.pages > 1 {
		notes = append(notes, fmt.Sprintf("this is the first of %d pages, and saving restores them all", p.pages))
	}
	return notes
}

func (s *Server) close(w http.ResponseWriter, _ *http.Request, p *picture) error {
	s.shelf.close(p)
	w.WriteHeader(http.StatusNoContent)
	return nil
}

func (s *Server) keep(w http.ResponseWriter, r *http.Request) {
	s.shelf.keep(r.PathValue("id"))
	w.WriteHeader(http.StatusNoContent)
}
