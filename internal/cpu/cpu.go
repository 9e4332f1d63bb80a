// Package cpu says whether the assembly kernels can run.
package cpu

import "golang.org/x/sys/cpu"

// AVX2 reports whether the processor has AVX2 and FMA. Tests clear it to
// reach the portable code.
var AVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA
