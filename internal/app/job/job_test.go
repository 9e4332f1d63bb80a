package job

import (
	"bytes"
	"fmt"
	"image"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/optimize"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/restore"
	"github.com/deblur/deblur/volume"
)

const fixtures = "../../../picturefile/testdata/"

type warnings []string

func (w *warnings) Warn(text string)     { *w = append(*w, text) }
func (w *warnings) WarnOnce(text string) { w.Warn(text) }

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func withPSF(spec string) Job {
	j := Job{PSFName: spec, Budget: Budget{bytes: 1 << 30}, Listener: new(warnings)}
	if j.Deep = must(LoadDeepBlurs("--psf", spec, blur.MaxSide, j.Listener)); j.Deep == nil {
		j.Options.Blur = must(LoadBlur("--psf", spec, blur.MaxSide, j.Listener))
	}
	return j
}

// restored returns the path of the result, which has the name of the input.
func restored(t *testing.T, j Job, in string) string {
	t.Helper()
	out := filepath.Join(t.TempDir(), filepath.Base(in))
	if _, err := j.Restore(t.Context(), in, out, "", func(float64) {}); err != nil {
		t.Fatal(err)
	}
	return out
}

func TestEachChannelKeepsItsLight(t *testing.T) {
	j := withPSF("confocal:na=1.2,n=1.33,nm=520,ex=488")
	j.Voxel, j.Encoding.Depth, j.Options.MaxIterations = volume.Voxel{200, 200, 900}, picturefile.Float, 5
	// Every sample holds 1000·series + 100·time + 10·channel + plane.
	for _, name := range []string{"manager.ome.tif", "set.ome.tif", "arrays.tif"} {
		file := must(picturefile.OpenFile(restored(t, j, fixtures+"layouts/"+name), 0))
		defer file.Close()
		for _, v := range must(file.Volumes()) {
			got, want := must(file.Page(v.Pages[1])).Image.Planes[0].Pix[20], 1000*v.Series+100*v.Time+10*v.Channel+1
			if math.Abs(float64(got)-float64(want)) > 0.5 || v.Voxel != j.Voxel {
				t.Errorf("%s: the middle plane of %+v holds %v", name, v, got)
			}
		}
	}
}

func TestPagesThatAreNotUnderstoodAreNeverSolvedTogether(t *testing.T) {
	const in = fixtures + "layouts/unnamed.tif"
	deep, flat := withPSF("widefield:na=1.2,n=1.33,nm=520"), withPSF("gaussian:1")
	deep.Voxel, flat.ByChannel = volume.Voxel{200, 200, 900}, []NamedBlur{{"gaussian:1", flat.Options.Blur}, {"none", restore.NoBlur()}}
	for _, j := range []Job{deep, flat} {
		if _, err := j.Restore(t.Context(), in, filepath.Join(t.TempDir(), "out.tif"), "", func(float64) {}); err == nil || !strings.Contains(err.Error(), "which of them is the depth") {
			t.Errorf("got the error %v", err)
		}
	}
	if !bytes.Equal(must(os.ReadFile(restored(t, withPSF("auto"), in))), must(os.ReadFile(in))) {
		t.Error("a search has changed it")
	}
}

func TestAPictureBesideAStackKeepsItsNumbers(t *testing.T) {
	j := withPSF("confocal:na=1.2,n=1.33,nm=520,ex=488")
	j.Voxel, j.Encoding.Depth, j.Options.MaxIterations = volume.Voxel{200, 200, 900}, picturefile.Float, 1
	// With seven planes to a stack, the eighth page is all that there is of the second.
	in := filepath.Join(t.TempDir(), "in.tif")
	data := bytes.Replace(must(os.ReadFile(fixtures+"layouts/broken-off.ome.tif")), []byte(`SizeZ="3"`), []byte(`SizeZ="7"`), 1)
	if err := os.WriteFile(in, data, 0o666); err != nil {
		t.Fatal(err)
	}
	file := must(picturefile.OpenFile(restored(t, j, in), 0))
	defer file.Close()
	last := must(file.Page(7)).Image.Planes[0].Pix
	if math.Round(float64(slices.Min(last))) != 101 || slices.Min(last) != slices.Max(last) || !strings.Contains(fmt.Sprint(j.Listener), "copied as it is") {
		t.Errorf("it holds %v, and the warnings are %q", last, j.Listener)
	}
}

func TestARefusalNamesJustEnoughMemory(t *testing.T) {
	pages := make([]*picturefile.Picture, 12)
	for i := range pages {
		pages[i] = &picturefile.Picture{Image: raster.New(40, 40, 1), Depth: 16}
		pages[i].Image.Planes[0].Pix[820] = float32(i) / 20
	}
	picturefile.DescribeVolume(pages, [3]float64{100, 100, 300})
	in, out := filepath.Join(t.TempDir(), "in.tif"), filepath.Join(t.TempDir(), "out.tif")
	if err := (picturefile.Encoding{}).Save(t.Context(), in, pages...); err != nil {
		t.Fatal(err)
	}
	j := withPSF("widefield:na=1.4,n=1.515,nm=520")
	j.Options.MaxIterations, j.Options.Lambda = 1, new(0.01)
	for name, run := range map[string]func(Job) error{
		"restore": func(j Job) error {
			_, err := j.Restore(t.Context(), in, out, "", func(float64) {})
			return err
		},
		"degrade": func(j Job) error { return j.Degrade(t.Context(), in, out, restore.Damage{}) },
		"compare": func(j Job) error {
			c := Comparison{Deep: j, Budget: j.Budget}
			c.Options, c.Rules = j.Options, []optimize.Rule{must(optimize.ParseRule("fr"))}
			return c.compareVolumes(t.Context(), in)
		},
	} {
		within := func(megabytes int) error {
			j.Budget = Budget{int64(megabytes) << 20, true}
			return run(j)
		}
		match := regexp.MustCompile(`it needs (\d+) MB`).FindStringSubmatch(fmt.Sprint(within(1)))
		if match == nil {
			t.Fatalf("%s: got the error %v", name, within(1))
		}
		named := must(strconv.Atoi(match[1]))
		if enough, less := within(named), within(named-1); enough != nil || less == nil {
			t.Errorf("%s: with the %d MB that it names the error is %v, and with one fewer %v", name, named, enough, less)
		}
	}
}

func TestEachPlateIsRestoredByItself(t *testing.T) {
	platesOf := func(path string) (all []raster.Plane) {
		colours, black := picturefile.Encoding{Format: picturefile.TIFF}.Plates(must(picturefile.Open(path)))
		return append(raster.Unpack(colours, colours.Bounds()).Planes, raster.Unpack(black, black.Bounds()).Planes...)
	}
	errorOf := func(got, want raster.Plane) (sum float64) {
		for i, v := range got.Pix {
			sum += float64((v - want.Pix[i]) * (v - want.Pix[i]))
		}
		return sum
	}
	const in = fixtures + "photographs/inks.tif"
	sharp, before, after := platesOf(fixtures+"photographs/inks-sharp.tif"), platesOf(in), platesOf(restored(t, withPSF("gaussian:1"), in))
	for i, ink := range []string{"cyan", "magenta", "yellow", "black"} {
		// Magenta and yellow are blank, and may get a trace of cyan's error.
		if got, was := errorOf(after[i], sharp[i]), errorOf(before[i], sharp[i]); got > was/4+0.02 {
			t.Errorf("the error of %s has gone from %.3f to %.3f", ink, was, got)
		}
	}
	if cyan := slices.Min(after[0].Row(16)[:24]); cyan < 0.99 {
		t.Errorf("the black bars have got %.2f of cyan", 1-cyan)
	}
}

func TestTheHistoryNamesNoFile(t *testing.T) {
	defer func(was string) { Program = was }(Program)
	Program = "deblur 9.9"
	psf := filepath.Join(t.TempDir(), "secret.csv")
	if err := os.WriteFile(psf, []byte("1,2,1\n2,4,2\n1,2,1\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	j := withPSF(psf)
	j.Options.Crop, j.Options.Strength = image.Rect(2, 3, 18, 15), 2
	for _, name := range []string{"exact/grey.png", "lossy/grey.jpg", "numbers/int16.tif", "exact/grey-unsigned.fits"} {
		data := string(must(os.ReadFile(restored(t, j, fixtures+name))))
		words := strings.Join(strings.Fields(strings.ReplaceAll(data, "HISTORY", "")), " ")
		if !regexp.MustCompile(`deblur 9\.9.*cropped to 16x12\+2\+3; restored with psf from a file, noise .* at strength 2`).MatchString(words) || strings.Contains(data, "secret") {
			t.Errorf("%s: got %.1500q", name, words)
		}
	}
}

func TestASavedBlurIsReadAfterAnyByteOrderMark(t *testing.T) {
	const saved = "\r\n " + `{"format":"deblur-blur","version":1,"estimated":true,"confidence":0.5,"psf":[[1,1,1]]}`
	for name, e := range map[string]encoding.Encoding{
		"plain": unicode.UTF8, "UTF-8": unicode.UTF8BOM,
		"UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
	} {
		text, err := e.NewEncoder().String(saved)
		if err != nil {
			t.Fatal(err)
		}
		b, err := restore.ReadBlur(strings.NewReader(text), 0)
		if got, _ := b.(restore.Estimate); err != nil || got.Confidence != 0.5 || got.PSF.Width() != 3 {
			t.Errorf("%s gives %+v, %v", name, b, err)
		}
	}
}
