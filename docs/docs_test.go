// Package docs holds the manual. Its tests keep the programs and the links in it working.
package docs

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/deblur/deblur/metrics"
	"github.com/deblur/deblur/picturefile"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func matches(page, pattern string) (found []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(string(must(os.ReadFile(page))), -1) {
		found = append(found, match[1])
	}
	return found
}

func TestEveryProgramOfTheLibrarysPageSharpensAPhoto(t *testing.T) {
	t.Parallel()
	programs := matches("library.md", "(?s)```go\n(.*?)```")
	if len(programs) == 0 {
		t.Fatal("the page has no program")
	}
	for _, program := range programs {
		source, out, in := filepath.Join(t.TempDir(), "main.go"), filepath.Join(t.TempDir(), "out.png"), "../testdata/coffee_motion15.png"
		must(0, os.WriteFile(source, []byte(program), 0o666))
		if said, err := exec.CommandContext(t.Context(), "go", "run", source, in, out).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, said)
		}
		psnr := func(path string) float64 {
			return must(metrics.Compare(must(picturefile.Open("../testdata/photos/coffee.png")).Image, must(picturefile.Open(path)).Image)).PSNR
		}
		if before, after := psnr(in), psnr(out); after < before+2 {
			t.Errorf("the photo goes from %.1f to %.1f dB", before, after)
		}
	}
}

func TestEveryLinkLeadsSomewhere(t *testing.T) {
	unsafe := regexp.MustCompile(`[^\pL\d -]`)
	for _, page := range slices.Concat(must(filepath.Glob("*.md")), must(filepath.Glob("../*.md"))) {
		for _, link := range matches(page, `\]\(([^):]+)\)`) {
			path, anchor, _ := strings.Cut(link, "#")
			target := page
			if path != "" {
				target = filepath.Join(filepath.Dir(page), path)
			}
			isAnchor := func(heading string) bool {
				return strings.ReplaceAll(unsafe.ReplaceAllString(strings.ToLower(heading), ""), " ", "-") == anchor
			}
			if _, err := os.Stat(target); err != nil || anchor != "" && !slices.ContainsFunc(matches(target, `(?m)^#+ (.*)$`), isAnchor) {
				t.Errorf("%s links to %s, which is not there", page, link)
			}
		}
	}
}
