package main

import (
	"cmp"
	"context"
	"hash/crc32"
	"math/rand/v2"
	"path/filepath"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/search"
	"github.com/deblur/deblur/internal/survey"
	"github.com/deblur/deblur/internal/survey/blind"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
)

// A photo is one of training/photos.py.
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
}

func openPhoto(folder, work, name string) (*photo, error) {
	stem := filepath.Join(folder, name)
	t, err := readJSON[truth](stem + ".json")
	seen, seenErr := picturefile.Open(stem + ".png")
	wanted, wantedErr := picturefile.Open(stem + ".wanted.png")
	if err := cmp.Or(err, seenErr, wantedErr); err != nil {
		return nil, err
	}
	psf, err := blur.New(len(t.PSF), len(t.PSF), slices.Concat(t.PSF...))
	return &photo{t, name, work, seen.Image, wanted.Image, psf.Trim(), rand.New(rand.NewPCG(1, uint64(crc32.ChecksumIEEE([]byte(name)))))}, err
}

func (p *photo) file(folder string) string { return filepath.Join(p.work, folder, p.name+".json") }

// isGood reports whether the photo is best left as it is.
func (p *photo) isGood() bool { return p.Kind == "sharp" || p.Kind == "subject" }

// isKnown reports whether the photo has one PSF, which may be none.
func (p *photo) isKnown() bool { return !p.psf.IsIdentity() || p.Kind == "sharp" }

func (p *photo) source() survey.Source {
	return survey.Source{Image: p.seen, Threads: 1}.Ranged().WithOverlays()
}

func (p *photo) hearing(ctx context.Context, kinds search.Kind) (*search.Hearing, error) {
	source := p.source().WithFlaws(blur.PSF{}, 0)
	return search.Open(ctx, source, search.Request{Kinds: kinds, Tones: source.Tones(0), Settings: blind.Settings{Threads: 1}})
}
