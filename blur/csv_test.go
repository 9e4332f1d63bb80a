package blur

import (
	"bytes"
	"math"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

const cleanCSV = "0.5,1,0\n2,0.25,3\n"

func utf16(order unicode.Endianness, bom unicode.BOMPolicy, text string) string {
	encoded, _ := unicode.UTF16(order, bom).NewEncoder().String(text)
	return encoded
}

var savedCSVs = map[string]string{
	"clean":            cleanCSV,
	"byte-order mark":  "\ufeff0.5,1,0\r\n2,0.25,3",
	"old Mac":          "0.5,1,0\r2,0.25,3\r",
	"Unicode text":     utf16(unicode.LittleEndian, unicode.UseBOM, "0.5\t1\t0\r\n2\t0.25\t3\r\n"),
	"big-endian":       utf16(unicode.BigEndian, unicode.UseBOM, cleanCSV),
	"semicolons":       "sep=;\n0,5;1;0\n2;0,25;3\n;;\n",
	"quoted commas":    "\"0,5\",1,0\n2,\"0,25\",3\n",
	"tabs and commas":  "0,5\t1\t0\n2\t0,25\t3\n",
	"spaces and comma": "0,5 1 0\n2 0,25 3\n",
	"MATLAB ascii":     "   5.0000000e-01   1.0000000e+00   0.0000000e+00\n   2.0000000e+00   2.5000000e-01   3.0000000e+00\n",
	"MATLAB matrix":    "% kernel\n[0.5 1 0;\n 2 .25 3];\n",
	"NumPy header":     "# 2 3\n5e-1, 1, 0 # first\n2, 2.5E-1, 3\n",
	"titles":           "PSF of lens 2, 2024,,\nc1,c2,c3\n\n0.5,1,0,\n,,\n2,0.25,3,\n\n",
	"loud comments":    "#NOTE! measured\n# was #N/A\n" + cleanCSV,
	"dated title":      "PSF 3x2 2024-05-01\n0.5 1 0\n2 0.25 3\n",
	"Latin-1 title":    "Unsch\xe4rfe\n" + cleanCSV,
	"empty column":     ",0.5,1,0\n,2,0.25,3\n",
}

func TestReadCSVAsPeopleSaveIt(t *testing.T) {
	for name, text := range savedCSVs {
		psf, err := ReadCSV(strings.NewReader(text))
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		expectTaps(t, name, psf, 3, 0.5, 1, 0, 2, 0.25, 3)
	}
}

func TestReadCSVNamesTheLine(t *testing.T) {
	for text, want := range map[string]string{
		"1,2,3\n\n4,5\n":                    "line 3: it has 2 values",
		"1,2,3\n4,,6\n":                     "line 2: value 2 is empty",
		"1,2,3\n,5,6,7\n":                   "line 2: it starts in another column",
		"1,O,3\n4,5,6\n":                    `line 1: value 2 is "O"`,
		"nan,nan\n1,2\n":                    "line 1: value 1",
		"1,#N/A,3\n4,5,6\n":                 "line 1: value 2",
		"1,2\n3,4\nTotal,10\n":              "line 3: value 1",
		"0,5;1\n0.5;1\n":                    "line 2: value 1",
		"12;1.234\n5;7\n":                   `line 1: "1.234" may be`,
		"5\t7\n12\t1,234\n":                 `line 2: "1,234" may be`,
		"#DIV/0!,1,2\n3,4,5\n":              `line 1: value 1 is "#DIV/0!"`,
		"1;2\n#WERT!;3\n4;5\n":              `line 2: value 1 is "#WERT!"`,
		"#N/A\t#N/A\n1\t2\n":                `line 1: value 1 is "#N/A"`,
		"1 #REF!\n2 #REF!\n":                `line 1: value 2 is "#REF!"`,
		"none 0.1 0.2\n0.3 0.4 0.5\n":       `line 1: value 1 is "none"`,
		"psf = [1 2\n3 4];\n":               `line 1: value 1 is "psf"`,
		"0,25\n0,5\n0,25\n":                 "line 1: the table may be two columns",
		"0,1,2\n1,2,1\n2,4,2\n1,2,1\n":      "line 1: it looks like column numbers",
		",a,b\n1,.1,.2\n2,.3,.4\n3,.1,.2\n": "line 2: the first column looks like row numbers",
		"0,1,2\n0.1,0.2,0.1\n0.1,0.2,0.1":   "line 1: it looks like column numbers",
		"0,0\n0,0\n":                        "sums to zero",
		"only words\n":                      "no row of numbers",
		"PK\x03\x04\x00\x00":                "not text",
	} {
		if _, err := ReadCSV(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestReadCSVGuessesNoEncoding(t *testing.T) {
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		_, err := ReadCSV(strings.NewReader(utf16(order, unicode.IgnoreBOM, cleanCSV)))
		if err == nil || !strings.Contains(err.Error(), "UTF-16 without a byte order mark") {
			t.Errorf("got %v", err)
		}
	}
}

func TestReadCSVTakesWholeNumbersThatCount(t *testing.T) {
	psf, err := ReadCSV(strings.NewReader("1,2,3\n2,4,6\n3,6,9\n"))
	if err != nil {
		t.Fatal(err)
	}
	expectTaps(t, "products", psf, 3, 1, 2, 3, 2, 4, 6, 3, 6, 9)
}

func TestCSVRoundTrip(t *testing.T) {
	for _, spec := range []string{"motion:7:30", "motion:5:90", "motion:5", "none"} {
		psf := mustParse(t, spec)
		var text bytes.Buffer
		if err := psf.WriteCSV(&text); err != nil {
			t.Fatal(err)
		}
		back, err := ReadCSV(&text)
		if err != nil {
			t.Fatal(err)
		}
		expectTaps(t, spec, psf, back.width, back.taps...)
	}
}

func FuzzReadCSV(f *testing.F) {
	for _, text := range savedCSVs {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		psf, err := ReadCSV(strings.NewReader(text))
		if err != nil {
			return
		}
		var sum float64
		for _, tap := range psf.taps {
			sum += tap
		}
		if !(math.Abs(sum-1) < 1e-6) {
			t.Errorf("the taps sum to %v", sum)
		}
	})
}

func TestLargeTableIsRefusedBeforeItIsParsed(t *testing.T) {
	text := strings.Repeat("0.5,", 2<<20)
	allocations := testing.AllocsPerRun(1, func() {
		if _, err := ReadCSV(strings.NewReader(text)); err == nil {
			t.Error("a row of two million taps was read")
		}
	})
	if allocations > 1e4 {
		t.Errorf("%v allocations", allocations)
	}
}
