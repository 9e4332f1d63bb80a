package main

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"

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

// BenchmarkPage times the page on a 12-megapixel photo, with a view of 1280×800 at 100%.
func BenchmarkPage(b *testing.B) {
	newTab, _ := browse(b)
	s, path := serve(b), twelveMegapixels(b)
	tab := newTab(s.address)
	// since waits for a mark of the page, and returns the seconds from a start to the next frame.
	since := func(start float64, mark string) float64 {
		tab.Await(fmt.Sprintf(`performance.getEntriesByName(%q).some(m => m.startTime > %v)`, mark, start))
		return (drive.Value[float64](tab, `new Promise(done => requestAnimationFrame(() => done(performance.now())))`) - start) / 1000
	}
	start := drive.Value[float64](tab, "performance.now()")
	tab.Do(chromedp.SetUploadFiles(chromedp.CSS("#file"), []string{path}))
	original := since(start, "original")
	tab.Click("#actual")
	tab.Settle()

	var beside, whole, moves float64
	for b.Loop() {
		moves++
		start := drive.Value[float64](tab, fmt.Sprintf(`($("#strength").value = %v, $("#strength").dispatchEvent(new Event("change")), performance.now())`, 0.5-float64(int(moves)%2)))
		beside += since(start, "piece")
		tab.Await(`document.body.dataset.state == "ready"`)
		whole += since(start, "piece")
	}
	before := residentMB(s.pid)
	drive.Value[bool](tab, moveStrength)
	tab.Settle()
	b.ReportMetric(original, "s-to-original")
	b.ReportMetric(beside/moves, "s-to-result-in-view")
	b.ReportMetric(whole/moves, "s-to-both-sides")
	b.ReportMetric(before, "MB-before-200-moves")
	b.ReportMetric(residentMB(s.pid), "MB-after")
}
