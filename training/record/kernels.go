package main

import (
	"context"
	"encoding/binary"
	"image"
	"io"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/diagnose/search"
	"github.com/deblur/deblur/internal/diagnose/search/blind"
	"github.com/deblur/deblur/internal/tone"
	"github.com/deblur/deblur/raster"
)

// recordKernels searches a photo for paths and polishes the best. It records the rounds of the kernel refiner and the lists of the kernel ranker.
func recordKernels(ctx context.Context, p *photo, file string) error {
	if !p.isKnown() {
		return nil
	}
	var rounds []byte
	var lists [][]rival
	lastDepth, hint, kept := -1, p.random.IntN(16), 0.3
	s, err := p.search(ctx, search.Request{})
	if err != nil {
		return err
	}
	first := s.Tones()[0]
	if p.Night && p.random.IntN(2) == 0 { // as a second search does
		first = p.likelyCurve()
	}
	pyramid := blind.NewPyramid(s.Luma(p.seen.Bounds(), first), blind.Settings{Threads: 1, Recorder: &blind.Recorder{
		// Starting from the truth at times shows what success looks like on the hard pictures too.
		Starts: func(depth int) []raster.Plane {
			if depth != hint || p.psf.IsIdentity() {
				return nil
			}
			return []raster.Plane{atDepth(p.psf, depth+p.random.IntN(2))}
		},
		// Most rounds are on levels that show hardly any blur, and teach little.
		Round: func(depth int, r blind.Round) {
			if truth := atDepth(p.psf, depth); p.random.Float64() < kept*min(0.2+blind.Spread(truth)/4, 1) {
				rounds = appendRound(rounds, r, truth)
			}
		},
		Record: func(depth int, k raster.Plane, features []float64) {
			if depth != lastDepth {
				lastDepth, lists = depth, append(lists, nil)
			}
			last := &lists[len(lists)-1]
			*last = append(*last, rival{Features: features, Gain: gain(atDepth(p.psf, depth), k)})
		},
	}})
	guesses, err := pyramid.Paths(ctx, 1, func(float64) {})
	if kept = 1; len(guesses) > 0 {
		_, err = pyramid.Polished(ctx, guesses[0], p.likelyCurve(), func(r image.Rectangle) blind.Picture { return s.Luma(r, p.likelyCurve()) })
	}
	if err == nil {
		err = writeJSON(ctx, p.file("kernel-ranker"), lists)
	}
	if err != nil {
		return err
	}
	return writeFile(ctx, file, func(w io.Writer) error { _, err := w.Write(rounds); return err })
}

// likelyCurve returns the one of the family whose gamma is nearest the truth.
func (p *photo) likelyCurve() tone.Curve { return tone.Family[min(int((p.Gamma-0.7)/0.6), 2)] }

// appendRound appends the record of a round. Planes are stored as their roots, in bytes.
func appendRound(data []byte, r blind.Round, truth raster.Plane) []byte {
	const mostShown = 12
	size, peak := r.Planes.Region.Size(), slices.Max(truth.Pix)
	data, _ = binary.Append(data, binary.LittleEndian, []int16{int16(size.Y), int16(size.X), int16(truth.Height), int16(truth.Width)})
	data, _ = binary.Append(data, binary.LittleEndian, r.Facts)
	for _, v := range r.Planes.Pix {
		data = append(data, byte(int(math.Round(math.Copysign(127*math.Sqrt(math.Abs(float64(v))/mostShown), float64(v))))))
	}
	for _, v := range truth.Pix {
		data = append(data, byte(math.Round(255*math.Sqrt(float64(v/peak)))))
	}
	return data
}
