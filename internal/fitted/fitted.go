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
// the ringing of internal/pipeline/holdback.go reaches Limit, and Power says how abruptly it goes.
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

// Learned sets the rounds of the learned prior. ρ goes from First to Last times σ/c, and is Colour
// times that for colour. The network is told Strength·σ, in which noise that is not white counts
// Correlated times over. Where the patch prior runs too, Patches is its share of the result.
var Learned = struct{ First, Last, Colour, Strength, Correlated, Patches float64 }{
	First:      0.4,
	Last:       0.6,
	Colour:     3,
	Strength:   1.05,
	Correlated: 0.7,
	Patches:    0.35,
}

// Grain sets the learned prior without a blur. Strength multiplies the measured level
// of noise that can hide in texture. The others are the patch filter's shares of the result for white noise.
var Grain = struct{ Strength, GreyPatches, ColourPatches float64 }{
	Strength:      1.3,
	GreyPatches:   0.45,
	ColourPatches: 0.3,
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
