package batch

import (
	"path"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/deblur/deblur/picturefile"
)

// outputsOf takes the outputs that have records, by their inputs.
func outputsOf(inputs []string, format picturefile.Format, recorded map[string]string) (names []string) {
	files := make([]*File, len(inputs))
	for i, input := range inputs {
		if files[i] = (&File{Input: input, Output: recorded[input]}); files[i].Output != "" {
			files[i].record = new(record)
		}
	}
	nameOutputs(files, format, nil)
	for _, f := range files {
		names = append(names, f.Output)
	}
	return names
}

func TestNames(t *testing.T) {
	for _, c := range []struct {
		format       picturefile.Format
		inputs, want string
	}{
		{"", "a.JPEG a.png b.gif c/d.webp", "a.JPEG a.png b.png c/d.png"},
		{"", "a.gif a.png a.webp", "a.gif.png a.png a.webp.png"},
		{picturefile.JPEG, "a.jpeg b.tif scan.001", "a.jpeg b.jpg scan.001.jpg"},
		{picturefile.PNG, "a.bmp a.jpg", "a.bmp.png a.jpg.png"},
		{picturefile.PNG, "a.jpg a.jpg.png a.png", "a.jpg~2.png a.jpg.png a.png"},
		{picturefile.PNG, "a.jpg a.png/b.png", "a.jpg.png a.png/b.png"},
		{"", "A.png D/x.png a.png d/x.png", "A.png D/x.png a~2.png d/x~2.png"},
		{"", "e\u0301.png \u00e9.png", "e\u0301.png \u00e9~2.png"},
	} {
		if got := strings.Join(outputsOf(strings.Fields(c.inputs), c.format, nil), " "); got != c.want {
			t.Errorf("%s as %q: got %s, want %s", c.inputs, c.format, got, c.want)
		}
	}
}

var (
	rivalInputs = rapid.SliceOfNDistinct(rapid.StringMatching(`(a\.png/|[dD]/)?[aA](~2)?(\.(png|PNG|jpg|gif|001)){1,2}`), 2, 40, rapid.ID)
	formats     = rapid.SampledFrom([]picturefile.Format{"", picturefile.PNG, picturefile.JPEG})
)

// Shards start at different times, so each sees another part of the records.
func TestRecordsOfARunChangeNoName(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		inputs, format := rivalInputs.Draw(t, "inputs"), formats.Draw(t, "format")
		first, recorded := outputsOf(inputs, format, nil), map[string]string{}
		for i, input := range inputs {
			if usual := usualName(File{Input: input}, format); family(first[i]) != family(usual) {
				t.Fatalf("%s is not of the family of %s", first[i], usual)
			}
			if rapid.Bool().Draw(t, "done") {
				recorded[input] = first[i]
			}
		}
		if second := outputsOf(inputs, format, recorded); !slices.Equal(first, second) {
			t.Fatalf("%v became %v", first, second)
		}
	})
}

func TestOutputsNeverCollide(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		inputs := rivalInputs.Draw(t, "inputs")
		outputs := outputsOf(inputs, formats.Draw(t, "format"), nil)
		for i, output := range outputs {
			clashes := func(other string) bool {
				return strings.EqualFold(output, other) || strings.EqualFold(output, path.Dir(other))
			}
			_, err := picturefile.FormatOf(output)
			if err != nil || path.Dir(output) != path.Dir(inputs[i]) || slices.ContainsFunc(slices.Concat(outputs[:i], outputs[i+1:]), clashes) {
				t.Fatalf("%s among %v", output, outputs)
			}
		}
	})
}
