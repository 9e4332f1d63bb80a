package restore

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"testing"
)

func TestParseBlur(t *testing.T) {
	file := filepath.Join(t.TempDir(), "psf.csv")
	if err := os.WriteFile(file, []byte("1,1,1,1,1\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	for spec, want := range map[string]Blur{
		"auto": Search{MaxSide: 99}, "AUTO:disk:31": Search{Family: DiskBlur, MaxSide: 31}, "disk:3": Known{PSF: psfOf("disk:3")}, file: Known{PSF: psfOf("motion:5")},
	} {
		if got, err := ParseBlur(spec, 99); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, %v", spec, got, err)
		}
	}
	for spec, want := range map[string]error{"moton:3": ErrSpec, "auto:1": ErrSpec, "motion:9": ErrTooLarge, file: ErrTooLarge, "missing.csv": fs.ErrNotExist} {
		if _, err := ParseBlur(spec, 3); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", spec, err, want)
		}
	}
}
