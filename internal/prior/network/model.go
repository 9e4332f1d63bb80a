// Package network runs the two learned denoisers: small U-Nets without biases.
//
// training/network.py defines what they compute, and training/train.py makes their weights.
package network

import (
	_ "embed"
	"encoding/binary"
	"math"
	"strings"
	"sync"
)

var (
	//go:embed weights/noise.bin
	noiseFile string
	//go:embed weights/deconvolution.bin
	deconvolutionFile string
)

var (
	// Noise returns the model that removes the noise of a camera or an instrument.
	Noise = sync.OnceValue(func() *Model { return parse(noiseFile) })
	// Deconvolution returns the model that removes the errors that a data step leaves.
	Deconvolution = sync.OnceValue(func() *Model { return parse(deconvolutionFile) })
)

// The channels of the maps. Each pixel of the finest stands for 2×2 of the picture.
const (
	blockSamples = 12 // of three channels
	inputs       = 2*blockSamples + len(Levels{})
)

var widths = [3]int{32, 64, 96}

// A Model holds the layers of one network.
type Model struct {
	head, tail layer
	down       [2]layer
	up         [2][4]layer // for each pixel of a 2×2 block
	residuals  [6][2]layer
}

// parse reads a first line, then the parameters as float16 in the order of PyTorch.
func parse(file string) *Model {
	_, data, _ := strings.Cut(file, "\n")
	next := func(outputs, inputs, side int) filters {
		f := filters{make([]float32, outputs*inputs*side*side), outputs, inputs, side}
		for i := range f.taps {
			f.taps[i], data = fromHalf(binary.LittleEndian.Uint16([]byte(data[:2]))), data[2:]
		}
		return f
	}
	var m Model
	m.head = levelBlind(next(widths[0], inputs, 3)).packed(0, 1)
	for depth := range 2 {
		m.down[depth] = next(widths[depth+1], widths[depth], 2).packed(0, 1)
	}
	for _, depth := range []int{1, 0} {
		f := next(4*widths[depth], widths[depth+1], 1)
		for pixel := range 4 {
			m.up[depth][pixel] = f.packed(pixel, 4)
		}
	}
	m.tail = next(blockSamples, widths[0], 3).packed(0, 1)
	for i, depth := range []int{0, 1, 2, 2, 1, 0} {
		for j := range 2 {
			m.residuals[i][j] = next(widths[depth], widths[depth], 3).packed(0, 1)
		}
	}
	return &m
}

// fromHalf returns the value of a finite IEEE 754 binary16 number.
func fromHalf(bits uint16) float32 {
	return math.Float32frombits(uint32(bits&0x8000)<<16|uint32(bits&0x7fff)<<13) * 0x1p112
}

// levelBlind makes the taps on each channel of the picture sum to zero.
func levelBlind(head filters) filters {
	const tapsPerChannel = 4 * 9
	for i := range 3 * head.outputs {
		taps, sum := head.taps[i/3*head.inputs*9+i%3*tapsPerChannel:][:tapsPerChannel], 0.0
		for _, tap := range taps {
			sum += float64(tap)
		}
		for j := range taps {
			taps[j] -= float32(sum / tapsPerChannel)
		}
	}
	return head
}
