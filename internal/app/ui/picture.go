package ui

import (
	"context"
	"crypto/rand"
	"os"
	"sync/atomic"

	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/restore"
)

// A picture is the first page of an open file, with what has been learnt about it.
type picture struct {
	*picturefile.Picture
	upload
	id             string
	format, output picturefile.Format
	pages          int
	display        display
	saved          atomic.Pointer[string] // the path of the last result

	studying    semaphore // guards the rest
	estimates   map[string]restore.Estimate
	prepared    *restore.Prepared
	preparedFor string
}

func newPicture(from upload, file *picturefile.File) (*picture, error) {
	first, err := file.Page(0)
	if err != nil {
		return nil, err
	}
	return &picture{
		Picture: first, upload: from, id: rand.Text(), format: file.Format, output: file.OutputFormat(), pages: len(file.Sizes), display: displayFor(first),
		studying: make(semaphore, 1), estimates: map[string]restore.Estimate{},
	}, nil
}

func (p *picture) pixels() int { return len(p.Image.Planes[0].Pix) }

// discard removes the picture's files. One that is in use on Windows goes with the folder.
func (p *picture) discard() {
	p.upload.discard()
	p.setSaved(nil)
}

func (p *picture) setSaved(path *string) {
	if old := p.saved.Swap(path); old != nil {
		_ = os.Remove(*old)
	}
}

// study returns the picture prepared for some settings, and the best estimate of their search if they have one.
// progress may be nil.
func (p *picture) study(ctx context.Context, s settings, progress func(float64)) (prepared *restore.Prepared, best restore.Estimate, err error) {
	if err := p.studying.acquire(ctx); err != nil {
		return nil, best, err
	}
	defer p.studying.release()
	j, searchKey := s.on(p.Picture), s.searchKey()
	search, searching := j.Options.Blur.(restore.Search)
	candidate := max(search.Candidate, 1)
	best, known := p.estimates[searchKey]
	if searching && !known {
		first := j
		search.Candidate = 1
		first.Options.Blur = search
		if progress != nil {
			first.Options.Progress = job.PreparingOnly(progress)
		}
		if prepared, err = first.Prepare(ctx, p.Picture); err != nil {
			return nil, best, err
		}
		if len(p.estimates) >= 32 {
			clear(p.estimates)
		}
		best = prepared.Estimate()
		p.estimates[searchKey], p.prepared, p.preparedFor = best, prepared, preparedKey(searchKey, 1)
	}
	if key := preparedKey(searchKey, candidate); p.preparedFor != key {
		if searching {
			if j.Options.Blur, err = best.Candidate(candidate); err != nil {
				return nil, best, err
			}
		}
		if prepared, err = j.Prepare(ctx, p.Picture); err != nil {
			return nil, best, err
		}
		p.prepared, p.preparedFor = prepared, key
	}
	return p.prepared, best, nil
}

// adjustment replaces the options of a prepared picture.
func (p *picture) adjustment(s settings, progress func(float64)) restore.Adjustment {
	return func(o *restore.Options) {
		estimated := o.EstimatedPSF
		*o = s.on(p.Picture).OptionsFor(p.Picture)
		o.EstimatedPSF, o.Progress = estimated, progress
	}
}
