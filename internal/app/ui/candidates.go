package ui

import (
	"context"
	"image"
	"maps"
	"net/http"

	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/restore"
)

// candidates returns those that the flags can choose between, the best first. A blur that was given is the only one.
func (s *Server) candidates(ctx context.Context, p *picture, settings settings, progress func(float64)) ([]restore.Estimate, error) {
	if !settings.searches() {
		given, err := p.estimate(ctx, settings, progress)
		return []restore.Estimate{given}, err
	}
	found, err := p.search(ctx, settings, progress)
	all := append([]restore.Estimate{found}, found.Others...)
	second := maps.Clone(settings.flags)
	second.Set("candidate", "2")
	if _, refusal := s.settings(second); refusal != nil {
		all = all[:1]
	}
	return all, err
}

// blur replies with the captions of the candidates, and with the card of the chosen one if the search has found as many.
func (s *Server) blur(w http.ResponseWriter, r *http.Request, p *picture) error {
	type found struct {
		Candidates []string `json:"candidates"`
		Card       *card    `json:"card"`
	}
	settings, err := s.settingsFor(r, p)
	if err != nil {
		return err
	}
	return replyWithProgress(s, w, r, func(progress func(float64)) (f found, err error) {
		all, err := s.candidates(r.Context(), p, settings, progress)
		if err != nil {
			return f, job.About(p.name, err)
		}
		for _, e := range all {
			f.Candidates = append(f.Candidates, captionOf(e, settings))
		}
		if settings.candidate() <= len(all) {
			f.Card, err = p.card(r.Context(), settings)
		}
		return f, job.About(p.name, err)
	})
}

// crops replies with one telling square of the picture as each candidate restores it.
func (s *Server) crops(w http.ResponseWriter, r *http.Request, p *picture) error {
	const shownSide = 140 // on the page
	settings, err := s.settingsFor(r, p)
	if err != nil {
		return err
	}
	return replyWithProgress(s, w, r, func(progress func(float64)) (crops []string, err error) {
		all, err := s.candidates(r.Context(), p, settings, progress)
		if err != nil {
			return nil, job.About(p.name, err)
		}
		// It holds several lengths of the blur that is likeliest, but is not so large that its sharpness is lost.
		square := p.busiestSquare(settings, min(max(4*int(all[0].Width()), shownSide), 3*shownSide))
		for _, e := range all {
			crop, err := p.restoredAlone(r.Context(), settings, e, square)
			if err != nil {
				return nil, job.About(p.name, err)
			}
			crops = append(crops, dataURL(p.display.PNG(p.display.Pixels(crop, crop.Bounds(), 1))))
		}
		return crops, nil
	})
}

// busiestSquare returns the one with the most edges within the part whose blur is sought.
func (p *picture) busiestSquare(s settings, side int) (best image.Rectangle) {
	const stride = 6 // wider than noise
	frame, green, most := p.Image.Bounds(), p.Image.Planes[p.Image.Channels()/2], -1.0
	search, _ := s.Options.Blur.(restore.Search)
	size := image.Pt(min(side, frame.Dx()), min(side, frame.Dy()))
	steps := make([]float32, max(size.X-stride, 0))
	for top := 0; top+size.Y <= frame.Dy(); top += side / 2 {
		for left := 0; left+size.X <= frame.Dx(); left += side / 2 {
			square, edges := image.Rectangle{Max: size}.Add(image.Pt(left, top)), 1e-9
			for y := top; y+stride < square.Max.Y && len(steps) > 0; y += stride {
				vec.Combine(steps, 1, green.Row(y)[left:], -1, green.Row(y + stride)[left+stride:])
				edges += vec.Dot(steps, steps)
			}
			centre := square.Min.Add(size.Div(2))
			if mask := s.Options.OnlyMask; mask.Pix != nil && mask.Row(centre.Y)[centre.X] == 0 || !search.Region.Empty() && !centre.In(search.Region) {
				edges *= 1e-6
			}
			if edges > most || best.Empty() {
				best, most = square, edges
			}
		}
	}
	return best
}

// restoredAlone restores a square as if it and its surroundings were all of the picture, which spares the study of the rest.
func (p *picture) restoredAlone(ctx context.Context, s settings, e restore.Estimate, square image.Rectangle) (*raster.Image, error) {
	if centre := square.Min.Add(square.Size().Div(2)); e.Field != nil {
		e.Kind, e.PSF, e.Field = restore.KindShake, e.Field.At(centre.X, centre.Y), nil
	}
	around := square.Inset(-max(e.PSF.Width(), e.PSF.Height(), 32)).Intersect(p.Image.Bounds())
	options := s.OptionsFor(p.Picture)
	options.Blur, options.OnlyMask, options.Quality = e, raster.Plane{}, restore.Fast
	options.Sensor = options.Sensor.Cropped(around.Min)
	prepared, err := restore.Prepare(ctx, p.Image.Crop(around), options)
	if err != nil {
		return nil, err
	}
	result, err := prepared.Restore(ctx, square.Sub(around.Min))
	if err != nil {
		return nil, err
	}
	return result.Image, nil
}
