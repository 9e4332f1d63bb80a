package blur_test

import (
	"image"
	"math"
	"testing"

	"github.com/deblur/deblur/blur"
)

func TestFieldMixesItsNodes(t *testing.T) {
	// Each node moves a point, so the offset of a mix shows its weights.
	left, _ := blur.New(2, 1, []float64{1, 0})
	down, _ := blur.New(1, 5, []float64{0, 0, 0, 0, 1})
	field, err := blur.NewField(image.Pt(10, 6), 2, []blur.PSF{{}, left, down, {}})
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		x, y        int
		right, down float64
	}{
		{2, 1, 0, 0}, {7, 1, -1, 0}, {2, 4, 0, 2}, {7, 4, 0, 0}, // the nodes
		{-9, -9, 0, 0}, {99, 0, -1, 0}, {0, 99, 0, 2},
		{3, 1, -0.2, 0}, {3, 2, -0.2 * 2 / 3, 2 * 0.8 / 3},
	} {
		if right, down := field.At(c.x, c.y).Offset(); math.Hypot(right-c.right, down-c.down) > 1e-12 {
			t.Errorf("the offset at (%d, %d) is (%g, %g), want (%g, %g)", c.x, c.y, right, down, c.right, c.down)
		}
	}
	if !field.At(0, 0).IsIdentity() {
		t.Error("nodes without weight widened the PSF")
	}
}

func TestNewFieldRefuses(t *testing.T) {
	for _, c := range []struct{ side, columns, nodes int }{{9, 0, 4}, {9, 2, 0}, {9, 2, 3}, {0, 1, 1}, {2, 3, 3}, {99, 1, blur.MaxFieldSide + 1}} {
		if _, err := blur.NewField(image.Pt(c.side, c.side), c.columns, make([]blur.PSF, c.nodes)); err == nil {
			t.Errorf("%+v was accepted", c)
		}
	}
}
