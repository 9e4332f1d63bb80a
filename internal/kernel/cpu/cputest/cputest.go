// Package cputest runs tests on every level of kernels.
package cputest

import (
	"testing"

	"github.com/deblur/deblur/internal/kernel/cpu"
)

// EachLevel runs a subtest for each level of assembly. The test may set cpu.Best.
func EachLevel(t *testing.T, test func(*testing.T, cpu.Level)) {
	best := cpu.Best
	defer func() { cpu.Best = best }()
	for i, name := range []string{"AVX2", "AVX512"} {
		t.Run(name, func(t *testing.T) {
			level := cpu.AVX2 + cpu.Level(i)
			if level > best {
				t.Skip("this processor lacks the instructions")
			}
			test(t, level)
		})
	}
}
