// Package fitted holds the constants that were fitted to pictures rather than derived.
//
// The command bench/fit fits them again and rewrites this file. Nothing else changes them.
package fitted

// Variation sets the automatic weight of a penalty on the gradient. With σ the
// noise, c the contrast and k the taps of the PSF,
//
//	λ = Scale·(1 + Sharpness·‖k‖²)·c·(σ/c)^Exponent,  ε = Smoothing·c
//
// Colour is how much more a squared gradient of colour costs than one of brightness.
var Variation = struct{ Scale, Sharpness, Exponent, Smoothing, Colour float64 }{
	Scale:     0.35,
	Sharpness: 1.5,
	Exponent:  1.64,
	Smoothing: 0.06,
	Colour:    8,
}

// Pixels sets the automatic weight of a penalty on pixels: λ times its curvature
// is Scale·(σ/c)^Exponent, and at most Limit.
var Pixels = struct{ Scale, Exponent, Limit float64 }{
	Scale:    0.4,
	Exponent: 1.3,
	Limit:    0.05,
}

// Estimated allows for the error of an estimated PSF. Error·c is added to σ in
// quadrature, and Strength multiplies λ.
var Estimated = struct{ Error, Strength float64 }{
	Error:    0.03,
	Strength: 1.3,
}

// HoldBack fades a result towards the input where its PSF fails. Half is left where
// the ringing of restore/holdback.go reaches Limit, and Power says how abruptly it goes.
var HoldBack = struct{ Limit, Power float64 }{
	Limit: 1.4,
	Power: 3,
}

// Patches sets the rounds of the patch prior. The filter's strength s falls from
// First to Last times √(σ·c), and ρ is Rho·σ²/s². Noise that is not white counts
// Correlated times over.
var Patches = struct{ First, Last, Rho, Correlated float64 }{
	First:      4,
	Last:       0.8,
	Rho:        0.95,
	Correlated: 1.1,
}

// Learned sets the learned prior. From round to round, ρ goes from First to Last times σ/c. The
// network is told Strength·σ, in which noise that is not white counts Correlated times over.
// Without a blur, it is told Grain times the measured level of noise that is not white.
var Learned = struct{ First, Last, Strength, Correlated, Grain float64 }{
	First:      0.2,
	Last:       0.4,
	Strength:   1,
	Correlated: 0.7,
	Grain:      1.15,
}

// Photons adapts the rest to stars and cells. Smoothing multiplies ε, and First
// replaces that of Patches. Points far above the mean get up to Relief times their weight.
var Photons = struct{ Smoothing, First, Relief float64 }{
	Smoothing: 1.3,
	First:     1.6,
	Relief:    2.5,
}

// Camera adapts Variation to the model of a camera. Strength multiplies λ, Chroma is the
// weight of Cb and Cr in the data, where luma has √3, and Colour replaces that of Variation.
var Camera = struct{ Strength, Chroma, Colour float64 }{
	Strength: 0.9,
	Chroma:   1,
	Colour:   6,
}
