package tile

import (
	"image"
	"sync"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// A Mosaic blends solved tiles into a picture. It adds them in their order,
// whichever finishes first, because a float32 sum depends on its order.
type Mosaic struct {
	Picture *raster.Image // black at first
	Corner  image.Point   // of Picture, in the coordinates of the tiles
	Tiles   []Tile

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
		m.blend(m.Tiles[m.next], m.waiting[m.next])
		m.spare = append(m.spare, m.waiting[m.next].Pix)
		delete(m.waiting, m.next)
	}
	if last := len(m.spare) - 1; last >= 0 {
		spare, m.spare = m.spare[last], m.spare[:last]
	}
	return spare
}

func (m *Mosaic) blend(t Tile, scene planar.Stack) {
	x, width := t.across.first, len(t.across.share)
	for c, p := range m.Picture.Planes {
		for j, share := range t.down.share {
			y := t.down.first + j
			dst, src := p.Row(y - m.Corner.Y)[x-m.Corner.X:][:width], scene.Row(c, x, y)[:width]
			vec.Mul(src, src, t.across.share)
			vec.Combine(dst, 1, dst, share, src)
		}
	}
}
