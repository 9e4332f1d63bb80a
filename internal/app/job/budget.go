package job

import (
	"errors"
	"fmt"
	"image"
	"runtime/debug"

	"github.com/deblur/deblur/internal/app/machine"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/restore"
)

// A Budget is the memory that the whole process may take.
type Budget struct {
	bytes int64
	given bool // by --memory, rather than by the machine
}

const (
	programBytes           = 24 << 20 // the code, the weights and the runtime
	garbageShare           = 0.06
	bytesPerReferencePixel = 56 // the reference, the input and the result as floats, and SSIM's planes
)

// NewBudget returns the machine's memory, or the given bytes if they are fewer and not
// zero. It has the garbage collected before that is reached.
func NewBudget(given int64) Budget {
	b := Budget{bytes: machine.Memory()}
	if given > 0 && given < b.bytes {
		b = Budget{given, true}
	}
	debug.SetMemoryLimit(min(debug.SetMemoryLimit(-1), max(b.bytes-programBytes, programBytes)))
	return b
}

// Usable returns the bytes for pictures and the work on them.
func (b Budget) Usable() int64 { return int64(float64(b.bytes-programBytes) * (1 - garbageShare)) }

// check refuses a job that needs so many usable bytes, if there are fewer.
func (b Budget) check(need int64) error {
	if need <= b.Usable() {
		return nil
	}
	megabytes := (int64(float64(need)/(1-garbageShare))+programBytes)>>20 + 1
	if b.given {
		return fmt.Errorf("it needs %d MB of memory, and --memory allows %d MB", megabytes, b.bytes>>20)
	}
	return fmt.Errorf("it needs %d MB of memory, and only %d MB can be had here", megabytes, b.bytes>>20)
}

// Fit returns options that keep to what is left beside the bytes held, or the refusal of the job.
func (b Budget) Fit(options restore.Options, f picturefile.Footprint) (restore.Options, error) {
	options.MemoryLimit = b.Usable() - f.Held
	return options, b.check(max(f.Peak, f.Held+options.LeastMemory(f.Size, f.Channels)))
}

// FloatFootprint is that of so many copies of a colour picture as floats.
func FloatFootprint(size image.Point, copies int) picturefile.Footprint {
	return picturefile.Footprint{Size: size, Channels: 3, Held: int64(copies) * 12 * area(size)}
}

// explain words a lack of memory that shows only once the blur is known.
func (b Budget) explain(err error, options restore.Options) error {
	if lack, ok := errors.AsType[*restore.MemoryError](err); ok {
		return b.check(b.Usable() - options.MemoryLimit + lack.Need)
	}
	return err
}

// Footprint returns the memory that the pictures of a file take while it is restored.
func (j Job) Footprint(file *picturefile.File, encoding picturefile.Encoding, scored bool) picturefile.Footprint {
	f := encoding.Footprint(file)
	more := 4 * int64(len(j.Options.Mask.Pix)+len(j.Options.OnlyMask.Pix))
	if scored {
		more += bytesPerReferencePixel * area(f.Size)
	}
	f.Held, f.Peak = f.Held+more, f.Peak+more
	return f
}

func area(size image.Point) int64 { return int64(size.X) * int64(size.Y) }
