package ui

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/merge"
	"github.com/deblur/deblur/picturefile"
)

// mostFrames is the number of files that the page merges. Each is copied to the disk.
const mostFrames = 200

// merge runs the job of deblur merge on the files of a form, and replies as a save does. The page then opens that file like any other.
func (s *Server) merge(w http.ResponseWriter, r *http.Request) error {
	frames, err := s.receiveFrames(r)
	defer func() {
		for _, frame := range frames {
			frame.discard()
		}
	}()
	if err != nil {
		return err
	}
	first, err := picturefile.OpenFile(frames[0].path, s.shelf.maxPixels)
	if err != nil {
		return job.About(frames[0].name, err)
	}
	format, out := first.OutputFormat(), s.shelf.newPath()
	defer os.Remove(out)
	if err := first.Close(); err != nil {
		return err
	}
	var warned warnings
	j := job.Merger{Job: s.config.Limits, Files: merge.Files{MaxPixels: s.shelf.maxPixels}}
	j.Encoding, j.Budget, j.Listener = picturefile.Encoding{Format: format}, s.shelf.spareBudget(), &warned
	name := strings.TrimSuffix(filepath.Base(frames[0].name), filepath.Ext(frames[0].name)) + "-merged" + format.Extension()
	names := []string{out, name}
	for _, frame := range frames {
		j.Files.Paths, names = append(j.Files.Paths, frame.path), append(names, frame.path, frame.name)
	}
	inUsersNames := strings.NewReplacer(names...).Replace
	return s.replyWithFile(w, r, out, func(progress func(float64)) (made receipt, err error) {
		done, err := j.MergeTo(r.Context(), out, progress)
		if err != nil {
			return made, errors.New(inUsersNames(err.Error()))
		}
		for _, note := range slices.Concat([]string{done.Heading()}, done.Warnings(), warned.texts, done.Shares()) {
			made.Name, made.Notes = name, append(made.Notes, inUsersNames(strings.TrimSpace(note)))
		}
		return made, nil
	})
}

// receiveFrames copies the files of a form. The caller must discard the copies, even after an error.
func (s *Server) receiveFrames(r *http.Request) (frames []upload, err error) {
	form, err := r.MultipartReader()
	for err == nil {
		part, end := form.NextPart()
		switch {
		case end == io.EOF && len(frames) < 2:
			return frames, errors.New("a merge needs two files or more")
		case end == io.EOF:
			return frames, nil
		case end != nil:
			return frames, end
		case len(frames) == mostFrames:
			return frames, fmt.Errorf("the page merges up to %d files; for more, use deblur merge", mostFrames)
		}
		frame, failure := s.shelf.receive(cmp.Or(part.FileName(), "picture"), part)
		frames, err = append(frames, frame), job.About(frame.name, failure)
	}
	return frames, err
}
