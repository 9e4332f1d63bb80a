// Package cpu says which assembly kernels can run.
package cpu

import "golang.org/x/sys/cpu"

// A Level is a set of instructions. Each includes those before it.
type Level int

// The levels for which there are kernels.
const (
	Portable Level = iota
	AVX2           // with FMA
	AVX512         // F, DQ and VL
)

// Best is the level that the kernels use. Tests lower it to reach the others.
var Best = detect()

func detect() Level {
	switch x86 := &cpu.X86; {
	case !x86.HasAVX2 || !x86.HasFMA:
		return Portable
	case !x86.HasAVX512F || !x86.HasAVX512DQ || !x86.HasAVX512VL:
		return AVX2
	}
	return AVX512
}

// Pick returns the form of a kernel to use, given that Best is not Portable.
func Pick[Kernel any](avx2, avx512 Kernel) Kernel {
	if Best == AVX512 {
		return avx512
	}
	return avx2
}
