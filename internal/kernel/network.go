//go:build (amd64 || arm64) && !purego

package kernel

// The assembly takes no structs, so these spell them out.

// byGroups shares the groups of a convolution evenly among the loops for one group, two groups and so on.
func byGroups(loops ...func(dst, src, weights []float32, pixels, dstStep, srcStep, rows, rowStep, run, groupStep int, floor float32, add bool)) func(dst, src, weights []float32, c *Convolution) {
	return func(dst, src, weights []float32, c *Convolution) {
		for done, groups := 0, 0; done < c.Groups; done += groups {
			groups = share(c.Groups-done, len(loops))
			loops[groups-1](dst[done*ConvolutionOutputs:], src, weights[done*c.GroupStep():], c.Pixels, c.DstStep, c.SrcStep, c.Rows, c.RowStep, c.Run, c.GroupStep(), c.Floor, c.Add)
		}
	}
}

// share returns how many of the groups that are left to do next. It leaves no small remainder.
func share(left, most int) int {
	if left > most && left < 2*most {
		return left / 2
	}
	return min(left, most)
}

func toWinogradBy(loop func(dst, src []float32, runs, run, dstStep, srcStep, dstRow, srcRow int)) func(dst, src []float32, c *Comb) {
	return func(dst, src []float32, c *Comb) {
		loop(dst, src, c.Runs, c.Run, c.DstStep, c.SrcStep, c.DstRow, c.SrcRow)
	}
}

func fromWinogradBy(loop func(dst, src []float32, runs, run, dstStep, srcStep, dstRow, srcRow int, floor float32, add bool)) func(dst, src []float32, c *Comb, end Ending) {
	return func(dst, src []float32, c *Comb, end Ending) {
		loop(dst, src, c.Runs, c.Run, c.DstStep, c.SrcStep, c.DstRow, c.SrcRow, end.Floor, end.Add)
	}
}
