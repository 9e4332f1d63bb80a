package ui

import (
	"cmp"
	"context"
	"crypto/rand"
	"os"
	"sync/atomic"
	"time"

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
	leaving        *time.Timer // guarded by the shelf

	saving    atomic.Int32
	saved     atomic.Pointer[string] // the path of the last result
	discarded atomic.Bool
	painting  atomic.Pointer[painting]
	pieces    atomic.Pointer[[]piece]
	last      atomic.Pointer[studied]

	studying  semaphore // guards the estimates
	estimates map[string]restore.Estimate
}

// studied is a picture as it was prepared for some settings.
type studied struct {
	*restore.Prepared
	key string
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

// bytes returns about the memory that the picture holds while no work is done on it.
func (p *picture) bytes() int64 {
	planes := p.Image.Channels() + 1 // for alpha or for what the study has found
	if p.painting.Load() != nil {
		planes += 2 // the study may hold an earlier mask
	}
	samples := int64(planes) * int64(p.pixels())
	for _, kept := range *cmp.Or(p.pieces.Load(), new([]piece)) {
		samples += int64(p.Image.Channels() * kept.region.Dx() * kept.region.Dy())
	}
	return 4 * samples
}

// discard removes the picture's files. One that is in use on Windows goes with the folder.
func (p *picture) discard() {
	p.discarded.Store(true)
	p.upload.discard()
	p.setSaved(nil)
}

func (p *picture) setSaved(path *string) {
	if old := p.saved.Swap(path); old != nil {
		_ = os.Remove(*old)
	}
	if path != nil && p.discarded.Load() {
		p.setSaved(nil)
	}
}

// study returns the picture prepared for some settings, and the best estimate of their search if they have one.
// progress may be nil.
func (p *picture) study(ctx context.Context, s settings, progress func(float64)) (prepared *restore.Prepared, best restore.Estimate, err error) {
	if err := p.studying.acquire(ctx); err != nil {
		return nil, best, err
	}
	defer p.studying.release()
	j, searchKey := s.Job, s.searchKey()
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
		p.estimates[searchKey] = best
		p.last.Store(&studied{prepared, preparedKey(searchKey, 1)})
	}
	if key, last := preparedKey(searchKey, candidate), p.last.Load(); last == nil || last.key != key {
		if searching {
			if j.Options.Blur, err = best.Candidate(candidate); err != nil {
				return nil, best, err
			}
		}
		if prepared, err = j.Prepare(ctx, p.Picture); err != nil {
			return nil, best, err
		}
		p.last.Store(&studied{prepared, key})
	}
	return p.last.Load().Prepared, best, nil
}

// adjustment replaces the options of a prepared picture.
func (p *picture) adjustment(s settings, progress func(float64)) restore.Adjustment {
	return func(o *restore.Options) {
		estimated := o.EstimatedPSF
		*o = s.OptionsFor(p.Picture)
		o.EstimatedPSF, o.Progress = estimated, progress
	}
}
