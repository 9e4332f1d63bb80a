package main

import (
	"archive/zip"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"io"
	"io/fs"
	"math"
	"math/cmplx"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/internal/search"
	"github.com/deblur/deblur/internal/stage"
	"github.com/deblur/deblur/internal/survey"
	"github.com/deblur/deblur/internal/survey/blind"
	"github.com/deblur/deblur/internal/tile"
	"github.com/deblur/deblur/internal/tone"
	"github.com/deblur/deblur/raster"
)

// makeFinishing solves a photo under one of the blurs that a search may end with, and writes a case of training/finish.py.
func makeFinishing(ctx context.Context, p *photo, file string) error {
	const crop = 112 // that training takes
	h, ok, err := p.anyHypothesis(ctx)
	if !ok || min(p.seen.Bounds().Dx(), p.seen.Bounds().Dy()) <= crop {
		return err
	}
	b := inverse.Uniform(h.PSF)
	if h.Field != nil {
		b = inverse.Varying(h.Field)
	}
	findings, err := survey.Study(ctx, p.source(), b, survey.Premises{Tone: h.Tone, Robust: true, Estimated: true})
	if err != nil {
		return err
	}
	var seen stage.Finishing
	plan := stage.NewPlan(findings, stage.Settings{
		Strength: math.Exp(0.3 * p.random.NormFloat64()), Estimated: true, Robust: true, Finish: true, Crop: p.seen.Bounds(),
		MaxIterations: 40, TileSide: tile.Whole, Threads: 1, Watch: func(f *stage.Finishing) { seen = *f },
	})
	size := p.seen.Bounds().Size()
	if _, err := plan.Run(ctx, plan.Divide(), raster.New(size.X, size.Y, p.seen.Channels())); err != nil || seen.Solution.Pix == nil {
		return err
	}
	if findings.Source.White() != 1 {
		return nil // too dim for a byte
	}
	return writeFile(ctx, file, func(w io.Writer) error { return p.writeCase(w, seen) })
}

// anyHypothesis mostly takes one of the best. Without a record of a search it starts from the truth, and mostly
// fits that to the photo: in a tenth of the time, this makes the small errors of a search that succeeds. Some it distorts.
func (p *photo) anyHypothesis(ctx context.Context) (_ search.Hypothesis, ok bool, err error) {
	list, err := p.hypotheses()
	list = slices.DeleteFunc(list, func(h search.Hypothesis) bool { return h.Kind == search.ByPart })
	if len(list) > 0 {
		// A good photo is seldom restored at all.
		return list[int(math.Pow(p.random.Float64(), 3)*float64(len(list)))], !p.isGood() || p.random.IntN(3) == 0, nil
	}
	if errors.Is(err, fs.ErrNotExist) {
		err = nil
	}
	curve := p.likelyCurve()
	if p.random.IntN(4) == 0 || p.Contrast > 0.3 {
		curve = tone.Family[len(tone.Family)-1-p.random.IntN(2)*p.random.IntN(len(tone.Family))]
	}
	guess := blind.Guess{PSF: p.psf, Tone: curve}
	switch ok = err == nil && !p.psf.IsIdentity(); {
	case !ok || p.random.IntN(7) == 0:
	case p.random.IntN(4) == 0:
		guess.PSF, err = p.distortedPSF()
	default:
		source := p.source().WithFlaws(blur.PSF{}, 0)
		read := func(region image.Rectangle) blind.Picture { return source.Brightness(region, curve) }
		whole := read(p.seen.Bounds())
		whole.Noise = source.Noise()
		pyramid := blind.NewPyramid(whole, blind.Settings{Threads: 1})
		guess, err = pyramid.Polished(ctx, pyramid.Freed(guess), curve, read)
	}
	return search.Hypothesis{Guess: guess}, ok && err == nil, err
}

// distortedPSF returns the true one at a wrong size and angle, as a user's guess or a failed search has it.
func (p *photo) distortedPSF() (blur.PSF, error) {
	severity := 0.05 * math.Pow(10, p.random.Float64())
	turn, k := cmplx.Exp(complex(0.6*severity*p.random.NormFloat64(), severity*p.random.NormFloat64())), p.psf.Plane()
	side := 2*int(cmplx.Abs(turn)*math.Hypot(float64(k.Width), float64(k.Height))/2) + 5
	distorted := raster.NewPlane(side, side)
	for i, tap := range k.Pix {
		at := turn * complex(float64(i%k.Width-k.Width/2), float64(i/k.Width-k.Height/2))
		sample.Splat(distorted, real(at), imag(at), tap)
	}
	psf, err := blur.FromImage(&raster.Image{Planes: []raster.Plane{distorted}})
	return psf.Trim(), err
}

func (p *photo) writeCase(w io.Writer, f stage.Finishing) error {
	const side = 272 // of the part that is kept, to save memory
	var photo, hints planar.Stack
	photo.Match(f.Solution)
	vec.Combine(photo.Pix, 1, f.Solution.Pix, 1, f.ToPhoto.Pix)
	photo.FromOpponent()
	f.Solution.FromOpponent()
	hints.Pix, hints.Region = slices.Concat(f.Hint.Pix, f.Residual.Pix), f.Hint.Region
	green := p.wanted.Channels() / 2
	right, down := offset(f.Solution.Plane(green), p.wanted.Planes[green], int(min(float64(f.Width), 2*survey.Width(p.psf))/3))
	wanted := planar.Stack{Region: photo.Region}
	for _, plane := range p.wanted.Planes {
		wanted.Pix = append(wanted.Pix, moved(plane, right, down).Pix...)
	}
	size := photo.Region.Size()
	corner := image.Pt(p.random.IntN(max(size.X-side, 0)+1), p.random.IntN(max(size.Y-side, 0)+1))
	kept := min(side, size.X, size.Y)
	part := image.Rect(0, 0, kept, kept).Add(corner)

	archive := zip.NewWriter(w)
	var err error
	add := func(name, kind, shape string, data []byte) {
		file, failure := archive.CreateHeader(&zip.FileHeader{Name: name + ".npy"})
		header := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }", kind, shape)
		if failure == nil {
			_, failure = file.Write(append(fmt.Appendf(nil, "\x93NUMPY\x01\x00\x76\x00%-117s\n", header), data...))
		}
		err = cmp.Or(err, failure)
	}
	addPlanes := func(name, kind string, s planar.Stack, level func(float64) float64) {
		var data []byte
		for _, plane := range s.Planes() {
			for _, v := range plane.Crop(part).Pix {
				data = append(data, byte(int(math.Round(level(float64(v))))))
			}
		}
		add(name, kind, fmt.Sprint(s.Channels(), ",", kept, ",", kept), data)
	}
	asByte := func(v float64) float64 { return min(max(255*v, 0), 255) }
	addPlanes("photo", "|u1", photo, asByte)
	addPlanes("wanted", "|u1", wanted, asByte)
	addPlanes("solution", "|u1", f.Solution, func(v float64) float64 { return asByte((v + 0.1) / 1.2) })
	addPlanes("hints", "|i1", hints, func(v float64) float64 { return math.Copysign(127*math.Sqrt(min(math.Abs(v)/1.5, 1)), v) })
	facts, _ := binary.Append(nil, binary.LittleEndian, []float32{f.Noise, f.Width, f.Thickness})
	add("facts", "<f4", "3,", facts)
	return cmp.Or(err, archive.Close())
}
