//go:build !amd64 || purego

package fft

func (s *stage) forward(data []Block) { s.forwardGo(data) }
func (s *stage) inverse(data []Block) { s.inverseGo(data) }

func split(dst *[bandWidth]Block, band []Block, m *mirrors) { splitGo(dst, band, m) }
func merge(band []Block, src *[bandWidth]Block, m *mirrors) { mergeGo(band, src, m) }

func gather(band []Block, src []float32, stride int) { gatherGo(band, src, stride) }

func scatter(dst []float32, stride int, band []Block, scale float32) {
	scatterGo(dst, stride, band, scale)
}

func multiply(data, factors []Block, sign float32) { multiplyGo(data, factors, sign) }
func amplify(data []Block, gains []float32)        { amplifyGo(data, gains) }
