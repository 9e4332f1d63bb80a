package main

import (
	"os"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/deblur/deblur/internal/codec/camera/cameratest"
	"github.com/deblur/deblur/picturefile"
)

// shoot SCENE FILE writes the noisy raw file of a picture, which is a NEF if a third word says so.
func shoot(ts *testscript.TestScript, _ bool, args []string) {
	scene, err := picturefile.Open(ts.MkAbs(args[0]))
	ts.Check(err)
	ts.Check(os.WriteFile(ts.MkAbs(args[1]), cameratest.Shot{Photons: 300, Nikon: len(args) > 2}.Of(scene.Image), 0o666))
}
