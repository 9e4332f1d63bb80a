package network

import (
	_ "embed"
	"sync"
)

var (
	//go:embed weights/noise.bin
	noiseFile string
	//go:embed weights/meter.bin
	meterFile string
	//go:embed weights/deconvolution.bin
	deconvolutionFile string
	//go:embed weights/gauge.bin
	gaugeFile string
	//go:embed weights/local.bin
	localFile string
	//go:embed weights/finisher.bin
	finisherFile string
	//go:embed weights/judge.bin
	judgeFile string
	//go:embed weights/scout.bin
	scoutFile string
	//go:embed weights/tracer.bin
	tracerFile string
)

// The models that the program carries.
var (
	// Meter measures the noise of a camera or an instrument, and Noise removes it.
	Meter, Noise = builtIn(meterFile), builtIn(noiseFile)
	// Deconvolution removes the errors that a data step leaves.
	Deconvolution = builtIn(deconvolutionFile)
	// Gauge tells the blur of each cell, and Local undoes it.
	Gauge, Local = builtIn(gaugeFile), builtIn(localFile)
	// Finisher removes what an inexact blur leaves in a solution.
	Finisher = builtIn(finisherFile)
	// Judge says from its signs what a hypothesis is worth, and Scout which rough kernels to go on with.
	Judge, Scout = builtIn(judgeFile), builtIn(scoutFile)
	// Tracer makes a kernel of what least squares suggests.
	Tracer = builtIn(tracerFile)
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
