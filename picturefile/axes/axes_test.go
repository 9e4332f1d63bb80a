package axes

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func TestAShapeComesBackFromItsPlaces(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		var shape Shape
		for _, i := range random.Perm(4)[:1+random.IntN(4)] {
			shape = append(shape, Dimension{Plane + Axis(i), 2 + random.IntN(3)})
		}
		a, err := shape.Axes(int(shape.Count()))
		if err != nil {
			t.Fatalf("%v: %v", shape, err)
		}
		if back, ok := a.Shape(); !ok || !slices.Equal(back, shape) || !a.Named {
			t.Errorf("%v came back as %v", shape, back)
		}
		for page, place := range a.Pages {
			if got := shape.Page(place); got != page {
				t.Fatalf("%v: page %d came back as %d", shape, page, got)
			}
		}
	}
}

func TestUnnamedDimensions(t *testing.T) {
	for _, test := range []struct {
		Shape
		stacks [][]int
		named  bool
		err    string
	}{
		{Shape{{Unnamed, 1}, {Unnamed, 4}}, [][]int{{0, 1, 2, 3}}, false, ""},
		{Shape{{Unnamed, 2}, {Plane, 2}}, [][]int{{0, 2}, {1, 3}}, true, ""},
		{Shape{{Unnamed, 2}, {Unnamed, 2}}, nil, false, "which of them is the depth"},
		{Shape{{Channel, 2}, {Unnamed, 2}}, nil, false, "which of them is the depth"},
		{Shape{{Plane, 5}}, nil, false, "of 5 pages, and it has 4"},
	} {
		a, err := test.Axes(4)
		if (err == nil) != (test.err == "") || err != nil && !strings.Contains(err.Error(), test.err) || !reflect.DeepEqual(a.Stacks(), test.stacks) || a.Named != test.named {
			t.Errorf("%v: got %+v and the error %v", test.Shape, a, err)
		}
	}
}

func TestAStackHasEachPlaneOnce(t *testing.T) {
	for _, places := range [][]Place{{{Plane: 0}, {Plane: 2}}, {{Plane: 1}, {Plane: 1}}} {
		if _, err := Of(places); err == nil {
			t.Errorf("%v was accepted", places)
		}
	}
}
