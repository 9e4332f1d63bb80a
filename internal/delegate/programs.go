// Package delegate runs the programs that read what this one does not: raw files, video, and the formats of vendors.
//
// A program runs without a shell, within limits of time and memory, and never outlives this process.
package delegate

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
)

// A Program is a converter.
type Program struct {
	Name string
	// Project is what people call the software that it is a part of.
	Project string
	// packages has its package for each installer that has one, and home says where else to get it.
	packages map[string]string
	home     string
}

var (
	libRaw = Program{Project: "LibRaw", home: "https://www.libraw.org/download",
		packages: map[string]string{"apt-get": "libraw-bin", "dnf": "LibRaw-samples", "pacman": "libraw", "brew": "libraw"}}
	ffmpeg = Program{Project: "FFmpeg", home: "https://ffmpeg.org/download.html",
		packages: map[string]string{"apt-get": "ffmpeg", "dnf": "ffmpeg-free", "pacman": "ffmpeg", "brew": "ffmpeg", "winget": "Gyan.FFmpeg"}}
)

// The converters.
var (
	RawIdentify = libRaw.named("raw-identify")
	DcrawEmu    = libRaw.named("dcraw_emu")
	FFprobe     = ffmpeg.named("ffprobe")
	FFmpeg      = ffmpeg.named("ffmpeg")
	Djxl        = Program{Name: "djxl", Project: "libjxl", home: "https://github.com/libjxl/libjxl/releases",
		packages: map[string]string{"apt-get": "libjxl-tools", "dnf": "libjxl-utils", "pacman": "libjxl", "brew": "jpeg-xl"}}
	Funpack = Program{Name: "funpack", Project: "CFITSIO", home: "https://heasarc.gsfc.nasa.gov/fitsio/fpack",
		packages: map[string]string{"apt-get": "libcfitsio-bin", "dnf": "fpack", "pacman": "cfitsio", "brew": "cfitsio"}}
	Bfconvert = Program{Name: "bfconvert", Project: "Bio-Formats", home: "https://www.openmicroscopy.org/bio-formats/downloads"}
)

func (p Program) named(name string) Program {
	p.Name = name
	return p
}

// Setting returns the environment variable that may hold the path of p.
func (p Program) Setting() string {
	return "DEBLUR_" + strings.ToUpper(strings.ReplaceAll(p.Name, "-", "_"))
}

// Find returns the path that the setting gives, or else that on the PATH. The error is a [MissingError].
func (p Program) Find() (string, error) {
	path, err := exec.LookPath(cmp.Or(os.Getenv(p.Setting()), p.Name))
	if err != nil {
		return "", MissingError{p}
	}
	return path, nil
}

// A MissingError reports a program that is not installed.
type MissingError struct{ Program Program }

func (e MissingError) Error() string {
	p := e.Program
	if path := os.Getenv(p.Setting()); path != "" {
		return fmt.Sprintf("reading it needs %s of %s, and %s names %q, which is no program; correct that setting", p.Name, p.Project, p.Setting(), path)
	}
	release, _ := os.ReadFile("/etc/os-release")
	return fmt.Sprintf("reading it needs %s of %s, which is not on the PATH; set %s to its path, or %s", p.Name, p.Project, p.Setting(), p.advice(runtime.GOOS+"\n"+string(release)))
}

// installers are tried in order. Each serves the systems whose description has one of its words.
var installers = []struct{ name, words, command string }{
	{"brew", "darwin", "brew install"},
	{"winget", "windows", "winget install"},
	{"apt-get", "debian ubuntu", "sudo apt-get install"},
	{"dnf", "fedora rhel", "sudo dnf install"},
	{"pacman", "arch", "sudo pacman -S"},
}

// advice says how to install p on a system, which Go's name for it and its os-release describe.
func (p Program) advice(system string) string {
	words := map[string]bool{}
	for _, word := range strings.FieldsFunc(system, func(r rune) bool { return strings.ContainsRune("\n =\"'", r) }) {
		words[word] = true
	}
	for _, installer := range installers {
		for word := range strings.FieldsSeq(installer.words) {
			if name := p.packages[installer.name]; words[word] && name != "" {
				return "install it with: " + installer.command + " " + name
			}
		}
	}
	return "get it from " + p.home
}
