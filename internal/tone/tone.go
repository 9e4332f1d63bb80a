// Package tone takes the samples of a photo to light and its square root, and back.
package tone

import (
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/srgb"
)

// Pedestal is the light of black. It stands for a sensor's own noise, and for the
// flare that a camera's tone curve takes out of the shadows.
const Pedestal = 0.005

// Least is the least light whose root is taken.
const Least = 1e-5

// ToLight decodes sRGB samples, and adds the Pedestal.
func ToLight(samples []float32) {
	srgb.Decode(samples)
	vec.Shift(samples, Pedestal)
}

// ToRoots is ToLight followed by the square root.
func ToRoots(samples []float32) {
	ToLight(samples)
	vec.Root(samples, Least)
}

// FromRoots undoes ToRoots.
func FromRoots(roots []float32) {
	vec.Mul(roots, roots, roots)
	vec.Shift(roots, -Pedestal)
	srgb.Encode(roots)
}
