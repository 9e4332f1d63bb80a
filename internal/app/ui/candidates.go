package ui

import (
	"context"
	"image"
	"net/http"

	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/restore"
)

// A candidate is a blur as the page shows it.
type candidate struct {
	Picture    string  `json:"picture"`
	Spec       string  `json:"spec"`
	Extent     int     `json:"extent"`
	Varies     bool    `json:"varies"`
	ByPart     bool    `json:"byPart"`
	Confidence float64 `json:"confidence"`
	Refusal    string  `json:"refusal"`
}

// onCandidates studies the picture, and replies with what a function makes of each candidate for its blur.
func onCandidates[T any](s *Server, w http.ResponseWriter, r *http.Request, p *picture, each func(settings, []restore.Estimate, restore.Estimate) (T, error)) error {
	settings, err := s.settingsFor(r, p)
	if err != nil {
		return err
	}
	return replyWithProgress(s, w, r, func(progress func(float64)) (results []T, err error) {
		prepared, best, err := p.study(r.Context(), settings.forPreview(), progress)
		if err != nil {
			return nil, job.About(p.name, err)
		}
		if _, searched := settings.Options.Blur.(restore.Search); !searched {
			best = prepared.Estimate()
			best.Spec = settings.flags.Get("psf")
		}
		all := append([]restore.Estimate{best}, best.Others...)
		for _, e := range all {
			result, err := each(settings, all, e)
			if err != nil {
				return nil, job.About(p.name, err)
			}
			results = append(results, result)
		}
		return results, nil
	})
}

func (s *Server) blur(w http.ResponseWriter, r *http.Request, p *picture) error {
	return onCandidates(s, w, r, p, func(_ settings, _ []restore.Estimate, e restore.Estimate) (candidate, error) {
		return candidate{dataURL(display{}.file(psfPicture(e.PSF))), e.Spec, extentOf(e), e.Field != nil, e.Kind == restore.KindLocal, e.Confidence, e.Refusal}, nil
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

// crops replies with one telling square of the picture as each candidate restores it.
func (s *Server) crops(w http.ResponseWriter, r *http.Request, p *picture) error {
	const shownSide = 140 // on the page
	var square image.Rectangle
	return onCandidates(s, w, r, p, func(settings settings, all []restore.Estimate, e restore.Estimate) (string, error) {
		if square.Empty() {
			// It holds several lengths of the blur that is likeliest, but is not so large that its sharpness is lost.
			square = p.busiestSquare(settings, min(max(4*extentOf(all[0]), shownSide), 3*shownSide))
		}
		crop, err := p.restoredAlone(r.Context(), settings, e, square)
		if err != nil {
			return "", err
		}
		return dataURL(p.display.file(p.display.pixels(crop, view{crop.Bounds(), 1}))), nil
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
		e.PSF, e.Field = e.Field.At(centre.X, centre.Y), nil
	}
	around := square.Inset(-max(e.PSF.Width(), e.PSF.Height(), 32)).Intersect(p.Image.Bounds())
	options := s.OptionsFor(p.Picture)
	options.Blur, options.OnlyMask, options.Quality = e, raster.Plane{}, restore.Fast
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
