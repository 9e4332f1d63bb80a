//go:build !purego

package fft

import "github.com/deblur/deblur/internal/kernel/cpu"

type stageKernel func(data *float32, runs, span int, twiddles *complex64)

// The kernels by radix.
var (
	forwardKernels = [...]stageKernel{2: forward2AVX2, forward3AVX2, forward4AVX2, forward5AVX2}
	inverseKernels = [...]stageKernel{2: inverse2AVX2, inverse3AVX2, inverse4AVX2, inverse5AVX2}
)

func start(blocks []Block) *float32 { return &blocks[0].Re[0] }

func (s *stage) forward(data []Block) {
	if cpu.Best == cpu.Portable {
		s.forwardGo(data)
		return
	}
	forwardKernels[s.radix](start(data), len(data)/(s.radix*s.span), s.span, &s.twiddles[0])
}

func (s *stage) inverse(data []Block) {
	if cpu.Best == cpu.Portable {
		s.inverseGo(data)
		return
	}
	inverseKernels[s.radix](start(data), len(data)/(s.radix*s.span), s.span, &s.twiddles[0])
}

func split(dst *[bandWidth]Block, band []Block, m *mirrors) {
	if cpu.Best == cpu.Portable {
		splitGo(dst, band, m)
		return
	}
	splitAVX2(start(dst[:]), start(band), &m.plus[0])
}

func merge(band []Block, src *[bandWidth]Block, m *mirrors) {
	if cpu.Best == cpu.Portable {
		mergeGo(band, src, m)
		return
	}
	mergeAVX2(start(band), start(src[:]), &m.plus[0])
}

func gather(band []Block, src []float32, stride int) {
	if cpu.Best == cpu.Portable {
		gatherGo(band, src, stride)
		return
	}
	src = src[:(len(band)-1)*stride+bandWidth]
	copyBlocksAVX2(start(band), bandWidth, &src[0], stride, len(band), 1)
}

func scatter(dst []float32, stride int, band []Block, scale float32) {
	if cpu.Best == cpu.Portable {
		scatterGo(dst, stride, band, scale)
		return
	}
	dst = dst[:(len(band)-1)*stride+bandWidth]
	copyBlocksAVX2(&dst[0], stride, start(band), bandWidth, len(band), scale)
}

func multiply(data, factors []Block, sign float32) {
	if cpu.Best == cpu.Portable {
		multiplyGo(data, factors, sign)
		return
	}
	multiplyAVX2(start(data), start(factors[:len(data)]), len(data), sign)
}

func amplify(data []Block, gains []float32) {
	if cpu.Best == cpu.Portable {
		amplifyGo(data, gains)
		return
	}
	amplifyAVX2(start(data), &gains[:len(data)*Lanes][0], len(data))
}
