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
	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/diagnose/search"
	"github.com/deblur/deblur/internal/diagnose/search/blind"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/pipeline"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/internal/tone"
	"github.com/deblur/deblur/raster"
)

// recordRefinement solves a photo under one of the blurs that a search may end with, and writes a case for the refiner.
func recordRefinement(ctx context.Context, p *photo, file string) error {
	const crop = 112 // that training takes
	b, ok, err := p.anyBlur(ctx)
	r := p.reader(ctx)
	if !ok || !r.Displayable || min(p.seen.Bounds().Dx(), p.seen.Bounds().Dy()) <= crop {
		return err
	}
	m, err := observation.Fit(ctx, r, b, observation.Assumptions{Inexact: true})
	if err != nil || !m.IsBlurred() {
		return err
	}
	seen, err := pipeline.NewPlan(m, pipeline.Settings{Strength: math.Exp(0.3 * p.random.NormFloat64()), Refine: true, Views: 1, MaxIterations: 40, Threads: 1}).Trace(ctx)
	if err != nil {
		return err
	}
	return writeFile(ctx, file, func(w io.Writer) error { return p.writeCase(w, *seen) })
}

// anyBlur mostly takes one of the best candidates. Without a record of a search it starts from the truth, and mostly
// fits that to the photo: in a tenth of the time, this makes the small errors of a search that succeeds. Some it distorts.
func (p *photo) anyBlur(ctx context.Context) (_ observation.Blur, ok bool, err error) {
	list, err := p.candidates()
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
		guess, err = p.fitted(ctx, guess)
	}
	return observation.Blur{Kind: observation.Shake, PSF: guess.PSF, Tone: curve}, ok && err == nil, err
}

func (p *photo) fitted(ctx context.Context, guess blind.Guess) (blind.Guess, error) {
	s, err := p.search(ctx, search.Request{})
	if err != nil {
		return guess, err
	}
	pyramid := blind.NewPyramid(s.Luma(p.seen.Bounds(), guess.Tone), blind.Settings{Threads: 1})
	return pyramid.Polished(ctx, pyramid.Freed(guess), guess.Tone, nil)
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

func (p *photo) writeCase(w io.Writer, f pipeline.Refinement) error {
	const side = 272 // of the part that is kept, to save memory
	var photo, hints planar.Stack
	photo.Match(f.Solution)
	vec.Combine(photo.Pix, 1, f.Solution.Pix, 1, f.ToPhoto.Pix)
	photo.FromOpponent()
	f.Solution.FromOpponent()
	hints.Pix, hints.Region = slices.Concat(f.Hint.Pix, f.Residual.Pix), f.Hint.Region
	green := p.wanted.Channels() / 2
	right, down := offset(f.Solution.Plane(green), p.wanted.Planes[green], int(min(float64(f.Width), 2*observation.Width(p.psf))/3))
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
