//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

// accelerated returns the tables of assembly that can run, the fastest last.
func accelerated() []Table {
	x86 := &cpu.X86
	if !x86.HasAVX2 || !x86.HasFMA {
		return nil
	}
	tables := []Table{avx2()}
	if x86.HasAVXVNNI {
		t := avx2()
		t.Name, t.ConvolveRounded = "AVX-VNNI", roundedByGroups(convolveRoundedFused1In256)
		tables = append(tables, t)
	}
	if x86.HasAVX512F && x86.HasAVX512DQ && x86.HasAVX512VL {
		tables = append(tables, avx512())
	}
	return tables
}

func avx2() Table {
	t := in256("AVX2")
	t.RoundWindows, t.ConvolveRounded = roundWindowsBy(roundWindowsIn256), roundedByGroups(convolveRounded1In256)
	return t
}

// avx512 keeps the AVX2 loops that work on an fft.Block or on single rows of a
// patch, which gain nothing from wider vectors.
func avx512() Table {
	t := in256("AVX-512")

	t.Dot = dotIn512
	t.Dots = dotsIn512
	t.Sum = sumIn512
	t.Max = maxIn512
	t.Largest = largestIn512
	t.Mul = mulIn512
	t.Product = productIn512
	t.Parabola = parabolaIn512
	t.Combine = combineIn512
	t.Mix = mixIn512
	t.Mix3 = mix3In512
	t.Reciprocals = reciprocalsIn512
	t.Larger = largerIn512
	t.AddMoments = addMomentsIn512
	t.Log = logIn512
	t.Clamp = clampIn512
	t.PairMeans = pairMeansIn512
	t.KeepEdges = keepEdgesIn512
	t.Advance = advanceIn512
	t.Turn = turnIn512
	t.Products = productsIn512
	t.AddHinge = addHingeIn512
	t.HingeAlong = hingeAlongIn512
	t.Roots = rootsIn512
	t.Misfit = misfitIn512
	t.BoundedMisfit = boundedMisfitIn512
	t.InverseRoots = inverseRootsIn512
	t.RootsAlong = rootsAlongIn512
	t.AddGradientSquares = addGradientSquaresIn512
	t.AddGradientProducts = addGradientProductsIn512
	t.Diffuse = diffuseIn512
	t.Taps = tapsIn512

	t.CompareCell = compareCellIn512
	t.CentrePatches = centrePatchesIn512
	t.MultiplyMatrices = multiplyMatricesIn512
	t.InvertMatrix = invertMatrixIn512

	t.Convolve = byGroups(convolve1In512, convolve2In512, convolve3In512, convolve4In512)
	t.ToWinograd = toWinogradBy(toWinogradIn512)
	t.FromWinograd = fromWinogradBy(fromWinogradIn512)
	t.MultiplyAdds = multiplyAddsIn512
	if cpu.X86.HasAVX512VNNI {
		t.RoundWindows = roundWindowsBy(roundWindowsIn512)
		t.ConvolveRounded = roundedByGroups(convolveRoundedFused1In512, convolveRoundedFused2In512, convolveRoundedFused3In512, convolveRoundedFused4In512)
	}
	return t
}

func roundWindowsBy(loop func(dst []int16, units, src []float32, pixels, srcStep, rows, rowStep, run int, length, unit float32)) func(dst []int16, units, src []float32, c *Convolution, length, unit float32) {
	return func(dst []int16, units, src []float32, c *Convolution, length, unit float32) {
		loop(dst, units, src, c.Pixels, c.SrcStep, c.Rows, c.RowStep, c.Run, length, unit)
	}
}

// roundedByGroups is byGroups for integers.
func roundedByGroups(loops ...func(dst []float32, src, weights []int16, units []float32, pixels, dstStep, srcStep, rows, rowStep, run, groupStep int, floor float32, add bool)) func(dst []float32, src, weights []int16, units []float32, c *Convolution) {
	return func(dst []float32, src, weights []int16, units []float32, c *Convolution) {
		for done, groups := 0, 0; done < c.Groups; done += groups {
			groups = share(c.Groups-done, len(loops))
			loops[groups-1](dst[done*ConvolutionOutputs:], src, weights[2*done*c.GroupStep():], units, c.Pixels, c.DstStep, c.SrcStep, c.Rows, c.RowStep, c.Run, c.GroupStep(), c.Floor, c.Add)
		}
	}
}
