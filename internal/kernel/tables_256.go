//go:build (amd64 || arm64) && !purego

package kernel

// in256 returns the kernels for vectors of 256 bits, which NEON holds in two registers.
func in256(name string) Table {
	return Table{
		Name: name,

		Dot:                 dotIn256,
		Dots:                dotsIn256,
		Sum:                 sumIn256,
		Max:                 maxIn256,
		Largest:             largestIn256,
		SkipSmall:           skipSmallIn256,
		Mul:                 mulIn256,
		Product:             productIn256,
		Parabola:            parabolaIn256,
		Combine:             combineIn256,
		Mix:                 mixIn256,
		Mix3:                mix3In256,
		Reciprocals:         reciprocalsIn256,
		Larger:              largerIn256,
		AddMoments:          addMomentsIn256,
		Log:                 logIn256,
		Clamp:               clampIn256,
		PairMeans:           pairMeansIn256,
		KeepEdges:           keepEdgesIn256,
		Advance:             advanceIn256,
		Turn:                turnIn256,
		Products:            productsIn256,
		AddHinge:            addHingeIn256,
		HingeAlong:          hingeAlongIn256,
		Roots:               rootsIn256,
		Misfit:              misfitIn256,
		BoundedMisfit:       boundedMisfitIn256,
		InverseRoots:        inverseRootsIn256,
		RootsAlong:          rootsAlongIn256,
		AddGradientSquares:  addGradientSquaresIn256,
		AddGradientProducts: addGradientProductsIn256,
		Diffuse:             diffuseIn256,
		Taps:                tapsIn256,

		FromBytes:  fromBytesIn256,
		ToBytes:    toBytesIn256,
		FromWords:  fromWordsIn256,
		Quantize:   quantizeIn256,
		FromShorts: fromShortsIn256,
		ToShorts:   toShortsIn256,
		Prefetch:   prefetchIn256,
		Double:     doubleIn256,

		ForwardStage:   [...]stage{2: forwardStage2In256, forwardStage3In256, forwardStage4In256, forwardStage5In256},
		InverseStage:   [...]stage{2: inverseStage2In256, inverseStage3In256, inverseStage4In256, inverseStage5In256},
		SplitBand:      splitBandIn256,
		MergeBand:      mergeBandIn256,
		CopyBlocks:     copyBlocksIn256,
		MultiplyBlocks: multiplyBlocksIn256,
		AmplifyBlocks:  amplifyBlocksIn256,

		CompareCell:      compareCellIn256,
		CountBelow:       countBelowIn256,
		KeepBelow:        func(keys []int32, limit int32) int { return keepBelowIn256(keys, limit, &packings) },
		GatherPatches:    gatherPatchesIn256,
		ScatterPatches:   scatterPatchesIn256,
		CentrePatches:    centrePatchesIn256,
		TransformPatches: transformPatchesIn256,
		TransposePatches: transposePatchesIn256,
		Threshold:        thresholdIn256,
		MultiplyMatrices: multiplyMatricesIn256,
		InvertMatrix:     invertMatrixIn256,

		Convolve:     byGroups(convolve1In256),
		ToWinograd:   toWinogradBy(toWinogradIn256),
		FromWinograd: fromWinogradBy(fromWinogradIn256),
		MultiplyAdds: multiplyAddsIn256,
	}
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
