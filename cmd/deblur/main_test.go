package main

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"deblur": main})
}

func TestScripts(t *testing.T) {
	photos := sample.Folder(t)
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			env.Setenv("PHOTOS", photos)
			env.Setenv("TESTDATA", filepath.Dir(photos))
			env.Setenv("GODEBUG", os.Getenv("GODEBUG")) // it may lower the processor level
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": status, "between": between, "truncate": truncate, "scratch": scratch, "keys": keys, "beads": beads, "dated": dated, "agree": agree, "shoot": shoot,
		},
	})
}

// status CODE ARGS... runs deblur, which must exit with CODE after one line of error.
func status(ts *testscript.TestScript, _ bool, args []string) {
	exit, ok := errors.AsType[*exec.ExitError](ts.Exec("deblur", args[1:]...))
	if !ok || strconv.Itoa(exit.ExitCode()) != args[0] {
		ts.Fatalf("got %v, want exit status %s", exit, args[0])
	}
	if message := ts.ReadFile("stderr"); strings.Count(message, "\n") != 1 || !strings.HasPrefix(message, "deblur: ") {
		ts.Fatalf("the error is not one line: %q", message)
	}
}

// between PATH LOW HIGH checks a number, such as 0.psnr, in the JSON on standard output.
func between(ts *testscript.TestScript, _ bool, args []string) {
	value := json.RawMessage(ts.ReadFile("stdout"))
	for key := range strings.SplitSeq(args[0], ".") {
		if i, err := strconv.Atoi(key); err == nil {
			var array []json.RawMessage
			ts.Check(json.Unmarshal(value, &array))
			value = array[i]
		} else {
			var object map[string]json.RawMessage
			ts.Check(json.Unmarshal(value, &object))
			value = object[key]
		}
	}
	var n [3]float64
	for i, text := range []string{string(value), args[1], args[2]} {
		var err error
		n[i], err = strconv.ParseFloat(text, 64)
		ts.Check(err)
	}
	if n[0] < n[1] || n[0] > n[2] {
		ts.Fatalf("%s is %v", args[0], n[0])
	}
}

// truncate FILE cuts a file in half.
func truncate(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(os.Truncate(ts.MkAbs(args[0]), int64(len(ts.ReadFile(args[0]))/2)))
}

// scratch IN OUT MASK draws a light line down a grey picture, and writes the mask that marks it.
func scratch(ts *testscript.TestScript, _ bool, args []string) {
	picture, err := picturefile.Open(ts.MkAbs(args[0]))
	ts.Check(err)
	plane := picture.Image.Planes[0]
	mask := &picturefile.Picture{Image: raster.New(plane.Width, plane.Height, 1)}
	for y := range plane.Height {
		for x := 100; x < 103; x++ {
			plane.Row(y)[x], mask.Image.Planes[0].Row(y)[x] = 0.9, 1
		}
	}
	ts.Check(picture.Save(context.Background(), ts.MkAbs(args[1])))
	ts.Check(mask.Save(context.Background(), ts.MkAbs(args[2])))
}

// beads OUT writes a stack of 16 bits with four of them.
func beads(ts *testscript.TestScript, _ bool, args []string) {
	var pages []*picturefile.Picture
	for z := range 15 {
		m := raster.New(64, 64, 1)
		for i := range m.Planes[0].Pix {
			dx, dy, dz := i%32-16, i/64%32-16, z-6-i/2048
			m.Planes[0].Pix[i] = float32(0.001 + 0.8*math.Exp(-float64(dx*dx+dy*dy+2*dz*dz)/2))
		}
		pages = append(pages, &picturefile.Picture{Image: m, Depth: 16})
	}
	picturefile.DescribeVolume(pages, [3]float64{200, 200, 600})
	ts.Check(picturefile.Encoding{}.Save(context.Background(), ts.MkAbs(args[0]), pages...))
}
