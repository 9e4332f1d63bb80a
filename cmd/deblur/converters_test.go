package main

import (
	"image"
	"os"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/deblur/deblur/internal/codec/camera/cameratest"
	"github.com/deblur/deblur/internal/delegate/delegatetest"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/metrics"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
)

// shoot SCENE FILE writes the noisy raw file of a picture, which is a NEF if a third word says so.
func shoot(ts *testscript.TestScript, _ bool, args []string) {
	scene, err := picturefile.Open(ts.MkAbs(args[0]))
	ts.Check(err)
	ts.Check(os.WriteFile(ts.MkAbs(args[1]), cameratest.Shot{Photons: 300, Nikon: len(args) > 2}.Of(scene.Image), 0o666))
}

func TestThePageShowsARawFileDevelopedAndSavesTheCommandsDNG(t *testing.T) {
	t.Parallel()
	delegatetest.Need(t, "dcraw_emu")
	scene := must(picturefile.Open(filepath.Join(sample.Folder(t), "chelsea.png"))).Image.Crop(image.Rect(150, 80, 278, 176))
	in, out := filepath.Join(t.TempDir(), "cat.dng"), filepath.Join(t.TempDir(), "out.dng")
	if err := os.WriteFile(in, cameratest.Shot{Photons: 3000}.Of(scene), 0o666); err != nil {
		t.Fatal(err)
	}
	picture := serve(t).upload("cat.dng", in)
	for _, view := range []string{"original", "restored"} {
		_, reply := ask("GET", picture+"/"+view+"?psf=none&x=0&y=0&width=128&height=96&step=1", "")
		shown := raster.New(128, 96, 3)
		if len(reply) != 4*128*96 {
			t.Fatalf("%s: %.100q", view, reply)
		}
		for i := range 3 * 128 * 96 {
			shown.Planes[i%3].Pix[i/3] = float32(reply[i/3*4+i%3]) / 255
		}
		if psnr := must(metrics.Compare(scene, shown)).PSNR; psnr < 30 {
			t.Errorf("the %s picture has %.1f dB", view, psnr)
		}
	}
	if deblur(t, "denoise", in, out); savedFile(t, picture+"/save/result?psf=none&quality=best") != contentOf(out) {
		t.Error("the saved file is not that of the command line")
	}
}
