package fft

import "github.com/deblur/deblur/internal/kernel"

// Each loop here runs its entry in kernel.Active if there is one. The plain Go
// that follows defines what the entry computes.

// start returns the first float of some Blocks, as the assembly takes them.
func start(blocks []Block) *float32 { return &blocks[0].Re[0] }

const (
	sin60  = 0.8660254037844386
	cos72  = 0.30901699437494745
	sin72  = 0.9510565162951535
	cos144 = -0.8090169943749475
	sin144 = 0.5877852522924731
)

func (s *stage) forward(data []Block) {
	if fast := kernel.Active.ForwardStage[s.radix]; fast != nil {
		fast(start(data), len(data)/(s.radix*s.span), s.span, &s.twiddles[0])
		return
	}
	for ; len(data) > 0; data = data[s.radix*s.span:] {
		s.butterfly(data, 1)
		for j := 1; j < s.span; j++ {
			s.butterfly(data[j:], 1)
			s.twiddle(data, j, 1)
		}
	}
}

func (s *stage) inverse(data []Block) {
	if fast := kernel.Active.InverseStage[s.radix]; fast != nil {
		fast(start(data), len(data)/(s.radix*s.span), s.span, &s.twiddles[0])
		return
	}
	for ; len(data) > 0; data = data[s.radix*s.span:] {
		s.butterfly(data, -1)
		for j := 1; j < s.span; j++ {
			s.twiddle(data, j, -1)
			s.butterfly(data[j:], -1)
		}
	}
}

// twiddle turns the terms of butterfly j; sign is 1 forwards and −1 backwards.
func (s *stage) twiddle(data []Block, j int, sign float32) {
	for k, w := range s.twiddles[j*(s.radix-1):][:s.radix-1] {
		b, cos, sin := &data[j+(k+1)*s.span], real(w), sign*imag(w)
		for i := range Lanes {
			b.Re[i], b.Im[i] = b.Re[i]*cos-b.Im[i]*sin, b.Re[i]*sin+b.Im[i]*cos
		}
	}
}

// butterfly transforms radix Blocks that lie span apart.
func (s *stage) butterfly(v []Block, sign float32) {
	switch n := s.span; s.radix {
	case 2:
		butterfly2(&v[0], &v[n])
	case 3:
		butterfly3(&v[0], &v[n], &v[2*n], sign)
	case 4:
		butterfly4(&v[0], &v[n], &v[2*n], &v[3*n], sign)
	case 5:
		butterfly5(&v[0], &v[n], &v[2*n], &v[3*n], &v[4*n], sign)
	}
}

func butterfly2(a, b *Block) {
	for i := range Lanes {
		a.Re[i], b.Re[i] = a.Re[i]+b.Re[i], a.Re[i]-b.Re[i]
		a.Im[i], b.Im[i] = a.Im[i]+b.Im[i], a.Im[i]-b.Im[i]
	}
}

func butterfly3(a, b, c *Block, sign float32) {
	sin := sign * sin60
	for i := range Lanes {
		sumRe, sumIm := b.Re[i]+c.Re[i], b.Im[i]+c.Im[i]
		oddRe, oddIm := sin*(b.Re[i]-c.Re[i]), sin*(b.Im[i]-c.Im[i])
		evenRe, evenIm := a.Re[i]-sumRe/2, a.Im[i]-sumIm/2
		a.Re[i], a.Im[i] = a.Re[i]+sumRe, a.Im[i]+sumIm
		b.Re[i], b.Im[i] = evenRe+oddIm, evenIm-oddRe
		c.Re[i], c.Im[i] = evenRe-oddIm, evenIm+oddRe
	}
}

func butterfly4(a, b, c, d *Block, sign float32) {
	first, third := b, d
	if sign < 0 {
		first, third = d, b
	}
	for i := range Lanes {
		acRe, acIm, bdRe, bdIm := a.Re[i]+c.Re[i], a.Im[i]+c.Im[i], b.Re[i]+d.Re[i], b.Im[i]+d.Im[i]
		evenRe, evenIm, oddRe, oddIm := a.Re[i]-c.Re[i], a.Im[i]-c.Im[i], b.Re[i]-d.Re[i], b.Im[i]-d.Im[i]
		a.Re[i], a.Im[i] = acRe+bdRe, acIm+bdIm
		c.Re[i], c.Im[i] = acRe-bdRe, acIm-bdIm
		first.Re[i], first.Im[i] = evenRe+oddIm, evenIm-oddRe
		third.Re[i], third.Im[i] = evenRe-oddIm, evenIm+oddRe
	}
}

func butterfly5(a, b, c, d, e *Block, sign float32) {
	sin1, sin2 := sign*sin72, sign*sin144
	for i := range Lanes {
		sum1Re, sum1Im, sum2Re, sum2Im := b.Re[i]+e.Re[i], b.Im[i]+e.Im[i], c.Re[i]+d.Re[i], c.Im[i]+d.Im[i]
		dif1Re, dif1Im, dif2Re, dif2Im := b.Re[i]-e.Re[i], b.Im[i]-e.Im[i], c.Re[i]-d.Re[i], c.Im[i]-d.Im[i]
		re, im := a.Re[i], a.Im[i]
		a.Re[i], a.Im[i] = re+sum1Re+sum2Re, im+sum1Im+sum2Im

		evenRe, evenIm := re+cos72*sum1Re+cos144*sum2Re, im+cos72*sum1Im+cos144*sum2Im
		oddRe, oddIm := sin1*dif1Re+sin2*dif2Re, sin1*dif1Im+sin2*dif2Im
		b.Re[i], b.Im[i] = evenRe+oddIm, evenIm-oddRe
		e.Re[i], e.Im[i] = evenRe-oddIm, evenIm+oddRe

		evenRe, evenIm = re+cos144*sum1Re+cos72*sum2Re, im+cos144*sum1Im+cos72*sum2Im
		oddRe, oddIm = sin2*dif1Re-sin1*dif2Re, sin2*dif1Im-sin1*dif2Im
		c.Re[i], c.Im[i] = evenRe+oddIm, evenIm-oddRe
		d.Re[i], d.Im[i] = evenRe-oddIm, evenIm+oddRe
	}
}

// mirrors locates Lanes vertical frequencies k, and their opposites −k, in a
// transformed band.
type mirrors struct{ plus, minus [Lanes]int32 }

// split separates the spectra of the real columns that were transformed in
// pairs as one complex column, and transposes them: a Block of dst is one
// column, and its lanes are the frequencies of m.
func split(dst *[bandWidth]Block, band []Block, m *mirrors) {
	if fast := kernel.Active.SplitBand; fast != nil {
		fast(start(dst[:]), start(band), &m.plus[0])
		return
	}
	for k := range Lanes {
		p, q := &band[m.plus[k]], &band[m.minus[k]]
		for x := range Lanes {
			dst[x].Re[k], dst[x].Im[k] = (p.Re[x]+q.Re[x])/2, (p.Im[x]-q.Im[x])/2
			dst[x+Lanes].Re[k], dst[x+Lanes].Im[k] = (p.Im[x]+q.Im[x])/2, (q.Re[x]-p.Re[x])/2
		}
	}
}

// merge undoes split.
func merge(band []Block, src *[bandWidth]Block, m *mirrors) {
	if fast := kernel.Active.MergeBand; fast != nil {
		fast(start(band), start(src[:]), &m.plus[0])
		return
	}
	for k := range Lanes {
		p, q := &band[m.plus[k]], &band[m.minus[k]]
		for x := range Lanes {
			a, b := &src[x], &src[x+Lanes]
			p.Re[x], p.Im[x] = a.Re[k]-b.Im[k], b.Re[k]+a.Im[k]
			q.Re[x], q.Im[x] = a.Re[k]+b.Im[k], b.Re[k]-a.Im[k]
		}
	}
}

// gather fills each Block of band with bandWidth samples from a row of src.
func gather(band []Block, src []float32, stride int) {
	if fast := kernel.Active.CopyBlocks; fast != nil {
		src = src[:(len(band)-1)*stride+bandWidth]
		fast(start(band), bandWidth, &src[0], stride, len(band), 1)
		return
	}
	for y := range band {
		row := src[y*stride:][:bandWidth]
		band[y] = Block{[Lanes]float32(row), [Lanes]float32(row[Lanes:])}
	}
}

// scatter undoes gather and multiplies by scale.
func scatter(dst []float32, stride int, band []Block, scale float32) {
	if fast := kernel.Active.CopyBlocks; fast != nil {
		dst = dst[:(len(band)-1)*stride+bandWidth]
		fast(&dst[0], stride, start(band), bandWidth, len(band), scale)
		return
	}
	for y := range band {
		row, b := dst[y*stride:][:bandWidth], &band[y]
		for x := range Lanes {
			row[x], row[x+Lanes] = scale*b.Re[x], scale*b.Im[x]
		}
	}
}

// multiply multiplies data by factors, or by their conjugates if sign is −1.
func multiply(data, factors []Block, sign float32) {
	if fast := kernel.Active.MultiplyBlocks; fast != nil {
		fast(start(data), start(factors[:len(data)]), len(data), sign)
		return
	}
	for j := range data {
		b, f := &data[j], &factors[j]
		for i := range Lanes {
			re, im := f.Re[i], sign*f.Im[i]
			b.Re[i], b.Im[i] = b.Re[i]*re-b.Im[i]*im, b.Re[i]*im+b.Im[i]*re
		}
	}
}

// amplify multiplies data by real gains, Lanes of them to a Block.
func amplify(data []Block, gains []float32) {
	if fast := kernel.Active.AmplifyBlocks; fast != nil {
		fast(start(data), &gains[:len(data)*Lanes][0], len(data))
		return
	}
	for j := range data {
		b := &data[j]
		for i, gain := range gains[j*Lanes:][:Lanes] {
			b.Re[i] *= gain
			b.Im[i] *= gain
		}
	}
}
