// Package merge makes one picture of several frames of a scene: a burst, a video, or exposures of the sky.
//
// The noise of the frames is independent, their shakes lose different frequencies, and each falls otherwise
// on the sensor. So the objective of package restore gets one data term for each frame,
//
//	Σ likelihood(Dᵢ·Kᵢ·Wᵢ·x, yᵢ) + λ·prior(x)
//
// where Wᵢ moves the scene x into the view of the frame yᵢ, Kᵢ blurs it, and Dᵢ samples it.
package merge

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"

	"github.com/deblur/deblur/internal/progress"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/restore"
)

// Options adjust a merge. The zero value chooses everything from the frames.
type Options struct {
	// Options hold for the restoration of the merged picture, and for that of the base alone. These differ:
	//   - Crop is a part of the base, or of the first frame if no Base is named. It is followed through the frames.
	//   - Blur, unless it is nil, is one that all frames share, in pixels of the result.
	//   - MemoryLimit also covers the frames and the result.
	//   - The frames tell Quantisation themselves, and there can be no masks.
	restore.Options
	// Base is the name or the number of the frame whose view and metadata the result has. The default is the sharpest.
	Base string
	// Enlarge is 2 or 3 for a grid that is so many times finer each way. The default is 1.
	Enlarge int
}

// A Result is a merged picture with an account of how it was found.
type Result struct {
	// Picture has the metadata of the base.
	Picture *picturefile.Picture
	// Frames has an account of each, in order, and Base is an index into it.
	Frames []Account
	Base   int
	// Crop is the part of the base that the picture shows.
	Crop   image.Rectangle
	Method Method
	// Alone, unless it is empty, says why the picture is only the base, restored by itself.
	Alone Reason
	// Warnings tell of frames that look damaged.
	Warnings []string

	// Prepared and Restoration tell of the last step, in which the sum of the frames, or else the base, was restored.
	// Blur is what that was asked to undo.
	Blur        restore.Blur
	Prepared    *restore.Prepared
	Restoration *restore.Result
}

// An Account says what became of one frame.
type Account struct {
	Name   string
	Number int
	// Share is its part in the picture, where all frames together have 1.
	Share float64
	// Agreed is the share of the picture in which it counted. Elsewhere it showed something else than the base, or nothing.
	Agreed float64
	// Blur is about how far its blur spreads a point, in pixels. It is known only under Kernels.
	Blur float64
	// LeftOut, unless it is empty, says why it did not count at all.
	LeftOut Reason
}

// A Method is a way to sum frames.
type Method string

// The methods.
const (
	// Mean suits frames that share their blur, or have none.
	Mean Method = "mean"
	// Kernels gives each frame a blur of its own.
	Kernels Method = "kernels"
	// Lucky weighs many frames by their sharpness at each place.
	Lucky Method = "lucky"
	// Stars matches the frames of a sky by those, and leaves out trails and cosmic rays.
	Stars Method = "stars"
)

// A Reason is a clause that says why.
type Reason string

// The reasons to leave out a frame.
const (
	Stranger    Reason = "it does not show the scene of the base"
	Lost        Reason = "the part was not found in it"
	OtherStars  Reason = "its stars do not match those of the base"
	OtherColour Reason = "it is not of the base's kind: grey, colour or raw"
	Repeat      Reason = "it repeats the base"
	Unexplained Reason = "it is too blurred, or too unlike the base, to add anything"
	NoRoom      Reason = "the memory holds only the sharper frames"
)

// The reasons to give the base alone.
const (
	NoOther  Reason = "no other frame agrees with it"
	NoBetter Reason = "the merged picture was no better"
)

// ErrNoSuchBase is matched by the error of a Base that is not among the frames.
var ErrNoSuchBase = errors.New("there is no such frame")

// Frames merges a sequence. The result is the base restored alone wherever the other frames would make that worse.
// If ctx ends, it soon returns ctx.Err().
func Frames(ctx context.Context, frames Sequence, options Options) (*Result, error) {
	if err := options.validate(); err != nil {
		return nil, err
	}
	options.Enlarge = cmp.Or(options.Enlarge, 1)
	m := &merger{Options: options, sequence: frames, report: progress.Split(options.Progress, 1).Part(0)}
	m.Progress = nil
	err := m.survey(ctx)
	if err == nil {
		err = m.openBase(ctx)
	}
	if err != nil {
		return nil, err
	}
	if m.result.Method = m.method(); m.result.Method == Kernels {
		err = m.mergeBurst(ctx)
	} else {
		err = m.mergeStack(ctx)
	}
	if err == nil && m.result.Alone != "" {
		err = m.giveBase(ctx)
	}
	if err != nil {
		return nil, err
	}
	m.report(1)
	return new(m.result), nil
}

// MostEnlarge is the greatest Options.Enlarge. No lens passes detail for a finer grid.
const MostEnlarge = 3

func (o *Options) validate() error {
	switch {
	case o.Enlarge < 0 || o.Enlarge > MostEnlarge:
		return fmt.Errorf("a picture can be enlarged up to %d times, not %d", MostEnlarge, o.Enlarge)
	case o.Mask.Pix != nil || o.OnlyMask.Pix != nil || !o.Only.Empty():
		return errors.New("a merge takes no mask and no part to restore; give it a crop")
	case !o.Crop.Empty() && min(o.Crop.Dx(), o.Crop.Dy()) < leastSide:
		return fmt.Errorf("the crop is too small to follow; give it %d pixels a side or more", leastSide)
	}
	return nil
}

// leastSide is that of the least picture that has enough to align it by.
const leastSide = 16

// A merger is one merge at work.
type merger struct {
	Options
	sequence Sequence
	report   func(float64)

	glances []glance // of each frame
	held    held
	base    base
	result  Result
}

// The shares of the progress at which the steps end.
const surveyed, opened, summed = 0.05, 0.35, 0.75

func (m *merger) method() Method {
	// A kernel is fitted in a picture of some three times its side.
	const leastKernelSide = 96
	size := m.base.Bounds.Size()
	// Noise can hide the path of a shake from a search, and yet leave it plain that there is one.
	unfound := !isBlur(m.base.prepared.Estimate()) && m.base.inspection.Sharpens && m.base.inspection.Symptom != restore.Softness
	switch kind := m.base.prepared.Estimate().Kind; {
	case m.base.stars.IsEnough():
		return Stars
	case len(m.glances) > fewFrames:
		return Lucky
	case m.Blur != nil || min(size.X, size.Y) < leastKernelSide:
		return Mean
	case m.blursDiffer():
		return Kernels
	case m.Enlarge == 1 && (kind == restore.KindShake || kind == restore.KindTurning || kind == restore.KindMotion || unfound):
		return Kernels
	}
	return Mean
}

// share has the shares of the frames add up to 1.
func (m *merger) share() {
	var sum float64
	for _, a := range m.result.Frames {
		sum += a.Share
	}
	for i := range m.result.Frames {
		m.result.Frames[i].Share /= sum
	}
}
