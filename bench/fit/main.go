// Fit fits a group of the constants in internal/fitted to simulated photos, and
// rewrites that file. Run it from the module's root:
//
//	go run ./bench/fit [-n] GROUP PICTURE...
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"maps"
	"math"
	"os"
	"reflect"
	"regexp"
	"slices"
)

const table = "internal/fitted/fitted.go"

func main() {
	log.SetFlags(0)
	dry := flag.Bool("n", false, "print the constants, and leave "+table+" alone")
	flag.Parse()
	g, ok := groups[flag.Arg(0)]
	if !ok || flag.NArg() < 2 {
		log.Fatalf("usage: fit [-n] GROUP PICTURE...\nthe groups are %v", slices.Sorted(maps.Keys(groups)))
	}
	ctx := context.Background()
	cases, err := g.cases(ctx, flag.Args()[1:])
	if err != nil {
		log.Fatal(err)
	}
	constants := reflect.ValueOf(g.constants).Elem()
	descend(constants, func() float64 {
		score, err := meanPSNR(ctx, cases)
		if err != nil {
			log.Fatal(err)
		}
		return score
	})
	if *dry {
		return
	}
	source, err := os.ReadFile(table)
	if err == nil {
		err = os.WriteFile(table, rewritten(source, flag.Arg(0), constants), 0o644)
	}
	if err != nil {
		log.Fatal(err)
	}
}

// descend scales one field of constants at a time while that raises the score.
func descend(constants reflect.Value, score func() float64) {
	const worthwhile = 0.003 // dB; less would fit the pictures rather than the model
	best := score()
	log.Printf("%.3f dB with %+v", best, constants)
	for _, factor := range []float64{1.4, 1 / 1.4, 1.12, 1 / 1.12, 1.03, 1 / 1.03} {
		for _, field := range constants.Fields() {
			for {
				old := field.Float()
				field.SetFloat(rounded(old * factor))
				next := score()
				if next < best+worthwhile {
					field.SetFloat(old)
					break
				}
				best = next
				log.Printf("%.3f dB with %+v", best, constants)
			}
		}
	}
}

// rounded keeps three digits.
func rounded(v float64) float64 {
	unit := math.Pow(10, 2-math.Floor(math.Log10(v)))
	return math.Round(v*unit) / unit
}

// rewritten returns the source with new values in the declaration of a group.
func rewritten(source []byte, group string, constants reflect.Value) []byte {
	for field, value := range constants.Fields() {
		entry := regexp.MustCompile(`(?s)(var ` + group + ` = .*?\t` + field.Name + `: +)[^,]+`)
		source = entry.ReplaceAll(source, fmt.Appendf(nil, "${1}%.3g", value.Float()))
	}
	return source
}
