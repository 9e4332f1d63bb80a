package tile

import (
	"image"
	"sync"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
)

// A Mosaic blends solved tiles, and holds only the strips in which they wait for a neighbour.
// It adds them in their order, whichever finishes first, because a float32 sum depends on its order.
type Mosaic struct {
	Tiles []Tile
	// Finish is given each region of the picture once, within samples that it may change. Calls never overlap.
	Finish func(samples planar.Stack, region image.Rectangle)

	beside, above, below planar.Stack // the sums so far, where tiles overlap

	mutex   sync.Mutex
	next    int
	waiting map[int]planar.Stack
	spare   [][]float32
}

// Place takes the scene of tile i, and returns memory for the next one. It is
// safe for concurrent use.
func (m *Mosaic) Place(i int, scene planar.Stack) (spare []float32) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.waiting == nil {
		m.waiting = map[int]planar.Stack{}
	}
	m.waiting[i] = scene
	for ; m.waiting[m.next].Pix != nil; m.next++ {
		m.blend(m.next, m.waiting[m.next])
		m.spare = append(m.spare, m.waiting[m.next].Pix)
		delete(m.waiting, m.next)
	}
	if last := len(m.spare) - 1; last >= 0 {
		spare, m.spare = m.spare[last], m.spare[:last]
	}
	return spare
}

func (m *Mosaic) blend(i int, scene planar.Stack) {
	t, channels := m.Tiles[i], scene.Channels()
	kept, whole := t.Kept(), m.Tiles[0].Kept().Union(m.Tiles[len(m.Tiles)-1].Kept())
	done := kept // the part that no later tile reaches
	for _, later := range m.Tiles[i+1:] {
		if later.down != t.down {
			done.Max.Y = min(done.Max.Y, later.down.First)
			break
		}
		done.Max.X = min(done.Max.X, later.across.First)
	}
	for c := range channels {
		for j, share := range t.down.Share {
			row := scene.Row(c, kept.Min.X, kept.Min.Y+j)[:kept.Dx()]
			if vec.Mul(row, row, t.across.Share); share != 1 {
				vec.Combine(row, share, row, 0, row)
			}
		}
	}
	if i == 0 || m.Tiles[i-1].down != t.down {
		m.above, m.below = m.below, m.above
		m.below.Resize(image.Rect(whole.Min.X, done.Max.Y, whole.Max.X, kept.Max.Y), channels)
	} else {
		add(scene, m.beside, kept)
	}
	add(scene, m.above, image.Rect(done.Min.X, kept.Min.Y, done.Max.X, kept.Max.Y))
	m.beside.Resize(image.Rect(done.Max.X, kept.Min.Y, kept.Max.X, kept.Max.Y), channels)
	for _, strip := range []planar.Stack{m.beside, m.below} {
		// Whatever of this is not yet final, the next tile writes again.
		r := strip.Region.Intersect(kept)
		for c := range channels {
			for y := r.Min.Y; y < r.Max.Y; y++ {
				copy(strip.Row(c, r.Min.X, y), scene.Row(c, r.Min.X, y)[:r.Dx()])
			}
		}
	}
	m.Finish(scene, done)
}

// add adds src to dst within a region.
func add(dst, src planar.Stack, r image.Rectangle) {
	r = r.Intersect(src.Region)
	for c := range dst.Channels() {
		for y := r.Min.Y; y < r.Max.Y; y++ {
			row := dst.Row(c, r.Min.X, y)[:r.Dx()]
			vec.Combine(row, 1, row, 1, src.Row(c, r.Min.X, y))
		}
	}
}
