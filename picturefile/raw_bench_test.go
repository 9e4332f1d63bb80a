package picturefile

import (
	"io"
	"testing"

	"github.com/deblur/deblur/internal/codec/camera/cameratest"
	"github.com/deblur/deblur/internal/delegate/delegatetest"
)

func BenchmarkRawToDNG(b *testing.B) {
	delegatetest.Need(b, "dcraw_emu")
	data := cameratest.Shot{Photons: 100}.Of(hues(3000, 2000))
	for b.Loop() {
		file := must(open(data, 0))
		file.KeepPacked = true
		if err := (Encoding{Format: DNG, Recode: true}).Write(io.Discard, must(file.Picture())); err != nil {
			b.Fatal(err)
		}
	}
}
