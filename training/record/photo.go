package main

import (
	"cmp"
	"context"
	"hash/crc32"
	"math/rand/v2"
	"path/filepath"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/ablation"
	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/diagnose/search"
	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
)

// A photo is a simulated one, or one of a real pair, with its truth.
type photo struct {
	truth
	name, work   string
	seen, wanted *raster.Image
	psf          blur.PSF // of its middle; none if that is not known
	random       *rand.Rand
}

type truth struct {
	Kind            string
	Night           bool
	Gamma, Contrast float64
	PSF             [][]float64
	Shift           int // of a real pair: how far apart its pictures may lie
}

func openPhoto(folder, work, name string) (*photo, error) {
	stem := filepath.Join(folder, name)
	t, err := readJSON[truth](stem + ".json")
	seen, seenErr := picturefile.Open(stem + ".png")
	wanted, wantedErr := picturefile.Open(stem + ".wanted.png")
	if err := cmp.Or(err, seenErr, wantedErr); err != nil {
		return nil, err
	}
	if t.PSF == nil {
		t.PSF = [][]float64{{1}}
	}
	psf, err := blur.New(len(t.PSF), len(t.PSF), slices.Concat(t.PSF...))
	return &photo{t, name, work, seen.Image, wanted.Image, psf.Trim(), rand.New(rand.NewPCG(1, uint64(crc32.ChecksumIEEE([]byte(name)))))}, err
}

func (p *photo) file(folder string) string { return filepath.Join(p.work, folder, p.name+".json") }

// isGood reports whether the photo has no blur to undo.
func (p *photo) isGood() bool { return p.Kind == "sharp" || p.Kind == "subject" }

// isKnown reports whether the photo has one PSF, which may be none.
func (p *photo) isKnown() bool { return !p.psf.IsIdentity() || p.Kind == "sharp" }

// reader returns the one with which the program would restore the photo.
func (p *photo) reader(ctx context.Context) validity.Reader {
	r := validity.Open(validity.Input{Picture: p.seen, Robust: true, Threads: 1, Ablation: ablation.From(ctx)})
	if overlays := r.Protected.WithOverlays(p.seen, r.Gain, 1); overlays.Empty() || r.Ablation.Keeps("reading: overlays") {
		r.Protected = overlays
	}
	return r
}

func (p *photo) search(ctx context.Context, request search.Request) (*search.Search, error) {
	r := p.reader(ctx)
	r.Flaws = validity.FindFlaws(r, blur.PSF{}, 0)
	return search.Open(ctx, r, request)
}

// reach is how far a result may have moved.
func (p *photo) reach() int {
	switch {
	case p.isGood():
		return 0
	case p.Shift > 0:
		return p.Shift
	}
	return int(observation.Width(p.psf)/2) + 3
}

// gainOf returns by how many decibels a result is better than the photo.
func (p *photo) gainOf(luma raster.Plane) float64 {
	return trueGain(p.seen.Luma(), luma, p.wanted.Luma(), p.reach())
}

// deblurred returns the luma that undoing the blur should give. Any change to a good photo is a loss, as a false blur must not earn what removing noise would.
func (p *photo) deblurred() raster.Plane {
	if p.isGood() {
		return p.seen.Luma()
	}
	return p.wanted.Luma()
}
