package fits

import (
	"fmt"
	"image"
	"strings"
	"testing"

	"github.com/deblur/deblur/internal/codec"
)

func TestACropMovesOrDropsTheCardsThatItMakesFalse(t *testing.T) {
	const data = "DATASEC='[5:96,1:80]' "
	for _, test := range []struct {
		part        image.Rectangle // of 100×80
		cards, want string
	}{
		{image.Rect(0, 0, 100, 80), data + "PRESEC='[1:4,1:80]'", data + "PRESEC='[1:4,1:80]'"},
		{image.Rect(10, 20, 100, 50), data + "BIASSEC='[97:100,1:80]'", "DATASEC='[1:86,1:30]' BIASSEC='[87:90,1:30]'"},
		{image.Rect(2, 0, 50, 80), data + "BIASSEC='[97:100,1:80]' PRESEC='[1:4,1:80]' DETSIZE='[1:184,1:160]'", "DATASEC='[3:48,1:80]' DETSIZE='[1:184,1:160]'"},
		// The detector is binned by two, and its rows run the other way.
		{image.Rect(10, 20, 50, 50), data + "DETSEC='[1:184,160:1]' CCDSEC='[1:100,1:80]'", "DATASEC='[1:40,1:30]' DETSEC='[13:92,120:61]'"},
		{image.Rect(10, 20, 50, 50), "CCDSEC='[101:200,1:80]'", "CCDSEC='[111:150,21:50]'"},
		{image.Rect(1, 0, 9, 8), "BAYERPAT='RGGB' XBAYROFF=1", "BAYERPAT='GRBG' XBAYROFF=1"},
		{image.Rect(3, 5, 9, 8), "BAYERPAT='RGGB'", "BAYERPAT='BGGR'"},
		{image.Rect(0, 1, 9, 9), "BAYERPAT='RGGB' ROWORDER='BOTTOM-UP'", "BAYERPAT='GBRG' ROWORDER='BOTTOM-UP'"},
		{image.Rect(0, 1, 9, 8), "BAYERPAT='RGGB' ROWORDER='BOTTOM-UP'", "ROWORDER='BOTTOM-UP'"},
		{image.Rect(1, 1, 9, 9), "BAYERPAT='XTRANS'", ""},
		{image.Rect(10, 20, 50, 50), "XORGSUBF=4 CNPIX2=100 LTV1=-2 IMAGEW=100 CRVAL1=5", "XORGSUBF=14 CNPIX2=120 LTV1=-12 IMAGEW=40 CRVAL1=5"},
		{image.Rectangle{}, data + "BAYERPAT='RGGB' CRPIX1=4 CRVAL1=5 CTYPE1='RA---TAN' GAIN=2", "GAIN=2"},
	} {
		var h header
		for card := range strings.FieldsSeq(test.cards) {
			key, value, _ := strings.Cut(card, "=")
			h = append(h, fmt.Sprintf("%-8s= %-70s", key, value))
		}
		var got []string
		for _, card := range h.cropped(codec.View{Stored: image.Pt(100, 80), Part: test.part}) {
			if got = append(got, strings.ReplaceAll(card, " ", "")); len(card) != cardSize {
				t.Errorf("%q is no card", card)
			}
		}
		if got := strings.Join(got, " "); got != test.want {
			t.Errorf("%s in %v: got %s, want %s", test.cards, test.part, got, test.want)
		}
	}
}
