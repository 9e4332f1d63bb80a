package ui

import (
	"context"
	"errors"
	"io"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/restore"
)

// A save lives as long as one request. It holds its picture, writes a file, sends it and removes it,
// so nothing else can take its file away, and breaking it off touches nothing else.
type save struct {
	*picture
	settings settings
	out      string // the path to write
	progress func(float64)
}

// A receipt is the last line of a save's reply. The bytes of the file follow it.
type receipt struct {
	Size  int64    `json:"size"`
	Name  string   `json:"name,omitempty"`  // of a merged picture
	Notes []string `json:"notes,omitempty"` // what the user should know of the file
}

// onSave replies with the progress of a function that writes a file, and then with that file. It first waits in a queue, if that is not nil.
func (s *Server) onSave(write func(context.Context, save) (notes []string, err error), queue semaphore) handler {
	return s.onPicture(func(w http.ResponseWriter, r *http.Request, p *picture) error {
		release, err := s.shelf.hold(p)
		if err != nil {
			return err
		}
		defer release()
		if queue != nil {
			if err := queue.acquire(r.Context()); err != nil {
				return err
			}
			defer queue.release()
		}
		settings, err := s.settingsFor(r, p)
		if err != nil {
			return err
		}
		out := s.shelf.newPath()
		defer os.Remove(out)
		return s.replyWithFile(w, r, out, func(progress func(float64)) (made receipt, err error) {
			if made.Notes, err = write(r.Context(), save{p, settings, out, progress}); err != nil {
				err = errors.New(p.inUsersNames(err.Error(), out))
			}
			return made, err
		})
	})
}

// replyWithFile replies with the progress of a job that writes to a path, with its receipt, and then with that file.
func (s *Server) replyWithFile(w http.ResponseWriter, r *http.Request, out string, work func(progress func(float64)) (receipt, error)) error {
	var file *os.File
	err := replyWithProgress(s, w, r, func(progress func(float64)) (made receipt, err error) {
		if made, err = work(progress); err == nil {
			file, err = os.Open(out)
		}
		if err != nil {
			return made, err
		}
		info, err := file.Stat()
		if err == nil {
			made.Size = info.Size()
		}
		return made, err
	})
	if file != nil {
		defer file.Close()
		_, _ = io.Copy(w, file) // the page counts the bytes
	}
	return err
}

// inUsersNames takes the server's own paths out of a message.
func (p *picture) inUsersNames(message, out string) string {
	return strings.NewReplacer(p.path, p.name, out+": ", "").Replace(message)
}

// writeResult runs the job of deblur restore itself, so that the bytes are the command's.
func (s *Server) writeResult(ctx context.Context, v save) (notes []string, err error) {
	var warned warnings
	j, spent := v.settings.Job, 0.0
	j.Encoding, j.Budget, j.Listener = v.encoding(), s.shelf.spareBudget(), &warned
	// The job is spared a search, unless each page needs its own or the map of the blur is all of it.
	if v.settings.searches() && !v.settings.mapsBlur() && v.pages == 1 {
		found, err := v.estimate(ctx, v.settings, func(done float64) { spent = done / 2; v.progress(spent) })
		if err != nil {
			return nil, job.About(v.name, err)
		}
		j.PSFName, j.Options.Blur = job.NameOf(found), found
	}
	pages, err := j.Restore(ctx, v.path, v.out, "", func(done float64) { v.progress(spent + (1-spent)*done) })
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(pages, func(page job.Page) bool { return page.Unchanged == "" }) {
		done, _ := report.Plain(pages[0].Restoration)
		notes = append(notes, "it was "+done)
	}
	shown := v.notes()
	for _, warning := range warned.texts {
		if warning = v.inUsersNames(warning, v.out); !slices.Contains(shown, strings.TrimPrefix(warning, v.name+": ")) {
			notes = append(notes, warning)
		}
	}
	return notes, nil
}

// warnings are those of a job, each once.
type warnings struct {
	mutex sync.Mutex
	texts []string
}

func (w *warnings) Warn(text string) { w.WarnOnce(text) }

func (w *warnings) WarnOnce(text string) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if !slices.Contains(w.texts, text) {
		w.texts = append(w.texts, text)
	}
}

// blurInUse returns the one that is being undone.
func (v save) blurInUse(ctx context.Context) (restore.Estimate, error) {
	e, err := v.estimate(ctx, v.settings, v.progress)
	if err == nil && (e.Refusal != "" || e.Kind == restore.KindNoise || v.settings.PSFName == "none") {
		err = errors.New("there is nothing to save, as no blur is being undone")
	}
	return e.With(v.settings.Options), err
}

// writeBlur writes all that was estimated, which repeats the result.
func writeBlur(ctx context.Context, v save) ([]string, error) {
	e, err := v.blurInUse(ctx)
	if err != nil {
		return nil, err
	}
	return nil, job.WriteFile(ctx, v.out, e.WriteJSON)
}

// writePSF writes the PSF or the field as a table.
func writePSF(ctx context.Context, v save) ([]string, error) {
	switch e, err := v.blurInUse(ctx); {
	case err != nil:
		return nil, err
	case e.Kind == restore.KindLocal:
		return nil, errors.New("a spatially varying blur has no PSF; save the blur instead")
	case e.Field != nil:
		return nil, job.WriteFile(ctx, v.out, e.Field.WriteCSV)
	default:
		return nil, job.WriteFile(ctx, v.out, e.PSF.WriteCSV)
	}
}

// writeMask writes what was painted, as a file for --only.
func writeMask(ctx context.Context, v save) ([]string, error) {
	if !v.settings.painted() {
		return nil, errors.New("nothing has been painted, so there is no mask to save")
	}
	mask := &picturefile.Picture{Image: &raster.Image{Planes: []raster.Plane{v.settings.Options.OnlyMask}}}
	return nil, job.WriteFile(ctx, v.out, func(w io.Writer) error { return picturefile.Encoding{Format: picturefile.PNG}.Write(w, mask) })
}
