//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

// accelerated returns the tables of assembly that can run, the fastest last.
func accelerated() []Table {
	switch x86 := &cpu.X86; {
	case !x86.HasAVX2 || !x86.HasFMA:
		return nil
	case !x86.HasAVX512F || !x86.HasAVX512DQ || !x86.HasAVX512VL:
		return []Table{avx2()}
	}
	return []Table{avx2(), avx512()}
}

func avx2() Table {
	return Table{
		Name: "AVX2",

		Dot:                 dotAVX2,
		Dots:                dotsAVX2,
		Sum:                 sumAVX2,
		Max:                 maxAVX2,
		Largest:             largestAVX2,
		Mul:                 mulAVX2,
		Product:             productAVX2,
		Parabola:            parabolaAVX2,
		Combine:             combineAVX2,
		Mix:                 mixAVX2,
		Mix3:                mix3AVX2,
		Reciprocals:         reciprocalsAVX2,
		Clamp:               clampAVX2,
		PairMeans:           pairMeansAVX2,
		KeepEdges:           keepEdgesAVX2,
		Advance:             advanceAVX2,
		Turn:                turnAVX2,
		Products:            productsAVX2,
		AddHinge:            addHingeAVX2,
		HingeAlong:          hingeAlongAVX2,
		Roots:               rootsAVX2,
		Misfit:              misfitAVX2,
		BoundedMisfit:       boundedMisfitAVX2,
		InverseRoots:        inverseRootsAVX2,
		RootsAlong:          rootsAlongAVX2,
		AddGradientSquares:  addGradientSquaresAVX2,
		AddGradientProducts: addGradientProductsAVX2,
		Diffuse:             diffuseAVX2,
		Taps:                tapsAVX2,

		FromBytes:  fromBytesAVX2,
		ToBytes:    toBytesAVX2,
		FromShorts: fromShortsAVX2,
		ToShorts:   toShortsAVX2,
		Double:     doubleAVX2,

		ForwardStage:   [...]stage{2: forwardStage2AVX2, forwardStage3AVX2, forwardStage4AVX2, forwardStage5AVX2},
		InverseStage:   [...]stage{2: inverseStage2AVX2, inverseStage3AVX2, inverseStage4AVX2, inverseStage5AVX2},
		SplitBand:      splitBandAVX2,
		MergeBand:      mergeBandAVX2,
		CopyBlocks:     copyBlocksAVX2,
		MultiplyBlocks: multiplyBlocksAVX2,
		AmplifyBlocks:  amplifyBlocksAVX2,

		CompareCell:      compareCellAVX2,
		CountBelow:       countBelowAVX2,
		KeepBelow:        func(keys []int32, limit int32) int { return keepBelowAVX2(keys, limit, &packings) },
		GatherPatches:    gatherPatchesAVX2,
		ScatterPatches:   scatterPatchesAVX2,
		CentrePatches:    centrePatchesAVX2,
		TransformPatches: transformPatchesAVX2,
		TransposePatches: transposePatchesAVX2,
		Threshold:        thresholdAVX2,
		MultiplyMatrices: multiplyMatricesAVX2,
		InvertMatrix:     invertMatrixAVX2,

		Convolve: func(dst, src, weights []float32, c *Convolution) {
			convolveAVX2(dst, src, weights, c.Pixels, c.DstStep, c.SrcStep, c.Rows, c.RowStep, c.Run, c.Floor, c.Add)
		},
		MultiplyAdds: multiplyAddsAVX2,
	}
}

// avx512 keeps the AVX2 loops that work on an fft.Block or on single rows of a
// patch, which gain nothing from wider vectors.
func avx512() Table {
	t := avx2()
	t.Name = "AVX-512"

	t.Dot = dotAVX512
	t.Dots = dotsAVX512
	t.Sum = sumAVX512
	t.Max = maxAVX512
	t.Largest = largestAVX512
	t.Mul = mulAVX512
	t.Product = productAVX512
	t.Parabola = parabolaAVX512
	t.Combine = combineAVX512
	t.Mix = mixAVX512
	t.Mix3 = mix3AVX512
	t.Reciprocals = reciprocalsAVX512
	t.Clamp = clampAVX512
	t.PairMeans = pairMeansAVX512
	t.KeepEdges = keepEdgesAVX512
	t.Advance = advanceAVX512
	t.Turn = turnAVX512
	t.Products = productsAVX512
	t.AddHinge = addHingeAVX512
	t.HingeAlong = hingeAlongAVX512
	t.Roots = rootsAVX512
	t.Misfit = misfitAVX512
	t.BoundedMisfit = boundedMisfitAVX512
	t.InverseRoots = inverseRootsAVX512
	t.RootsAlong = rootsAlongAVX512
	t.AddGradientSquares = addGradientSquaresAVX512
	t.AddGradientProducts = addGradientProductsAVX512
	t.Diffuse = diffuseAVX512
	t.Taps = tapsAVX512

	t.CompareCell = compareCellAVX512
	t.CentrePatches = centrePatchesAVX512
	t.MultiplyMatrices = multiplyMatricesAVX512
	t.InvertMatrix = invertMatrixAVX512

	t.Convolve = func(dst, src, weights []float32, c *Convolution) {
		convolveAVX512(dst, src, weights, c.Pixels, c.DstStep, c.SrcStep, c.Rows, c.RowStep, c.Run, c.Floor, c.Add)
	}
	t.MultiplyAdds = multiplyAddsAVX512
	return t
}

// packings lists the set bits of each byte.
var packings = func() (lists [256][8]uint8) {
	for mask := range lists {
		list := lists[mask][:0]
		for bit := range uint8(8) {
			if mask>>bit&1 == 1 {
				list = append(list, bit)
			}
		}
	}
	return lists
}()
