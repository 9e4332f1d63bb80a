package merge_test

import (
	"context"
	"fmt"
	"log"

	"github.com/deblur/deblur/merge"
)

// This program does what deblur merge --output out.jpg burst does.
func Example() {
	ctx := context.Background()
	result, err := merge.Frames(ctx, merge.Files{Paths: []string{"burst"}}, merge.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, frame := range result.Frames {
		fmt.Printf("%s: %.0f%% %s\n", frame.Name, 100*frame.Share, frame.LeftOut)
	}
	if err := result.Picture.Save(ctx, "out.jpg"); err != nil {
		log.Fatal(err)
	}
}
