package patch

import (
	"context"
	"math"

	"github.com/deblur/deblur/internal/kernel/vec"
)

// A matcher holds the distances that neighbouring patches share. A patch is four
// cells, and each cell is compared with its window only once.
type matcher struct {
	guide     []float32
	distances [][candidates]float32 // of the cell to the left, then of each pair of cells above
	keys      *[candidates]int32
	corners   [ridgeGroup]int32
}

// match calls use with the corners of each group of size patches. The groups
// that it calls sparse are enough to cover the picture.
func (f *Filter) match(ctx context.Context, size int, onlySparse bool, use func(corners []int32, sparse bool)) error {
	const self = border*windowSide + border
	columns, rows := f.patches.Dx()/cellSide, f.patches.Dy()/cellSide
	f.distances = vec.Resize(f.distances, columns+1)
	if f.keys == nil {
		f.keys = new([candidates]int32)
	}
	limit := int32(math.Float32bits(area))
	for y := range rows {
		if err := ctx.Err(); err != nil {
			return err
		}
		for x := range columns {
			window := (y*f.stride + x) * cellSide
			compareCell(f.keys, &f.distances[0], &f.distances[1+x], f.guide[window+border*f.stride+border:], f.guide[window:], f.stride)
			sparse := x&y&1 == 1
			if x == 0 || y == 0 || onlySparse && !sparse {
				continue
			}
			f.keys[self] = self - candidates // first, even among equals
			limit = least(f.keys[:], size, limit)
			window -= (f.stride + 1) * cellSide // the cell is the last of its patch
			for i, key := range f.keys[:size] {
				place := int(key & (candidates - 1))
				f.corners[i] = int32(window + place/windowSide*f.stride + place%windowSide)
			}
			use(f.corners[:size], sparse)
		}
	}
	return nil
}

// least moves the n least of some distinct keys to the front, in their order.
// It searches for a limit that parts them from the rest, starting near a guess,
// and returns it. At most one key may be negative.
func least(keys []int32, n int, guess int32) int32 {
	step := int64(1) << 20 // an eighth of the distance, in the bits of a float32
	low, high := int64(-1), int64(math.MaxInt32)
	for limit := min(int64(guess)+step, high); ; step *= 2 {
		switch count := countBelow(keys, int32(limit)); {
		case count < n:
			low, limit = limit, min(limit+step, (limit+high+1)/2)
		case count == n:
			keepBelow(keys, int32(limit))
			return int32(limit)
		default:
			keepBelow(keys, int32(limit))
			keys = keys[:(count+7)&^7]
			for i := count; i < len(keys); i++ {
				keys[i] = math.MaxInt32
			}
			high, limit = limit, max(limit-step, (low+limit)/2)
		}
		step = min(step, 1<<31)
	}
}
