package raster

import (
	"image"

	"github.com/deblur/deblur/internal/parallel"
)

// ycbcrRowReader converts rows of a JPEG's picture. It interpolates subsampled
// chroma, where image.YCbCr repeats it and so leaves steps that deblurring
// would sharpen.
func (m *Image) ycbcrRowReader(src *image.YCbCr) func(worker, y int) {
	across, down := subsampling(src.SubsampleRatio)
	bounds := src.Rect
	if bounds.Min.X < 0 || bounds.Min.Y < 0 {
		return nil
	}
	columns := chromaTaps(bounds.Min.X, bounds.Max.X, across)
	rows := chromaTaps(bounds.Min.Y, bounds.Max.Y, down)
	scratch := make([][][2]float32, parallel.Threads(0))
	for i := range scratch {
		scratch[i] = make([][2]float32, columns[len(columns)-1].second+1)
	}
	return func(worker, y int) {
		chroma, row := scratch[worker], rows[y]
		above, below := int(row.first)*src.CStride, int(row.second)*src.CStride
		for x := range chroma {
			chroma[x][0] = row.mix(float32(src.Cb[above+x]), float32(src.Cb[below+x])) - 128
			chroma[x][1] = row.mix(float32(src.Cr[above+x]), float32(src.Cr[below+x])) - 128
		}
		const (
			lumaGreen = 1 - lumaRed - lumaBlue
			redSpan   = 2 * (1 - lumaRed)
			blueSpan  = 2 * (1 - lumaBlue)
		)
		n := len(columns)
		luma, red, green, blue := src.Y[y*src.YStride:][:n], m.Planes[0].Row(y)[:n], m.Planes[1].Row(y)[:n], m.Planes[2].Row(y)[:n]
		for x, column := range columns {
			left, right := chroma[column.first], chroma[column.second]
			l, cb, cr := float32(luma[x]), column.mix(left[0], right[0]), column.mix(left[1], right[1])
			red[x] = levels[nearestLevel(l+redSpan*cr)]
			green[x] = levels[nearestLevel(l-redSpan*lumaRed/lumaGreen*cr-blueSpan*lumaBlue/lumaGreen*cb)]
			blue[x] = levels[nearestLevel(l+blueSpan*cb)]
		}
	}
}

func nearestLevel(v float32) uint8 { return uint8(min(max(int32(v+0.5), 0), 0xff)) }

func subsampling(ratio image.YCbCrSubsampleRatio) (across, down int) {
	switch ratio {
	case image.YCbCrSubsampleRatio422:
		return 2, 1
	case image.YCbCrSubsampleRatio420:
		return 2, 2
	case image.YCbCrSubsampleRatio440:
		return 1, 2
	case image.YCbCrSubsampleRatio411:
		return 4, 1
	case image.YCbCrSubsampleRatio410:
		return 4, 2
	}
	return 1, 1
}

// A chromaTap places a pixel between two chroma samples.
type chromaTap struct {
	first, second int32
	fraction      float32
}

func (t chromaTap) mix(a, b float32) float32 { return a + t.fraction*(b-a) }

// chromaTaps places the pixels from start to end among chroma samples that
// each lie at the centre of factor pixels.
func chromaTaps(start, end, factor int) []chromaTap {
	taps := make([]chromaTap, end-start)
	last := int32((end-1)/factor - start/factor)
	for i := range taps {
		at := max((float64(start%factor+i)+0.5)/float64(factor)-0.5, 0)
		first := int32(at)
		taps[i] = chromaTap{first, min(first+1, last), float32(at - float64(first))}
	}
	return taps
}
