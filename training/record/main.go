// Record runs the program's search on photos whose truth is known, and writes what the networks of the search
// learn from, and the tables of the manual. docs/training.md describes it. A photo whose file exists is passed over.
//
//	go run ./training/record kernels PHOTOS WORK        WORK/kernel-refiner and WORK/kernel-ranker
//	go run ./training/record ranker PHOTOS WORK         WORK/ranker, and the candidates for the next
//	go run ./training/record refiner PHOTOS WORK        WORK/refiner
//	go run ./training/record calibration PHOTOS WORK    a table of confidence against true gains
//	go run ./training/record ablation PHOTOS WORK       a table of what each part of the method earns
package main

import (
	"cmp"
	"context"
	"encoding/json"
	"flag"
	"io"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/deblur/deblur/internal/atomicfile"
	"github.com/deblur/deblur/internal/parallel"
)

// A step makes one file of a folder for each photo, and may then print a table of them all.
type step struct {
	folder, ending string
	make           func(ctx context.Context, p *photo, file string) error
	print          func(w io.Writer, folder string) error
}

var steps = map[string]step{
	"kernels":     {"kernel-refiner", ".bin", recordKernels, nil},
	"ranker":      {"ranker", ".json", recordRanking, nil},
	"refiner":     {"refiner", ".npz", recordRefinement, nil},
	"calibration": {"calibration", ".json", recordOutcome, printCalibration},
	"ablation":    {"ablation", ".json", recordAblation, printAblation},
}

func main() {
	log.SetFlags(0)
	flag.Parse()
	s, ok := steps[flag.Arg(0)]
	if !ok || flag.NArg() != 3 {
		log.Fatal("usage: record [-every N] kernels|ranker|refiner|calibration|ablation PHOTOS WORK")
	}
	err := s.run(context.Background(), flag.Arg(1), flag.Arg(2))
	if err == nil && s.print != nil {
		err = s.print(os.Stdout, filepath.Join(flag.Arg(2), s.folder))
	}
	if err != nil {
		log.Fatal(err)
	}
}

func (s step) run(ctx context.Context, photos, work string) error {
	names, err := filepath.Glob(filepath.Join(photos, "*.json"))
	errs := make([]error, len(names))
	parallel.For(0, len(names), func(_, i int) {
		name := strings.TrimSuffix(filepath.Base(names[i]), ".json")
		file := filepath.Join(work, s.folder, name+s.ending)
		if _, err := os.Stat(file); err == nil {
			return
		}
		var p *photo
		if p, errs[i] = openPhoto(photos, work, name); errs[i] == nil {
			errs[i] = s.make(ctx, p, file)
		}
	})
	return cmp.Or(append(errs, err)...)
}

func writeFile(ctx context.Context, path string, fill func(io.Writer) error) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return atomicfile.Write(ctx, path, fill)
}

func writeJSON[T any](ctx context.Context, path string, value T) error {
	return writeFile(ctx, path, func(w io.Writer) error { return json.NewEncoder(w).Encode(value) })
}

func readJSON[T any](path string) (value T, err error) {
	text, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(text, &value)
	}
	return value, err
}

// readAll returns what the files of a folder hold.
func readAll[T any](folder string) (all []T, err error) {
	files, err := filepath.Glob(filepath.Join(folder, "*.json"))
	for i := 0; i < len(files) && err == nil; i++ {
		all = append(all, *new(T))
		all[i], err = readJSON[T](files[i])
	}
	return all, err
}
