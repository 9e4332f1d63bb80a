package volume

import (
	"image"

	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/planar"
)

// An account reads a stack with NaN for the samples that do not count, by the tests that a picture gets: wild
// values, those that stand for no data, and the fill of zeros around a deskewed stack.
type account struct {
	Stack
	reader validity.Reader
}

func accountOf(s Stack, threads int) account {
	r := validity.Open(validity.Input{Picture: unrolled{s}, Robust: true, Threads: threads})
	r.Black, r.Gain = 0, 1 // the sensor has a scale of its own
	return account{s, r}
}

// read fills b from the stack, starting at a corner.
func (a account) read(b block, corner Size) {
	for z, p := range b.planes() {
		a.reader.ReadMarked(planar.Stack{Pix: p.Pix, Region: p.Bounds().Add(image.Pt(corner[0], (corner[2]+z)*a.size()[1]+corner[1]))})
	}
}

// keepFill sets a row of a result, which starts at a corner, to zero where the stack has its fill.
func (a account) keepFill(row []float32, corner Size) {
	if a.reader.Protected.Empty() {
		return
	}
	stored, counted := newBlock(Size{len(row), 1, 1}), newBlock(Size{len(row), 1, 1})
	a.Stack.read(stored, corner)
	a.read(counted, corner)
	for x, v := range counted.pix {
		if v != v && stored.pix[x] == 0 {
			row[x] = 0
		}
	}
}

// unrolled is a stack as one picture, with each plane below the one before.
type unrolled struct{ Stack }

func (u unrolled) Bounds() image.Rectangle {
	size := u.size()
	return image.Rect(0, 0, size[0], size[1]*size[2])
}

func (unrolled) Channels() int  { return 1 }
func (unrolled) HasAlpha() bool { return false }

func (u unrolled) ReadRow(dst []float32, _, x, y int) {
	height := u.Planes[0].Bounds().Dy()
	u.Planes[y/height].ReadRow(dst, u.Channel, x, y%height)
}
