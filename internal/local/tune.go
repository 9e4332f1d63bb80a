package local

import (
	"fmt"
	"os"
)

var Tune = func() [8]float64 {
	t := [8]float64{5, 9, 4, 9, 0.15, 0.65, 0, 0}
	fmt.Sscan(os.Getenv("TUNE"), &t[0], &t[1], &t[2], &t[3], &t[4], &t[5], &t[6], &t[7])
	return t
}()
