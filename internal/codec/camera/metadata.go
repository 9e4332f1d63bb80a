package camera

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/tiff"
)

// fieldsOf returns the first TIFF directory of a raw file. Most are TIFFs, and the others have one near their start.
func fieldsOf(data *io.SectionReader) tiff.Directory {
	head := make([]byte, min(data.Size(), 1<<20))
	n, _ := data.ReadAt(head, 0) // LibRaw reports a file that cannot be read
	block := func(mark string) tiff.Directory {
		_, rest, _ := bytes.Cut(head[:n], []byte(mark))
		return tiff.ParseEXIF(rest)
	}
	switch {
	case bytes.HasPrefix(head, []byte("FUJIFILM")):
		return block(codec.EXIFPrefix) // that of its preview
	case bytes.HasPrefix(head[min(4, n):], []byte("ftypcrx ")):
		d := block("CMT1")
		for tag, box := range map[tiff.Tag]string{tiff.ExifDirectory: "CMT2", tiff.GPSDirectory: "CMT4"} {
			if sub := block(box); d != nil && len(sub) > 0 {
				d[tag] = tiff.Field{Sub: sub}
			}
		}
		return d
	}
	return tiff.RawFields(data)
}

// exposure returns what LibRaw knows of the shot, for a file whose own fields do not say it.
func (f facts) exposure() tiff.Exposure {
	number := func(label, prefix string) (v float64) {
		text := f.text(label)
		if _, err := fmt.Sscanf(text, "1/%f", &v); err == nil && v > 0 {
			return 1 / v
		}
		_, _ = fmt.Sscanf(text, prefix+"%f", &v) // 0 stands for none
		return v
	}
	e := tiff.Exposure{Seconds: number("Shutter:", ""), FNumber: number("Aperture:", "f/"), FocalLength: number("Focal length:", ""), ISO: f.integer("ISO speed")}
	e.Make, e.Model, _ = strings.Cut(f.camera().Name, " ")
	if taken, err := time.Parse(time.ANSIC, f.text("Timestamp")); err == nil && taken.Year() > 1970 {
		e.Taken = taken
	}
	for _, line := range f { // it has the name in EXIF, and then that in the maker's note
		if lens, ok := strings.CutPrefix(strings.TrimSpace(line), "Lens: "); ok && e.Lens == "" {
			e.Lens = lens
		}
	}
	return e
}
