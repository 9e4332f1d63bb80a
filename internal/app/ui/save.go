package ui

import (
	"bufio"
	"cmp"
	"context"
	"io"
	"net/http"
	"path/filepath"
	"strings"

	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/restore"
)

func (p *picture) encoding() picturefile.Encoding {
	return picturefile.Encoding{Format: p.output}
}

func (p *picture) stem() string {
	base := filepath.Base(p.name)
	if base == "-" {
		return "picture"
	}
	return strings.TrimSuffix(base, filepath.Ext(base))
}

func (p *picture) resultName() string {
	return p.stem() + "-restored" + p.encoding().Format.Extension()
}

func (p *picture) psfName() string  { return p.stem() + "-psf.csv" }
func (p *picture) blurName() string { return p.stem() + "-blur.json" }
func (p *picture) maskName() string { return p.stem() + "-mask.png" }

// save restores the whole file, and replies with the name under which the page can fetch it.
func (s *Server) save(w http.ResponseWriter, r *http.Request, p *picture) error {
	p.saving.Add(1)
	defer p.saving.Add(-1)
	// Only a page that leaves breaks off a save, and a closing browser may not say goodbye.
	defer context.AfterFunc(r.Context(), func() { s.shelf.removeSoon(p) })()
	settings, err := s.settingsFor(r, p)
	if err != nil {
		return err
	}
	return replyWithProgress(s, w, r, func(progress func(float64)) (string, error) {
		file, err := picturefile.OpenFile(p.path, s.shelf.maxPixels)
		if err != nil {
			return "", job.About(p.name, err)
		}
		defer file.Close()
		path, err := s.shelf.write(func(w io.Writer) error {
			out := bufio.NewWriter(w)
			return cmp.Or(p.encoding().Convert(out, file, func(i int, page *picturefile.Picture) error {
				return p.restorePage(r.Context(), i, page, settings, func(done float64) { progress((float64(i) + done) / float64(p.pages)) })
			}), out.Flush())
		})
		if err != nil {
			return "", job.About(p.name, err)
		}
		p.setSaved(&path)
		return filepath.Base(path), nil
	})
}

func (p *picture) restorePage(ctx context.Context, number int, page *picturefile.Picture, s settings, progress func(float64)) (err error) {
	var prepared *restore.Prepared
	var adjustments []restore.Adjustment
	if number == 0 {
		prepared, _, err = p.study(ctx, s, nil)
		adjustments = append(adjustments, p.adjustment(s, progress))
	} else {
		s.Options.Progress = progress
		prepared, err = s.Prepare(ctx, page)
	}
	if err != nil {
		return err
	}
	_, err = s.Replace(ctx, page, prepared, p.encoding(), adjustments...)
	return err
}

func (s *Server) download(w http.ResponseWriter, r *http.Request, p *picture) error {
	path := p.saved.Load()
	if path == nil || filepath.Base(*path) != r.PathValue("copy") {
		return errGone
	}
	markAsDownload(w, p.resultName())
	http.ServeFile(w, r, *path)
	return nil
}

// psf replies with the PSF or the field as a table.
func (s *Server) psf(w http.ResponseWriter, r *http.Request, p *picture) error {
	return s.saveBlur(w, r, p, p.psfName(), func(e restore.Estimate, w io.Writer) error {
		if e.Field != nil {
			return e.Field.WriteCSV(w)
		}
		return e.PSF.WriteCSV(w)
	})
}

// estimate replies with all that was estimated, which repeats the result.
func (s *Server) estimate(w http.ResponseWriter, r *http.Request, p *picture) error {
	return s.saveBlur(w, r, p, p.blurName(), restore.Estimate.WriteJSON)
}

func (s *Server) saveBlur(w http.ResponseWriter, r *http.Request, p *picture, name string, write func(restore.Estimate, io.Writer) error) error {
	settings, err := s.settingsFor(r, p)
	if err != nil {
		return err
	}
	return s.inTurn(r.Context(), func() error {
		prepared, _, err := p.study(r.Context(), settings.forPreview(), nil)
		if err != nil {
			return job.About(p.name, err)
		}
		markAsDownload(w, name)
		_ = write(prepared.Estimate(), w) // the page has left
		return nil
	})
}
