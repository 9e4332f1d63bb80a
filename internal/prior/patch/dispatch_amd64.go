//go:build !purego

package patch

import "github.com/deblur/deblur/internal/kernel/cpu"

func bestKernels() *kernelSet {
	if cpu.Best == cpu.Portable {
		return &portable
	}
	// The kernels that work on single rows of a patch gain nothing from wider vectors.
	return &kernelSet{
		compareCell: cpu.Pick(compareCellAVX2, compareCellAVX512),
		countBelow:  countBelowAVX2,
		keepBelow:   func(keys []int32, limit int32) int { return keepBelowAVX2(keys, limit, &packings) },
		gather:      gatherAVX2,
		scatter:     scatterAVX2,
		centre:      cpu.Pick(centreAVX2, centreAVX512),
		transform:   transformAVX2,
		threshold:   thresholdAVX2,
		transpose:   transposeAVX2,
		multiply:    cpu.Pick(multiplyAVX2, multiplyAVX512),
		invert:      cpu.Pick(invertAVX2, invertAVX512),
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
