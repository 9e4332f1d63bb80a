package network

import (
	_ "embed"
	"sync"
)

var (
	//go:embed weights/noise.bin
	noiseFile string
	//go:embed weights/deconvolution.bin
	deconvolutionFile string
)

// The models that the program carries.
var (
	// Noise removes the noise of a camera or an instrument.
	Noise = builtIn(noiseFile)
	// Deconvolution removes the errors that a data step leaves.
	Deconvolution = builtIn(deconvolutionFile)
)

func builtIn(file string) func() *Model {
	return sync.OnceValue(func() *Model {
		m, err := Parse(file)
		if err != nil {
			panic(err) // the file is part of the program, and tested
		}
		return m
	})
}
