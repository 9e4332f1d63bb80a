// Package sample gives tests the pictures under testdata/photos, and random camera shakes.
package sample

import (
	"image/png"
	"os"
	"path/filepath"
	"testing"

	"github.com/deblur/deblur/raster"
)

// Folder returns the path of testdata/photos from any package of the module.
func Folder(t testing.TB) string {
	t.Helper()
	for up := "."; len(up) < 12; up = filepath.Join(up, "..") {
		if folder, err := filepath.Abs(filepath.Join(up, "testdata", "photos")); err == nil {
			if _, err := os.Stat(folder); err == nil {
				return folder
			}
		}
	}
	t.Fatal("testdata/photos is missing")
	return ""
}

// Photo returns the picture with the given name, such as "camera".
func Photo(t testing.TB, name string) *raster.Image {
	t.Helper()
	file, err := os.Open(filepath.Join(Folder(t), name+".png"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	decoded, err := png.Decode(file)
	if err != nil {
		t.Fatal(err)
	}
	return raster.FromImage(decoded)
}
