package restore_test

import (
	"context"
	"fmt"
	"image/png"
	"io"
	"log"
	"os"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/metrics"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/restore"
)

func load(path string) *raster.Image {
	file, err := os.Open(path)
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()
	decoded, err := png.Decode(file)
	if err != nil {
		log.Fatal(err)
	}
	return raster.FromImage(decoded)
}

func ExampleRestore() {
	psf, err := blur.Motion(15, 0)
	if err != nil {
		log.Fatal(err)
	}
	result, err := restore.Restore(context.Background(), load("../testdata/coffee_motion15.png"), psf, restore.Options{})
	if err != nil {
		log.Fatal(err)
	}
	if err := png.Encode(io.Discard, result.Image.Image8()); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("noise %.0f, stopped by a %s\n", result.Noise, result.Solve.Stop)
	// Output: noise 3, stopped by a small step
}

func ExampleSearch_Restore() {
	result, estimate, err := restore.Search{}.Restore(context.Background(), load("../testdata/photos/clock_motion.png"), restore.Options{})
	if err != nil {
		log.Fatal(err)
	}
	if estimate.Refusal != "" {
		fmt.Println("left unchanged:", estimate.Refusal)
	}
	fmt.Printf("a blur about %d pixels wide in a picture of %v\n", (estimate.PSF.Width()+5)/10*10, result.Image.Bounds().Size())
	// Output: a blur about 40 pixels wide in a picture of (400,300)
}

func ExampleDenoise() {
	ctx, sharp := context.Background(), load("../testdata/photos/text.png")
	noisy, err := restore.Degrade(ctx, sharp, restore.Damage{Noise: 25, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	result, err := restore.Denoise(ctx, noisy, restore.Options{})
	if err != nil {
		log.Fatal(err)
	}
	before, _ := metrics.Compare(sharp, noisy)
	after, _ := metrics.Compare(sharp, result.Image)
	fmt.Println("less than half the error is left:", after.RMSE < before.RMSE/2)
	// Output: less than half the error is left: true
}
