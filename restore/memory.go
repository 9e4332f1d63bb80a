package restore

import (
	"cmp"
	"fmt"
	"image"

	"github.com/deblur/deblur/internal/local"
	"github.com/deblur/deblur/internal/search"
	"github.com/deblur/deblur/internal/stage"
)

// The peak memory of a survey in bytes, as measured. The stages state their own.
const (
	bytesPerStudySample = 9   // of the blocks in which noise is measured
	bytesPerSearchPixel = 28  // for its pyramids
	bytesPerSearchCrop  = 200 // of a pixel in which the blur is sought
	studyPixels         = 2_600_000
	searchPixels        = 400_000
)

// A MemoryError reports a restoration that does not fit in Options.MemoryLimit.
type MemoryError struct {
	// Need is the least limit that would do.
	Need int64
}

func (e *MemoryError) Error() string {
	return fmt.Sprintf("restoring it needs %d MB of memory, which is over the limit", e.Need>>20+1)
}

func checkMemory(need, limit int64) error {
	if limit > 0 && need > limit {
		return &MemoryError{need}
	}
	return nil
}

// Memory returns about how many bytes it takes to restore a colour picture of the
// given size, beside the picture itself.
func (o Options) Memory(size image.Point) int64 {
	const bytesPerResultPixel = 12
	return o.WorkingMemory(size, 3) + bytesPerResultPixel*area(size)
}

// WorkingMemory returns the most bytes that a restoration takes, beside the picture and the result.
func (o Options) WorkingMemory(size image.Point, channels int) int64 {
	taps := o.blur().expectedSize()
	if s, searching := o.blur().(Search); searching {
		taps = s.largest(size)
	}
	most := max(o.stageMemory(size, channels, taps), o.studyMemory(size, channels))
	return max(min(most, cmp.Or(o.MemoryLimit, most)), o.LeastMemory(size, channels))
}

// LeastMemory returns the least MemoryLimit for a picture. If a Search finds a very long blur, that takes more.
func (o Options) LeastMemory(size image.Point, channels int) int64 {
	o.MemoryLimit = 1
	return max(o.stageMemory(size, channels, o.blur().expectedSize()), o.studyMemory(size, channels))
}

// stageMemory is what a restoration takes for any blur that the options allow.
func (o Options) stageMemory(size image.Point, channels int, reach image.Point) (bytes int64) {
	s, searching := o.blur().(Search)
	e, estimated := o.blur().(Estimate)
	if o.Finish == nil {
		o.Finish = new(searching || estimated || o.EstimatedPSF)
	}
	if e.ByPart || searching && kindsOf[min(uint(s.Family), uint(LocalBlur))]&search.ByPart != 0 {
		held, _ := local.Memory(size, channels)
		bytes = held + stage.Foresee(o.settings(size), size, channels, image.Pt(1, 1), true).Bytes
	}
	return max(bytes, stage.Foresee(o.settings(size), size, channels, reach, false).Bytes)
}

// studyMemory is what Prepare takes.
func (o *Options) studyMemory(size image.Point, channels int) int64 {
	taps := o.blur().expectedSize()
	blocks := max(min(4*area(size), studyPixels), min(area(size), area(taps.Mul(8))))
	bytes := bytesPerStudySample*blocks*int64(channels) + area(size)*3/2
	if _, searching := o.blur().(Search); searching {
		bytes = max(bytes, bytesPerSearchCrop*min(area(size), searchPixels)+bytesPerSearchPixel*area(size))
	}
	return bytes
}

func area(size image.Point) int64 { return int64(size.X) * int64(size.Y) }
