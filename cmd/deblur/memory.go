package main

import (
	"errors"
	"fmt"
	"image"
	"math"
	"regexp"
	"runtime/debug"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/deblur/deblur/internal/app/machine"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/restore"
)

func memoryFlag() cli.Flag {
	return text(speed, "memory", "", "use at most `SIZE`, such as 500M or 16G (default: what the machine or container has)")
}

var memoryForm = regexp.MustCompile(`^(\d{1,9}(?:\.\d+)?) ?([KMGT])I?B?$`)

// parseMemory reads a number of bytes. It wants a unit, as 8 could mean 8G or 8M.
func parseMemory(text string) (int64, error) {
	if parts := memoryForm.FindStringSubmatch(strings.ToUpper(text)); parts != nil {
		amount, _ := strconv.ParseFloat(parts[1], 64)
		if bytes := math.Ldexp(amount, 10*strings.Index(" KMGT", parts[2])); bytes >= 1 {
			return int64(min(bytes, 1<<60)), nil
		}
	}
	return 0, fmt.Errorf("the value must be a size above 0 with its unit, such as 500M or 16G, not %q", text)
}

// A budget is the memory that the whole process may take.
type budget struct {
	bytes int64
	given bool // by --memory, rather than by the machine
}

const (
	programBytes           = 24 << 20 // the code, the weights and the runtime
	garbageShare           = 0.06
	bytesPerReferencePixel = 56 // the reference, the input and the result as floats, and SSIM's planes
)

// budget reads --memory, and has the garbage collected before that is reached.
func (v *values) budget() budget {
	b := budget{bytes: machine.Memory()}
	if given := read(v, "memory", parseMemory); given > 0 && given < b.bytes {
		b = budget{given, true}
	}
	debug.SetMemoryLimit(min(debug.SetMemoryLimit(-1), max(b.bytes-programBytes, programBytes)))
	return b
}

// usable returns the bytes for pictures and the work on them.
func (b budget) usable() int64 { return int64(float64(b.bytes-programBytes) * (1 - garbageShare)) }

// check refuses a job that needs so many usable bytes, if there are fewer.
func (b budget) check(need int64) error {
	if need <= b.usable() {
		return nil
	}
	megabytes := (int64(float64(need)/(1-garbageShare))+programBytes)>>20 + 1
	if b.given {
		return fmt.Errorf("it needs %d MB of memory, and --memory allows %d MB", megabytes, b.bytes>>20)
	}
	return fmt.Errorf("it needs %d MB of memory, and only %d MB can be had here", megabytes, b.bytes>>20)
}

// fit returns options that keep to what is left beside the bytes held, or the refusal of the job.
func (b budget) fit(options restore.Options, f picturefile.Footprint) (restore.Options, error) {
	options.MemoryLimit = b.usable() - f.Held
	return options, b.check(max(f.Peak, f.Held+options.LeastMemory(f.Size, f.Channels)))
}

// floatFootprint is that of so many copies of a colour picture as floats.
func floatFootprint(size image.Point, copies int) picturefile.Footprint {
	return picturefile.Footprint{Size: size, Channels: 3, Held: int64(copies) * 12 * area(size)}
}

// explain words a lack of memory that shows only once the blur is known.
func (b budget) explain(err error, options restore.Options) error {
	if lack, ok := errors.AsType[*restore.MemoryError](err); ok {
		return b.check(b.usable() - options.MemoryLimit + lack.Need)
	}
	return err
}

// footprint returns the memory that the pictures of a file take while it is restored.
func (r restorer) footprint(file *picturefile.File, encoding picturefile.Encoding, scored bool) picturefile.Footprint {
	f := encoding.Footprint(file)
	more := 4 * int64(len(r.options.Mask.Pix))
	if scored {
		more += bytesPerReferencePixel * area(f.Size)
	}
	f.Held, f.Peak = f.Held+more, f.Peak+more
	return f
}

func area(size image.Point) int64 { return int64(size.X) * int64(size.Y) }
