package tiff

import (
	"encoding/xml"
	"reflect"
	"testing"

	"github.com/deblur/deblur/internal/codec/codectest"
)

func TestOMEPagesAreNumberedAsTifffileDoesWithoutTheThumbnail(t *testing.T) {
	type ome struct {
		Images []struct {
			Name   string `xml:",attr"`
			Planes []struct {
				IFD        int `xml:",attr"`
				PlaneCount int `xml:",attr"`
			} `xml:"Pixels>TiffData"`
		} `xml:"Image"`
	}
	describe := func(place string) (o ome) {
		if err := xml.Unmarshal(files.Page(t, codectest.File(t, "thumbnail-"+place+".tif")).Layout, &o); err != nil || len(o.Images) != 2 {
			t.Fatalf("%s: got %+v and the error %v", place, o, err)
		}
		return o
	}
	for _, place := range []string{"first", "between", "last"} {
		if got, want := describe(place), describe("none"); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, want %+v", place, got, want)
		}
	}
}

func TestNothingLinksToALostOMEImage(t *testing.T) {
	const kept = `<Image ID="a"><TiffData/></Image><ImageRef ID="a"/>`
	if got := renumbered([]byte(kept+`<Image ID="b"><TiffData IFD="1"/></Image><ImageRef ID='b'/>`), []int{0, 1, 1}); string(got) != kept {
		t.Errorf("got %s", got)
	}
}
