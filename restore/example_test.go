package restore_test

import (
	"context"
	"fmt"
	"image"
	"image/png"
	"io"
	"log"
	"os"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/metrics"
	"github.com/deblur/deblur/picturefile"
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
	fmt.Println("the blur lies along the rows:", estimate.PSF.Width() > estimate.PSF.Height(), result.Image.Bounds().Size())
	// Output: the blur lies along the rows: true (400,300)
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

// This is what "deblur restore --psf motion:15 IN OUT" does.
func ExamplePrepare() {
	ctx := context.Background()
	picture, err := picturefile.Open("../testdata/coffee_motion15.png")
	if err != nil {
		log.Fatal(err)
	}
	shake, err := restore.ParseBlur("motion:15", 0)
	if err != nil {
		log.Fatal(err)
	}
	prepared, err := restore.Prepare(ctx, picture.Image, restore.Options{Blur: shake})
	if err != nil {
		log.Fatal(err)
	}
	// A part is cheap to try again and again.
	view, err := prepared.Restore(ctx, image.Rect(100, 100, 228, 228), restore.Strength(1.5))
	if err != nil {
		log.Fatal(err)
	}
	whole, err := prepared.Restore(ctx, image.Rectangle{})
	if err != nil {
		log.Fatal(err)
	}
	picture.Image = whole.Image
	if err := (picturefile.Encoding{Format: picturefile.PNG}).Write(io.Discard, picture); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v with %.1f times the lambda\n", view.Image.Bounds(), view.Lambda/whole.Lambda)
	// Output: (0,0)-(128,128) with 1.5 times the lambda
}
