package kernel

// The sizes that every table is written for.
const (
	MaxLanes   = 16 // floats in the widest vector
	MinTapsRow = 64 // samples in the shortest dst that Taps is given

	BlockLanes = 8 // complex numbers in an fft.Block

	PatchSide  = 8
	CellSide   = PatchSide / 2
	WindowSide = 32 // of the square in which patches are compared
	GroupSize  = 32 // patches that are centred or transposed together

	ConvolutionOutputs = 16 // channels that Convolve writes together
	ConvolutionPixels  = 12 // of which it may do up to the next multiple
)

// A Table holds the inner loops of one processor. Any of them may be nil. None
// checks bounds.
type Table struct {
	Name string

	// The loops of package vec. Each does as many leading elements as suits it
	// and returns their number first. The caller does the remainder.

	Dot                 func(a, b []float32) (n int, sum float64)
	Dots                func(a, b []float32) (n int, ab, aa float64)
	Sum                 func(x []float32) (n int, sum float64)
	Max                 func(x []float32) (n int, most float32)
	Largest             func(v []float32) (n int, bits uint32)
	SkipSmall           func(v []float32, size float32) int // passes only samples whose size is less
	Mul                 func(dst, a, b []float32) int
	Product             func(dst []float32, factor float32, a, b []float32) int
	Parabola            func(d, grad, w []float32) (n int, slope, curvature float64)
	Combine             func(dst []float32, p float32, a []float32, q float32, b []float32) int
	Mix                 func(a, b, c []float32, m *[3][3]float32) int
	Mix3                func(dst, a, b, c []float32, p, q, r float32) int
	Reciprocals         func(dst, a, b []float32, q, c float32) int
	Larger              func(dst, a, b []float32) int
	AddMoments          func(first, second []float32, weight float32, x []float32) int
	Log                 func(v []float32) int
	Clamp               func(dst, src []float32, low, high float32) int
	PairMeans           func(dst, above, below []float32) int
	KeepEdges           func(dx, dy, x, below, least []float32, scale float32) int
	Advance             func(x []float32, step float32, d []float32) (n int, xx, dd float64)
	Turn                func(d []float32, beta float32, p, g []float32) (n int, slope float64)
	Products            func(g, oldG, p, oldP []float32) (n int, gp, yp, yy float64)
	AddHinge            func(dst, w, a []float32) (n int, sum float64)
	HingeAlong          func(w, a, d []float32, step float32) (n int, sum, slope float64)
	Roots               func(dst, inverse, squares []float32, floor float32) int
	Misfit              func(force, model, y, w []float32, limit float32) (n int, sum float64)
	BoundedMisfit       func(force, model, y, w, bound []float32, limit float32) (n int, sum float64)
	InverseRoots        func(dst, squares []float32, floor float32) (n int, sum float64)
	RootsAlong          func(xx, xd, dd []float32, step, floor float32) (n int, sum, slope float64)
	AddGradientSquares  func(sum []float32, weight float32, x, below []float32) int
	AddGradientProducts func(xd, dd []float32, weight float32, x, xBelow, d, dBelow []float32) int
	Diffuse             func(dst []float32, scale float32, above, x, below, wAbove, w []float32) int // for rows longer than MaxLanes

	FromBytes  func(dst []float32, src []uint8, white float32) int
	ToBytes    func(dst []uint8, src []float32, scale, offset float32) int
	FromWords  func(dst []float32, src []uint16, white float32) int
	Quantize   func(dst []uint16, src []float32, white float32) int
	FromShorts func(dst []float32, src []int16, factors []float32) int
	ToShorts   func(dst []int16, src, factors []float32) int
	Double     func(dst, src []float32) int // reads one sample before src and one after

	Prefetch func(src []uint8)

	// Taps, also of package vec, does the whole row.
	Taps func(dst, src []float32, offsets []int32, weights []float32)

	// The loops of package fft. They take Blocks by their first float, and do all
	// the work. The stages are indexed by radix, from 2 to 5.

	ForwardStage   [6]stage
	InverseStage   [6]stage
	SplitBand      func(dst, band *float32, mirrors *int32)
	MergeBand      func(band, src *float32, mirrors *int32)
	CopyBlocks     func(dst *float32, dstStride int, src *float32, srcStride, n int, scale float32)
	MultiplyBlocks func(data, factors *float32, n int, sign float32)
	AmplifyBlocks  func(data, gains *float32, n int)

	// The loops of package patch. They too do all the work.

	CompareCell      func(keys *[WindowSide * WindowSide]int32, left, above *[WindowSide * WindowSide]float32, cell, window []float32, stride int)
	CountBelow       func(keys []int32, limit int32) int
	KeepBelow        func(keys []int32, limit int32) int
	GatherPatches    func(group, plane []float32, stride int, corners []int32)
	ScatterPatches   func(plane, group []float32, stride int, corners []int32, base *[PatchSide * PatchSide]float32, weight float32)
	CentrePatches    func(group []float32, mean *[PatchSide * PatchSide]float32)
	TransformPatches func(group []float32, basis *[2][PatchSide][PatchSide]float32)
	TransposePatches func(dst, group []float32)
	Threshold        func(group []float32, limit float32) int
	MultiplyMatrices func(c, a, b []float32, inner, columns int)
	InvertMatrix     func(m *[GroupSize * GroupSize]float32)

	// The loops of package network, and one that returns how many multiply-adds it did at full speed.

	Convolve     func(dst, src, weights []float32, c *Convolution)
	ToWinograd   func(dst, src []float32, c *Comb)
	FromWinograd func(dst, src []float32, c *Comb, end Ending)
	MultiplyAdds func(rounds int) int

	// A processor that multiplies 16-bit integers faster than floats has these two as well.

	// RoundWindows scales the window of each pixel to a Euclidean length, and rounds it. It packs the windows
	// in dst, and sets units to their former lengths times unit. Run is a multiple of MaxLanes.
	RoundWindows func(dst []int16, units, src []float32, c *Convolution, length, unit float32)
	// ConvolveRounded is Convolve with a pair of integers for each float of src and
	// weights. The sums of a pixel must fit in 32 bits, and are multiplied by its unit.
	ConvolveRounded func(dst []float32, src, weights []int16, units []float32, c *Convolution)
}

// An Ending says what becomes of the sums of a convolution.
type Ending struct {
	Floor float32 // the least output
	Add   bool    // whether to add what dst held, before the Floor
}

// A Convolution says how Table.Convolve walks along one row of a layer. Steps count floats.
type Convolution struct {
	Pixels, DstStep, SrcStep int
	// The window of a pixel is Rows runs of Run inputs, RowStep apart. Run is even.
	Rows, RowStep, Run int
	Groups             int // of ConvolutionOutputs, each with its weights by row, input and output
	Ending
}

// GroupStep returns the number of weights in a group.
func (c *Convolution) GroupStep() int { return c.Rows * c.Run * ConvolutionOutputs }

// A Comb says how a transform of six rows walks along them. Steps count floats.
type Comb struct {
	Runs, Run        int // the second is a multiple of MaxLanes
	DstStep, SrcStep int // from one run to the next
	DstRow, SrcRow   int
}

// A stage does the butterflies of one radix on runs of radix·span Blocks.
type stage func(data *float32, runs, span int, twiddles *complex64)
