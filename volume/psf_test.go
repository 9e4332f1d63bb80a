package volume

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/vec"
)

// halfWidth returns the full width of a PSF at half its height, in voxels along an axis.
func halfWidth(p PSF, axis int) (width float64) {
	for _, step := range []int{-1, 1} {
		at := p.centre()
		half, before := p.taps.pix[p.taps.index(at)]/2, float32(0)
		for p.taps.pix[p.taps.index(at)] > half {
			before, at[axis], width = p.taps.pix[p.taps.index(at)], at[axis]+step, width+1
		}
		width -= float64((half - p.taps.pix[p.taps.index(at)]) / (before - p.taps.pix[p.taps.index(at)]))
	}
	return width
}

// The widths are those of the paraxial Airy pattern, 0.514·λ/NA across and 1.77·n·λ/NA² along the axis. A closed pinhole squares it.
func TestOpticsGiveThePublishedWidths(t *testing.T) {
	voxel, lens := Voxel{80, 80, 1500}, Optics{Aperture: 0.2, Index: 1, Emission: 500}
	across, along := 0.514*500/0.2, 1.77*500/0.04
	closed := lens
	closed.Confocal, closed.Excitation, closed.Pinhole = true, 500, 0.01
	for optics, share := range map[Optics]float64{lens: 1, closed: 0.72} {
		psf := must(optics.PSF(t.Context(), voxel, Size{48, 48, 40}))
		if a, b := halfWidth(psf, 0)*voxel[0]/across/share, halfWidth(psf, 2)*voxel[2]/along/share; math.Abs(a-1) > 0.02 || math.Abs(b-1) > 0.02 {
			t.Errorf("%v: the widths are %.3f and %.3f of those published", optics, a, b)
		}
	}
}

func TestDepthInAnotherMediumLengthensTheFocus(t *testing.T) {
	voxel, lens := Voxel{65, 65, 100}, must(ParseOptics("widefield:na=1.3,n=1.515,nm=520"))
	matched := must(lens.PSF(t.Context(), voxel, Size{24, 24, 60}))
	lens.Specimen, lens.Depth = 1.33, 15
	deep := must(lens.PSF(t.Context(), voxel, Size{24, 24, 60}))
	peak := deep.taps.place(slices.Index(deep.taps.pix, vec.Max(deep.taps.pix)))
	if ratio := halfWidth(deep, 2) / halfWidth(matched, 2); ratio < 1.5 || peak != deep.centre() {
		t.Errorf("it is %.2f times as long, with its peak at %v", ratio, peak)
	}
}

func TestOpticsAskForWhatIsMissing(t *testing.T) {
	for spec, want := range map[string]string{
		"widefield:na=1.4":                          "n= (the immersion medium's index: 1 for air, 1.33 for water, 1.515 for oil) and nm=",
		"confocal:na=1.4,n=1.5,nm=520":              "ex=",
		"widefield:na=1.4,n=1,nm=520":               "higher index",
		"widefield:na=1.4,n=1.5,nm=0.52":            "nanometres",
		"widefield:na=1.4,n=1.5,nm=520,pinhole=1":   "pinhole",
		"widefield:1.4":                             "needs its name",
		"widefield:na=1.4,n=1.5,nm=520,depth=10":    "ns=",
		"widefield:na=nan":                          "na",
		"Confocal: NA=1.4, n=1.5, nm=520, ex=48800": "ex must be",
	} {
		o, err := ParseOptics(spec)
		if err == nil {
			err = o.Validate()
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", spec, err)
		}
	}
}

func TestAMeasuredPSFIsTidied(t *testing.T) {
	clean := must(testLens.PSF(t.Context(), testVoxel, Size{32, 32, 8}))
	if again := must(NewPSF(clean.taps.stack())); again.Warning() != "" || decibels(again.taps, clean.taps) < 100 {
		t.Errorf("a clean one is changed: %s", again.Warning())
	}
	raised := block{slices.Clone(clean.taps.pix), clean.Size()}
	vec.Shift(raised.pix, 0.1*vec.Max(raised.pix))
	centre := clean.centre()
	for want, b := range map[string]block{
		"background": raised,
		"corner":     clean.taps.rolled(Size{centre[0] + 1, centre[1] + 1, centre[2] + 1}),
		"(+3, +0":    clean.taps.around(Size{centre[0] - 3, centre[1], centre[2]}, Size{centre[0] + 3, centre[1], centre[2]}, 0),
	} {
		psf := must(NewPSF(b.stack()))
		if match := decibels(psf.taps.around(psf.centre(), centre, 0), clean.taps); match < 55 || !strings.Contains(psf.Warning(), want) {
			t.Errorf("%s: %.1f dB from the clean one, with the warning %q", want, match, psf.Warning())
		}
	}
}

func TestBeadsGiveThePSF(t *testing.T) {
	t.Parallel()
	const fine, diameter = 3, 330 // beads lie between the voxels
	voxel, size, random := Voxel{120, 120, 400}, Size{150, 100, 25}, rand.New(rand.NewPCG(1, 2))
	scene, small := newBlock(Size{fine * size[0], fine * size[1], size[2]}), Voxel{voxel[0] / fine, voxel[1] / fine, voxel[2]}
	for bead := range 6 {
		centre := Size{75 + 150*(bead%3) + random.IntN(9), 75 + 150*(bead/3) + random.IntN(9), 10 + random.IntN(5)}
		for i := range 81 {
			dx, dy := i%9-4, i/9-4
			scene.pix[scene.index(Size{centre[0] + dx, centre[1] + dy, centre[2]})] = float32(math.Sqrt(max(diameter*diameter/4-float64(dx*dx+dy*dy)*small[0]*small[0], 0)))
		}
	}
	light, counts := blurred(scene, must(testLens.PSF(t.Context(), small, Size{120, 120, 24})), blur.Zero), newBlock(size)
	gain := 3000 / float64(vec.Max(light.pix)) / fine / fine
	for i, v := range light.pix {
		at := light.place(i)
		counts.pix[counts.index(Size{at[0] / fine, at[1] / fine, at[2]})] += v
	}
	for i, v := range counts.pix {
		counts.pix[i] = float32(100 + distuv.Poisson{Lambda: gain*float64(v) + 10, Src: random}.Rand())
	}
	want := must(testLens.PSF(t.Context(), voxel, size))
	plain, count, err := FromBeads(t.Context(), counts.stack(), 0, Voxel{})
	if err != nil || count != 6 {
		t.Fatalf("%d beads, %v", count, err)
	}
	got, _, err := FromBeads(t.Context(), counts.stack(), diameter, voxel)
	if across, along := halfWidth(got, 0)/halfWidth(want, 0), halfWidth(got, 2)/halfWidth(want, 2); err != nil || math.Abs(across-1) > 0.07 || math.Abs(along-1) > 0.1 || halfWidth(plain, 0) <= halfWidth(got, 0) {
		t.Errorf("the widths are %.2f and %.2f of the true ones; %v", across, along, err)
	}
	if _, _, err := FromBeads(t.Context(), randomBlock(random, size).stack(), 0, voxel); err == nil {
		t.Error("noise has beads")
	}
}
