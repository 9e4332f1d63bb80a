//go:build !amd64 || purego

package vec

// Without assembly, the exported functions start at the first element.

func dotFast(_, _ []float32) (n int, sum float64)                                 { return }
func combineFast(_ []float32, _ float32, _ []float32, _ float32, _ []float32) int { return 0 }
func mulFast(_, _, _ []float32) int                                               { return 0 }
func advanceFast(_ []float32, _ float32, _ []float32) (n int, xx, dd float64)     { return }
func turnFast(_ []float32, _ float32, _, _ []float32) (n int, slope float64)      { return }
func productsFast(_, _, _, _ []float32) (n int, gp, yp, yy float64)               { return }
func mixFast(_, _, _ []float32, _ *[3][3]float32) int                             { return 0 }
func addGradientSquaresFast(_ []float32, _ float32, _, _ []float32) int           { return 0 }
func addGradientProductsFast(_, _ []float32, _ float32, _, _, _, _ []float32) int { return 0 }
func diffuseFast(_ []float32, _ float32, _, _, _, _, _ []float32) int             { return 0 }
func inverseRootsFast(_, _ []float32, _ float32) (n int, sum float64)             { return }
func rootsAlongFast(_, _, _ []float32, _, _ float32) (n int, sum, slope float64)  { return }
func tapsFast(_, _ []float32, _ []int32, _ []float32) int                         { return 0 }
func largestFast(_ []float32) (n int, bits uint32)                                { return }
func dotsFast(_, _ []float32) (n int, ab, aa float64)                             { return }
func addHingeFast(_, _, _ []float32) (n int, sum float64)                         { return }
func hingeAlongFast(_, _, _ []float32, _ float32) (n int, sum, slope float64)     { return }
