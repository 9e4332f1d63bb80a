package patch

import (
	"context"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// Ridge sets dst to a Wiener estimate in which each group has its own basis,
// after NL-Ridge (Herbreteau and Kervrann, 2022). With a group's patches less
// their mean as the rows of Y, and those of the pilot as P, it estimates
//
//	Θ·Y,  Θ = I − μ·(P·Pᵀ + μ·I)⁻¹
//
// where μ is about the energy of the noise in a patch. The two colour planes
// share a Θ. dst may be the pilot, or any of the planes of p.
func (f *Filter) Ridge(ctx context.Context, dst []raster.Plane, p Pass, pilot []raster.Plane) error {
	return f.run(ctx, dst, p, pilot, ridgeGroup, func(corners []int32, first, end int) {
		s := f.scratch
		theta := f.learn(corners, first, end)
		weight := 1 / (1 + float32(vec.Dot(theta, theta))) // the inverse of the noise that remains
		for c := first; c < end; c++ {
			vec.GatherSquares(s.group[:], f.noisy[c], f.stride, corners)
			centre(s.group[:], &s.mean)
			filterMean(&s.mean, &s.pilotMeans[c])
			multiply(s.other[:], theta, s.group[:], ridgeGroup, area)
			f.contribute(c, corners, s.other[:], &s.mean, weight)
		}
	})
}

// ridgeNoise is μ as a share of the noise. It is below 1 because a pilot is
// smoother than the scene.
const ridgeNoise = 0.65

// learn returns Θ for some channels of a group, and sets their pilotMeans.
func (f *Filter) learn(corners []int32, first, end int) []float32 {
	s := f.scratch
	m := s.gram[:]
	for c := first; c < end; c++ {
		vec.GatherSquares(s.group[:], f.pilot[c], f.stride, corners)
		centre(s.group[:], &s.pilotMeans[c])
		transpose(s.other[:], s.group[:])
		if c == first {
			multiply(m, s.group[:], s.other[:], area, ridgeGroup)
		} else {
			multiply(s.part[:], s.group[:], s.other[:], area, ridgeGroup)
			vec.Combine(m, 1, m, 1, s.part[:])
		}
	}
	var trace float32
	for i := 0; i < len(m); i += ridgeGroup + 1 {
		trace += m[i]
	}
	// The floor keeps the matrix invertible in float32.
	mu := max(ridgeNoise*area*float32(end-first), 2e-6*trace)
	scaleAndShift := func(scale, shift float32) {
		vec.Combine(m, scale, m, 0, m)
		for i := 0; i < len(m); i += ridgeGroup + 1 {
			m[i] += shift
		}
	}
	scale := 1 / (trace + mu)
	scaleAndShift(scale, mu*scale)
	invert(&s.gram)
	scaleAndShift(mu*scale, 1)
	return m
}

// filterMean applies Wiener's filter to the cosine transform of a group's mean.
func filterMean(mean, pilot *block) {
	const variance = 0.6 / ridgeGroup
	vec.TransformSquares(mean[:], toCosines)
	vec.TransformSquares(pilot[:], toCosines)
	for i := 1; i < area; i++ {
		power := pilot[i] * pilot[i]
		mean[i] *= power / (power + variance)
	}
	vec.TransformSquares(mean[:], fromCosines)
}
