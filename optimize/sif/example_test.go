package sif_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/deblur/deblur/optimize"
	"github.com/deblur/deblur/optimize/sif"
)

func ExampleRead() {
	ctx := context.Background()
	file, err := os.Open("testdata/GENROSE.SIF")
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()
	problem, err := sif.Read(ctx, file, sif.Options{Size: 50})
	if err != nil {
		log.Fatal(err)
	}
	result, err := optimize.Minimize(ctx, problem.NewObjective(), problem.Start(), optimize.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %.6f, %s\n", problem.Name, result.Value, result.Stop)
	// Output: GENROSE: 1.000000, small gradient
}
