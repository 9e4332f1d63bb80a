package main

import (
	"context"
	"encoding/binary"
	"image"
	"io"
	"math"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/survey/blind"
	"github.com/deblur/deblur/internal/tone"
	"github.com/deblur/deblur/raster"
)

// trace searches a photo for paths and polishes the best. It records the tracer's rounds and the scout's contests.
func trace(ctx context.Context, p *photo, file string) error {
	if !p.isKnown() {
		return nil
	}
	var rounds []byte
	var contests [][]rival
	lastDepth, hint, kept := -1, p.random.IntN(16), 0.3
	source := p.source().WithFlaws(blur.PSF{}, 0)
	noise := source.Noise()
	read := func(curve tone.Curve, region image.Rectangle) blind.Picture {
		picture := source.Brightness(region.Add(source.Focus().Min), curve)
		picture.Noise = noise
		return picture
	}
	first := source.Tones(0)[0]
	if p.Night && p.random.IntN(2) == 0 { // as a second search does
		first = p.likelyCurve()
	}
	pyramid := blind.NewPyramid(read(first, image.Rectangle{Max: source.Focus().Size()}), blind.Settings{Threads: 1, Tutor: &blind.Tutor{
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
		Record: func(depth int, k raster.Plane, signs []float64) {
			if depth != lastDepth {
				lastDepth, contests = depth, append(contests, nil)
			}
			last := &contests[len(contests)-1]
			*last = append(*last, rival{signs, gain(atDepth(p.psf, depth), k)})
		},
	}})
	guesses, err := pyramid.Paths(ctx, 1, func(float64) {})
	if kept = 1; len(guesses) > 0 {
		_, err = pyramid.Polished(ctx, guesses[0], p.likelyCurve(), func(r image.Rectangle) blind.Picture { return read(p.likelyCurve(), r) })
	}
	if err == nil {
		err = writeJSON(ctx, p.file("kernel-ranker"), contests)
	}
	if err != nil {
		return err
	}
	return writeFile(ctx, file, func(w io.Writer) error { _, err := w.Write(rounds); return err })
}

// likelyCurve returns the one of the family whose gamma is nearest the truth.
func (p *photo) likelyCurve() tone.Curve { return tone.Family[min(int((p.Gamma-0.7)/0.6), 2)] }

// appendRound appends a record of training/tracer.py. Planes are stored as their roots, in bytes.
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
