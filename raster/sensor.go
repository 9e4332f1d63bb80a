package raster

import "image"

// A Sensor says that a picture holds what a camera has measured, with the noise of its photons, and nothing else done to it.
type Sensor struct {
	// Encoded says that the samples are the light under the curve of sRGB. Otherwise they are the light itself.
	Encoded bool
	// Balance has the gains on the light that make grey neutral, or zeros if they are unknown.
	Balance [3]float32
	// Bayer says that each pixel has measured one colour, and that its other two are interpolated.
	// Red is a pixel that has measured red. Blue lies diagonally from it, and green beside both.
	Bayer bool
	Red   image.Point
}

// IsBayer reports whether there is a sensor, and it has a Bayer pattern.
func (s *Sensor) IsBayer() bool { return s != nil && s.Bayer }

// Cropped returns the sensor of the part of its picture that starts at a corner, or nil if s is nil.
func (s *Sensor) Cropped(corner image.Point) *Sensor {
	if s == nil {
		return nil
	}
	part := *s
	part.Red = s.Red.Sub(corner)
	return &part
}
