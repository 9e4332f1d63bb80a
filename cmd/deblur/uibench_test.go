package main

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/deblur/deblur/internal/app/ui/drive"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
)

// twelveMegapixels writes a blurred JPEG that has detail everywhere.
func twelveMegapixels(b *testing.B) string {
	photo, m := sample.Photo(b, "chelsea"), raster.New(4000, 3000, 3)
	for c, p := range m.Planes {
		for y := range p.Height {
			for x, row := 0, photo.Planes[c].Row(y%photo.Planes[c].Height); x < p.Width; x += len(row) {
				copy(p.Row(y)[x:], row)
			}
		}
	}
	sharp, path := filepath.Join(b.TempDir(), "sharp.bmp"), filepath.Join(b.TempDir(), "photo.jpg")
	if err := (&picturefile.Picture{Image: m}).Save(b.Context(), sharp); err != nil {
		b.Fatal(err)
	}
	deblur(b, "degrade", "--psf", "motion:15", "--linear", "--noise", "0.3", sharp, path)
	return path
}

// residentMB is 0 on a system without /proc.
func residentMB(pid int) float64 {
	var size, resident float64
	text, _ := os.ReadFile(fmt.Sprint("/proc/", pid, "/statm"))
	_, _ = fmt.Sscan(string(text), &size, &resident)
	return resident * float64(os.Getpagesize()) / 1e6
}

// BenchmarkPage times the page on a 12-megapixel photo, with a view of 1280×800 at 100%. Run it with -benchtime 1x.
func BenchmarkPage(b *testing.B) {
	s, path := serve(b), twelveMegapixels(b)
	tab := visitor{b, &window{browser: startBrowser(b, drive.Chromium)}}.open(s.address)
	tab.Resize(1600, 852)
	// since waits for a mark of the page, and returns the seconds from a start to the next frame.
	since := func(start float64, mark string) float64 {
		tab.Await(fmt.Sprintf(`performance.getEntriesByName(%q).some(m => m.startTime > %v)`, mark, start))
		return (drive.Value[float64](tab, `new Promise(done => requestAnimationFrame(() => done(performance.now())))`) - start) / 1000
	}
	start := drive.Value[float64](tab, "performance.now()")
	tab.Give(path)
	original := since(start, "original")
	tab.Click("#actual")
	tab.Settle()

	// timed reports how long a change takes to be first answered and to be finished. It is told whether its turn is odd.
	timed := func(name string, change func(odd float64)) {
		const turns = 4
		var first, finished float64
		for turn := range turns {
			start := drive.Value[float64](tab, "performance.now()")
			change(float64(turn % 2))
			first += since(start, "piece") / turns
			tab.Await(`document.body.dataset.state == "ready"`)
			finished += since(start, "piece") / turns
		}
		b.ReportMetric(first, "s-to-answer-"+name)
		b.ReportMetric(finished, "s-to-finish-"+name)
	}
	slide := func(odd float64) {
		drive.Value[bool](tab, fmt.Sprintf(`($("#strength").value = %v, $("#strength").dispatchEvent(new Event("change")))`, 0.5-odd))
	}
	timed("slider", slide)
	tab.Click("[value=local]")
	tab.Settle()
	timed("slider-local", slide)
	tab.Click("#tool-paint")
	row := -200.0
	timed("stroke", func(float64) {
		row += 80
		tab.Drag("#canvas", drive.Place{Right: -250, Down: row}, drive.Place{Right: 250, Down: row})
	})
	before := residentMB(s.pid)
	moveStrength(tab, 200)
	tab.Settle()
	b.ReportMetric(original, "s-to-original")
	b.ReportMetric(before, "MB-before-200-moves")
	b.ReportMetric(residentMB(s.pid), "MB-after")
}
