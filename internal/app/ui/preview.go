package ui

import (
	"fmt"
	"image"
	"net/http"

	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/restore"
)

func replyWithPixels(w http.ResponseWriter, pixels *image.NRGBA) error {
	w.Header().Set("Content-Type", "application/octet-stream")
	w.Header().Set("Content-Length", fmt.Sprint(len(pixels.Pix)))
	_, _ = w.Write(pixels.Pix) // the page has moved on
	return nil
}

func (s *Server) original(w http.ResponseWriter, r *http.Request, p *picture) error {
	v, err := viewOf(r, p)
	if err != nil {
		return err
	}
	return replyWithPixels(w, p.display.pixels(p.Image, v))
}

func (s *Server) restored(w http.ResponseWriter, r *http.Request, p *picture) error {
	v, err := viewOf(r, p)
	if err != nil {
		return err
	}
	settings, err := s.settings(r.URL.Query())
	if err != nil {
		return err
	}
	var result *restore.Result
	err = s.inTurn(r.Context(), func() error {
		prepared, _, err := p.study(r.Context(), settings, nil)
		if err == nil {
			result, err = prepared.Restore(r.Context(), v.Rectangle, p.adjustment(settings, nil))
		}
		return err
	})
	if err != nil {
		return job.About(p.name, err)
	}
	w.Header().Set("Deblur-Noise", fmt.Sprint(result.Noise))
	w.Header().Set("Deblur-Lambda", fmt.Sprint(result.Lambda))
	return replyWithPixels(w, p.display.pixels(result.Image, view{result.Image.Bounds(), v.step}))
}

// A candidate is a blur as the page shows it.
type candidate struct {
	Picture    string  `json:"picture"`
	Spec       string  `json:"spec"`
	Extent     int     `json:"extent"`
	Varies     bool    `json:"varies"`
	Confidence float64 `json:"confidence"`
	Refusal    string  `json:"refusal"`
}

// blur studies the picture, and replies with the candidates for its blur.
func (s *Server) blur(w http.ResponseWriter, r *http.Request, p *picture) error {
	settings, err := s.settings(r.URL.Query())
	if err != nil {
		return err
	}
	return replyWithProgress(s, w, r, func(progress func(float64)) (candidates []candidate, err error) {
		prepared, best, err := p.study(r.Context(), settings, progress)
		if err != nil {
			return nil, job.About(p.name, err)
		}
		if _, searched := settings.Options.Blur.(restore.Search); !searched {
			best = prepared.Estimate()
			best.Spec = settings.flags.Get("psf")
		}
		for _, e := range append([]restore.Estimate{best}, best.Others...) {
			candidates = append(candidates, candidate{dataURL(psfPicture(e.PSF)), e.Spec, extentOf(e), e.Field != nil, e.Confidence, e.Refusal})
		}
		return candidates, nil
	})
}

// extentOf returns the longer side of the part of a PSF that can be seen.
func extentOf(e restore.Estimate) int {
	var seen image.Rectangle
	taps := e.PSF.Image().Planes[0]
	for i, tap := range taps.Pix {
		if tap > 0.05 {
			seen = seen.Union(image.Rect(0, 0, 1, 1).Add(image.Pt(i%taps.Width, i/taps.Width)))
		}
	}
	return max(seen.Dx(), seen.Dy())
}
