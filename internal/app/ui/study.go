package ui

import (
	"context"
	"fmt"

	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/restore"
)

// keptSearches are enough for the steps that are likely to be undone.
const keptSearches = 32

// studied is a picture as it was prepared for one candidate of one search, or for a given blur.
type studied struct {
	*restore.Prepared
	key string
}

func studyKey(s settings, candidate int) string { return fmt.Sprint(s.searchKey(), " ", candidate) }

// search returns what the command's search finds under some settings. progress may be nil, here and below.
func (p *picture) search(ctx context.Context, s settings, progress func(float64)) (restore.Estimate, error) {
	j := s.Job
	search, _ := j.Options.Blur.(restore.Search)
	search.Candidate = 1
	// A search in a painted part also ranks the blur of the whole picture, which no stroke changes.
	if s.painted() && search.Point == nil && search.Region.Empty() {
		whole, err := p.search(ctx, s.unpainted(), nil)
		if err != nil {
			return restore.Estimate{}, err
		}
		search.Whole = &whole
	}
	if err := p.studying.acquire(ctx); err != nil {
		return restore.Estimate{}, err
	}
	defer p.studying.release()
	if found, known := p.searches[s.searchKey()]; known {
		return found, nil
	}
	if j.Options.Blur = search; progress != nil {
		j.Options.Progress = job.PreparingOnly(progress)
	}
	prepared, err := j.Prepare(ctx, p.Picture)
	if err != nil {
		return restore.Estimate{}, err
	}
	if len(p.searches) >= keptSearches {
		clear(p.searches)
	}
	found := prepared.Estimate()
	p.searches[s.searchKey()] = found
	if !s.mapsBlur() || !s.painted() { // see prepare
		p.last.Store(&studied{prepared, studyKey(s, 1)})
	}
	return found, nil
}

// estimate returns the blur that some settings choose.
func (p *picture) estimate(ctx context.Context, s settings, progress func(float64)) (restore.Estimate, error) {
	if !s.searches() {
		prepared, err := p.prepare(ctx, s, progress)
		if err != nil {
			return restore.Estimate{}, err
		}
		return prepared.Estimate(), nil
	}
	found, err := p.search(ctx, s, progress)
	if err != nil {
		return restore.Estimate{}, err
	}
	return found.Candidate(s.candidate())
}

// prepare returns the picture ready for previews, each of which gives its own adjustment.
// One map of the blur serves whatever is painted, so that a stroke shows at once.
func (p *picture) prepare(ctx context.Context, s settings, progress func(float64)) (_ *restore.Prepared, err error) {
	if s.mapsBlur() {
		s = s.unpainted()
	}
	j, key := s.Job, studyKey(s, s.candidate())
	if s.searches() {
		if j.Options.Blur, err = p.estimate(ctx, s, progress); err != nil {
			return nil, err
		}
	}
	if err := p.studying.acquire(ctx); err != nil {
		return nil, err
	}
	defer p.studying.release()
	if last := p.last.Load(); last != nil && last.key == key {
		return last.Prepared, nil
	}
	prepared, err := j.Prepare(ctx, p.Picture)
	if err == nil {
		p.last.Store(&studied{prepared, key})
	}
	return prepared, err
}

// adjustment replaces the options of a prepared picture.
func (p *picture) adjustment(s settings) restore.Adjustment {
	return func(o *restore.Options) {
		estimated := o.EstimatedPSF
		*o = s.OptionsFor(p.Picture)
		o.EstimatedPSF = estimated
	}
}

// record returns the command's account of a preview. The card and the summary both come from it.
func (p *picture) record(ctx context.Context, s settings, prepared *restore.Prepared, result *restore.Result) (report.Restoration, error) {
	record := s.Record(prepared, result, 0)
	if !s.mapsBlur() {
		return record, nil
	}
	// The preview was prepared without the paint, but the command's confidence is that of the painted part alone.
	found, err := p.search(ctx, s, nil)
	record.Confidence = found.Confidence
	return record, err
}
