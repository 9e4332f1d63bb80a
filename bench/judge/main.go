// Judge trains the network that chooses among estimated kernels, on photos that it
// simulates from sharp pictures. Run it from the module's root:
//
//	go run ./bench/judge [-photos N] [-seed N] [-examples FILE] PICTURE...
//
// The search that gathers the examples uses the present judge, so a second run
// learns from the mistakes of the first.
package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"io/fs"
	"log"
	"math/rand/v2"
	"os"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/survey"
	"github.com/deblur/deblur/internal/survey/blind"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
)

const judgeFile = "internal/survey/blind/judge.json"

func main() {
	log.SetFlags(0)
	photos := flag.Int("photos", 300, "the number of photos to simulate")
	seed := flag.Uint64("seed", 1, "selects the photos")
	store := flag.String("examples", "", "a file that gathers the examples of several runs")
	flag.Parse()
	if flag.NArg() == 0 {
		log.Fatal("name some sharp pictures")
	}
	if err := run(context.Background(), flag.Args(), *photos, *seed, *store); err != nil {
		log.Fatal(err)
	}
}

// A contest holds the kernels of one level of one photo.
type contest []example

type example struct {
	Signs blind.Signs
	Gain  float64
}

func run(ctx context.Context, paths []string, photos int, seed uint64, store string) error {
	all, errs := make([][]contest, photos), make([]error, photos)
	parallel.For(0, photos, func(_, i int) {
		random := rand.New(rand.NewPCG(seed, uint64(i)))
		all[i], errs[i] = watch(ctx, paths[random.IntN(len(paths))], random)
	})
	contests, err := gather(store, slices.Concat(all...))
	if err := cmp.Or(append(errs, err)...); err != nil {
		return err
	}
	judge, err := train(ctx, contests)
	if err != nil {
		return err
	}
	data, err := json.Marshal(judge)
	if err != nil {
		return err
	}
	return os.WriteFile(judgeFile, append(data, '\n'), 0o644)
}

// gather adds contests to those in a file, if one is named, and returns them all.
func gather(store string, fresh []contest) (all []contest, err error) {
	if store == "" {
		return fresh, nil
	}
	data, err := os.ReadFile(store)
	if err == nil {
		err = json.Unmarshal(data, &all)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	all = append(all, fresh...)
	if data, err = json.Marshal(all); err != nil {
		return nil, err
	}
	return all, os.WriteFile(store, data, 0o644)
}

// watch simulates one photo, and returns what a search made of it on each level.
func watch(ctx context.Context, path string, random *rand.Rand) ([]contest, error) {
	picture, err := picturefile.Open(path)
	if err != nil {
		return nil, err
	}
	damage, truth := anyBlur(random)
	seen, err := photograph(ctx, picture.Image, damage, random)
	if err != nil {
		return nil, err
	}
	source := survey.Source{Image: seen, Threads: 1}.Ranged().WithFlaws(blur.PSF{}, 0)
	contests, hint := make([]contest, 16), random.IntN(6)
	tutor := blind.Tutor{
		// Starting from the truth shows what success looks like on the hard pictures too.
		Starts: func(depth int) []raster.Plane {
			if depth != hint {
				return nil
			}
			return []raster.Plane{shrunk(truth, depth)}
		},
		Record: func(depth int, k raster.Plane, signs blind.Signs) {
			contests[depth] = append(contests[depth], example{signs, gain(shrunk(truth, depth), k)})
		},
	}
	err = tutor.Watch(ctx, source.Brightness(len(seen.Planes) == 3))
	return slices.DeleteFunc(contests, func(c contest) bool { return c == nil }), err
}
