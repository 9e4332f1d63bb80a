package optimize_test

import (
	"context"
	"fmt"
	"log"

	"github.com/deblur/deblur/optimize"
)

// A rule and an objective of one's own.
func Example() {
	rosenbrock := optimize.ObjectiveFunc[float64](func(x, grad []float64) float64 {
		valley := x[1] - x[0]*x[0]
		grad[0], grad[1] = 2*(x[0]-1)-400*x[0]*valley, 200*valley
		return 100*valley*valley + (x[0]-1)*(x[0]-1)
	})
	hybrid := optimize.Rule{Name: "hs-dy", Beta: func(s optimize.Step) float64 {
		return max(0, min(s.GY, s.NewGG)/s.YD())
	}}

	x := []float64{-1.2, 1}
	result, err := optimize.Minimize(context.Background(), rosenbrock, x, optimize.Settings{Rule: hybrid})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s at %.3f\n", result.Stop, x)
	// Output: small gradient at [1.000 1.000]
}
