package blur

import (
	"errors"
	"image"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"
)

func versionOne(t testing.TB) string {
	text, err := os.ReadFile("testdata/field-1.csv") // never to be edited: users have such files
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(text), "\r", "")
}

func TestFieldOfVersionOneOpens(t *testing.T) {
	want := &Field{size: image.Pt(64, 48), grid: image.Pt(2, 2), estimated: true, nodes: []PSF{
		{width: 1, height: 1, taps: []float64{1}},
		{width: 3, height: 1, taps: []float64{0.25, 0.5, 0.25}},
		{width: 2, height: 2, taps: []float64{0, 1, 0, 0}},
		{width: 3, height: 3, taps: []float64{0.125, 0, 0, 0, 0.5 - 0x1p-14, 0x1p-14, 0, 0, 0.375}},
	}}
	text := versionOne(t)
	for name, variant := range map[string]string{
		"as written": text,
		"padded":     strings.ReplaceAll(text, "\n", ",,\r\n"),
		"German":     strings.NewReplacer(",", ";", ".", ",", "e-", "E-").Replace(text),
		"formatted":  strings.NewReplacer("64,48", "64,00;4,8E+01", ",", ";", ".", ",").Replace(text),
		"tabs":       strings.ReplaceAll(text, ",", "\t"),
		"quoted":     `"` + strings.NewReplacer(",", `","`, "\n", "\"\n\"").Replace(text) + `"`,
		"annotated":  "\ufeffLens A\n" + strings.ReplaceAll(text, "\n\n", "\n# next\n"),
	} {
		if got, err := ReadField(strings.NewReader(variant)); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
	var written strings.Builder
	if err := want.WriteCSV(&written); err != nil || written.String() != text {
		t.Errorf("wrote %q, %v", &written, err)
	}
}

func TestReadFieldNamesTheFault(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"field,1", "field,2,more", "line 1: the field has version 2"},
		{"field,1", "field,0", "no version 0"},
		{"picture,64,48", "picture,64", "line 2: it should be picture,WIDTH,HEIGHT"},
		{"grid,2,2", "grid,2000000000,2", "line 3: the grid is"},
		{"grid,2,2", "grid,2,3", "node 0,2: the file ends"},
		{"grid,2,2", "grid,2,1", "line 12: it follows the last node"},
		{"estimated,1", "estimated,2", "0 or 1"},
		{"node,1,0", "node,0,1", "row by row"},
		{"node,1,1,3,3", "node,1,1,9000,9000", "cannot exceed"},
		{"node,1,1,3,3", "node,1,1,8000,8000", "line 17: node 1,1: it has 3 values"},
		{"0,0,0.375\n", "", "after 2 of its 3 rows"},
		{"0.25,0.5", "0.25,#DIV/0!", "line 10: node 1,0: value 2"},
		{"0,1\n0,0", "0,0\n0,0", "sums to zero"},
	} {
		_, err := ReadField(strings.NewReader(strings.Replace(versionOne(t), c.old, c.new, 1)))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.new, err, c.want)
		}
	}
	if _, err := ReadField(strings.NewReader("title\n1,2,1\n")); !errors.Is(err, ErrNotField) {
		t.Errorf("a plain table gives %v", err)
	}
	if _, err := ReadCSV(strings.NewReader(versionOne(t))); err == nil {
		t.Error("a field passed for one PSF")
	}
}

func FuzzReadField(f *testing.F) {
	f.Add(versionOne(f))
	f.Add("deblur-field;1\npicture;1;1\ngrid;1;1\nestimated;0\nnode;0;0;2;1\n0,5;3")
	f.Fuzz(func(t *testing.T, text string) {
		field, err := ReadField(strings.NewReader(text))
		if err != nil {
			return
		}
		var written strings.Builder
		if err := field.WriteCSV(&written); err != nil {
			t.Fatal(err)
		}
		again, err := ReadField(strings.NewReader(written.String()))
		if err != nil || again.size != field.size || again.grid != field.grid || again.estimated != field.estimated {
			t.Fatalf("%v came back as %v, %v", field, again, err)
		}
		for i, node := range field.nodes {
			for j, tap := range node.taps {
				if got := again.nodes[i].taps[j]; !(math.Abs(got-tap) <= 1e-6*max(math.Abs(tap), 1)) {
					t.Fatalf("the tap %g came back as %g", tap, got)
				}
			}
		}
	})
}
