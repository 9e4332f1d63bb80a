package restore_test

import (
	"context"
	"fmt"
	"image"
	"image/png"
	"io"
	"log"
	"os"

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

// With no options, the blur is estimated.
func Example() {
	ctx := context.Background()
	prepared, err := restore.Prepare(ctx, load("../testdata/photos/clock_motion.png"), restore.Options{})
	if err != nil {
		log.Fatal(err)
	}
	result, err := prepared.Restore(ctx, image.Rectangle{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("refusal %q, size %v\n", prepared.Estimate().Refusal, result.Image.Bounds().Size())
	// Output: refusal "", size (400,300)
}

func ExampleNoBlur() {
	ctx, sharp := context.Background(), load("../testdata/photos/text.png")
	noisy, err := restore.Degrade(ctx, sharp, restore.Damage{Noise: 25, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	prepared, err := restore.Prepare(ctx, noisy, restore.Options{Blur: restore.NoBlur()})
	if err != nil {
		log.Fatal(err)
	}
	result, err := prepared.Restore(ctx, image.Rectangle{})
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
