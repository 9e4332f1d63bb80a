package local

import (
	"context"
	"image"
	"slices"

	"github.com/deblur/deblur/internal/ablation"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/network"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// A Sharpener holds work space. The zero value is ready. It is not safe for concurrent use.
type Sharpener struct {
	Runner network.Runner
	// BothWays takes the mean with the picture turned upside down, under which the blurs are the same. That doubles the time.
	BothWays bool
	Ablation *ablation.Trial

	hinter
	picture, shown, result, maps planar.Stack
	changes                      [mostLevels]planar.Stack
}

// The memory of a Sharpener beside its network's: so many floats for each sample and for each
// pixel of a region with its Margin, and the bytes that all share.
const (
	Samples, Pixels = 8, 20
	Margin          = surroundings + 16 + hintReach
	SharedBytes     = 560 * 4 * (patchSide/2 + 8) * patchSide
)

// surroundings is the least that the network sees around a region. Its hints have already looked further.
const surroundings = 24

// Change returns what to add to a region of the picture, and after those channels the square of the
// error that is expected to remain in brightness. It is valid until the next call.
func (s *Sharpener) Change(ctx context.Context, m *Map, region image.Rectangle) (planar.Stack, error) {
	change, err := s.change(ctx, m, 0, region)
	if err == nil {
		s.spareHighlights(m, change)
	}
	return change, err
}

// spareHighlights takes the change back around burnt-out white that it would darken, and around its bright fringe. Nothing there tells a small lamp that was blurred from a large one that was not.
func (s *Sharpener) spareHighlights(m *Map, change planar.Stack) {
	const (
		white, beyond     = 0.97, 1.02 // between which a sample is burnt out
		bright, darkening = 0.5, 0.1   // the least level of its fringe, and the least change there that shows
		rim, fringe       = 3, 12      // the pixels over which the change fades in, and the most that the fringe spans
	)
	m.read(&s.picture, 0, change.Region)
	planes, changes := s.picture.Planes(), change.Part(0, m.picture.Channels).Planes()
	green, width := len(planes)/2, planes[0].Width
	var front []int
	for i := range vec.Large(planes[green].Pix, white) {
		if least := min(planes[0].Pix[i], planes[green].Pix[i], planes[len(planes)-1].Pix[i]); least >= white && least < beyond && changes[green].Pix[i] < -darkening {
			front = append(front, i)
		}
	}
	if front == nil || !s.Ablation.Keeps("repair: highlights of the local model") {
		return
	}
	darkened := raster.NewPlane(width, planes[0].Height)
	for range fringe {
		var next []int
		for _, i := range front {
			if i >= 0 && i < len(darkened.Pix) && darkened.Pix[i] == 0 && planes[green].Pix[i] > bright && changes[green].Pix[i] < -darkening {
				darkened.Pix[i], next = 1, append(next, i-min(i%width, 1), i+min(width-1-i%width, 1), i-width, i+width)
			}
		}
		front = next
	}
	shares := planar.Pooled(planar.Pooled(darkened, rim), rim).Pix
	for i, near := range shares {
		shares[i] = max(1-8*near, 0)
	}
	for _, p := range changes {
		vec.Mul(p.Pix, p.Pix, shares)
	}
}

func (s *Sharpener) change(ctx context.Context, m *Map, depth int, region image.Rectangle) (planar.Stack, error) {
	l, change := m.levels[depth], &s.changes[depth]
	shares := m.shares[depth].Crop(l.cells.near(region)).Pix
	change.Resize(region, m.picture.Channels+1)
	if clear(change.Pix); slices.Min(shares) < 1 {
		if err := s.ownChange(ctx, m, depth, *change); err != nil {
			return *change, err
		}
	}
	if slices.Max(shares) == 0 {
		return *change, nil
	}
	coarse, err := s.change(ctx, m, depth+1, halved(region).Inset(-planar.DoubledReach).Intersect(m.levels[depth+1].bounds))
	if err != nil {
		return *change, err
	}
	s.result.Match(*change)
	s.result.Double(coarse)
	weights := planar.Stretched(m.shares[depth], CellSide, region)
	for c, own := range change.Planes() {
		other := s.result.Plane(c).Pix
		vec.Combine(other, 1, other, -1, own.Pix)
		vec.Mul(other, other, weights.Pix)
		vec.Combine(own.Pix, 1, own.Pix, 1, other)
	}
	return *change, nil
}

// ownChange sets dst to what the network adds on one level.
func (s *Sharpener) ownChange(ctx context.Context, m *Map, depth int, dst planar.Stack) error {
	const mapScale = 0.05 // as in training/tasks/local.py
	l, model := m.levels[depth], network.Local()
	seen := dst.Region.Inset(-surroundings)
	// The network sees whole cells, so they may as well be filled with the picture.
	cell := model.Cell()
	seen = image.Rect(seen.Min.X&-cell, seen.Min.Y&-cell, (seen.Max.X+cell-1)&-cell, (seen.Max.Y+cell-1)&-cell).Intersect(l.bounds)
	m.read(&s.picture, depth, seen.Inset(-hintReach).Intersect(l.bounds))
	s.hint(s.picture, seen, l.cells)
	s.shown.Resize(seen, s.picture.Channels())
	s.shown.Copy(s.picture)
	s.shown.ToOpponent()
	in := network.Show(s.shown, s.careful)
	in.Planes = append(in.Planes, s.bold.Pix, s.disks.Plane(0).Pix, s.disks.Plane(1).Pix, s.disks.Plane(2).Pix)

	near, blocks := l.cells.near(seen), halved(seen)
	summaries := planar.Stack{}
	summaries.Resize(near, model.Maps)
	for i, area := 0, near.Dx()*near.Dy(); i < area; i++ {
		for c, trait := range l.cells.at(near.Min.Add(image.Pt(i%near.Dx(), i/near.Dx()))).summary() {
			summaries.Pix[c*area+i] = mapScale * trait
		}
	}
	s.maps.Resize(blocks, model.Maps)
	s.maps.Stretch(summaries, CellSide/2)
	width, area := seen.Dx(), blocks.Dx()*blocks.Dy()
	in.Maps = func(values []float32, i int) {
		at := ((seen.Min.Y+i/width)>>1-blocks.Min.Y)*blocks.Dx() + (seen.Min.X+i%width)>>1 - blocks.Min.X
		for c := range values {
			values[c] = s.maps.Pix[c*area+at]
		}
	}
	s.result.Match(s.shown)
	views := []network.View{0}
	if s.BothWays {
		views = append(views, 3)
	}
	if err := s.Runner.Correct(ctx, model, s.result, in, views...); err != nil {
		return err
	}
	vec.Combine(s.result.Pix, 1, s.result.Pix, -1, s.shown.Pix)
	s.result.FromOpponent()
	dst.Part(0, m.picture.Channels).Copy(s.result)
	dst.Part(m.picture.Channels, dst.Channels()).Copy(s.Runner.Doubts)
	return nil
}
