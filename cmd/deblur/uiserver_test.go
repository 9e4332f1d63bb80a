package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"image"
	"io"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/deblur/deblur/internal/app/ui/drive"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

type served struct {
	address, temporary string
	pid                int
}

func serve(t testing.TB, args ...string) served {
	return serveWith(t, nil, append(args, "--no-browser")...)
}

// serveWith runs deblur ui with more in its environment. It must leave no file behind.
func serveWith(t testing.TB, environment []string, args ...string) served {
	server, temporary := exec.Command("deblur", append([]string{"ui"}, args...)...), t.TempDir()
	var log strings.Builder
	server.Env, server.Stderr = slices.Concat(os.Environ(), environment, []string{"TMPDIR=" + temporary}), &log
	address := must(drive.Serve(server))
	t.Cleanup(func() {
		if server.Process.Signal(os.Interrupt) != nil {
			_ = server.Process.Kill() // Windows has no signals
			_ = server.Wait()
		} else if err := server.Wait(); err != nil || len(must(os.ReadDir(temporary))) > 0 || strings.Contains(log.String(), "http:") {
			t.Errorf("the server ended with %v, left %v, and said %s", err, must(os.ReadDir(temporary)), &log)
		}
	})
	return served{address, temporary, server.Process.Pid}
}

// ask sends a request with headers given as pairs of name and value.
func ask(method, address, body string, headers ...string) (status int, reply string) {
	request := must(http.NewRequest(method, address, strings.NewReader(body)))
	for i := 0; i < len(headers); i += 2 {
		if request.Header.Set(headers[i], headers[i+1]); headers[i] == "Host" {
			request.Host = headers[i+1]
		}
	}
	response := must(http.DefaultClient.Do(request))
	defer response.Body.Close()
	return response.StatusCode, string(must(io.ReadAll(response.Body)))
}

func decoded[T any](_ int, reply string) (value T) {
	lines := strings.Split(strings.TrimSpace(reply), "\n")
	if err := json.Unmarshal([]byte(lines[len(lines)-1]), &value); err != nil {
		panic(reply)
	}
	return value
}

// upload returns the address of the picture.
func (s served) upload(name, path string) string {
	return s.address + "pictures/" + decoded[struct{ ID string }](ask("POST", s.address+"pictures?name="+url.QueryEscape(name), contentOf(path))).ID
}

func contentOf(path string) string { return string(must(os.ReadFile(path))) }

func deblur(t testing.TB, args ...string) {
	if out, err := exec.Command("deblur", args...).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", args, out)
	}
}

// blurred writes a sample photo under a motion blur to a new file.
func blurred(t testing.TB, photo, name string, flags ...string) string {
	path := filepath.Join(t.TempDir(), name)
	deblur(t, append([]string{"degrade", "--psf", "motion:9:30", "--noise", "1", filepath.Join(sample.Folder(t), photo+".png"), path}, flags...)...)
	return path
}

func TestTheServerAnswersOnlyItsOwnPage(t *testing.T) {
	t.Parallel()
	s := serve(t)
	own := must(url.Parse(s.address))
	root := "http://" + own.Host
	if own.Hostname() != "127.0.0.1" || len(own.Path) < 26 || serve(t).address[len(root):] == own.Path {
		t.Errorf("the address is %s", s.address)
	}
	for _, c := range []struct {
		want    int
		address string
		headers []string
	}{
		{200, s.address, nil},
		{200, strings.TrimSuffix(s.address, "/"), nil},
		{200, s.address + "start", []string{"Origin", root}},
		{403, root + "/", nil},
		{403, root + "/main.js", nil},
		{403, root + strings.ToLower(own.Path) + "start", nil},
		{403, s.address, []string{"Host", "example.com:" + own.Port()}},
		{403, s.address + "start", []string{"Origin", "http://example.com"}},
		{403, s.address + "start", []string{"Origin", "null"}},
	} {
		if got, _ := ask("GET", c.address, "", c.headers...); got != c.want {
			t.Errorf("%s with %v: status %d, want %d", c.address, c.headers, got, c.want)
		}
	}
	if policy := must(http.Head(s.address)).Header.Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
		t.Errorf("the policy is %q", policy)
	}
}

func TestTheServerReadsNoNamedFileAndKeepsItsLimits(t *testing.T) {
	t.Parallel()
	s, psf := serve(t, "--max-megapixels", "0.1"), filepath.Join(t.TempDir(), "psf.csv")
	deblur(t, "psf", "disk:2", psf)
	picture := s.upload("a.png", blurred(t, "text", "a.png"))
	for path, want := range map[string]string{
		"/blur?psf=" + url.QueryEscape(psf):           "--psf: ",
		"/blur?psf=-":                                 "--psf: ",
		"/blur?psf=disk:2000":                         "--max-psf",
		"/blur?psf=disk:2&strength=0":                 "--strength: the value must be above 0",
		"/blur?region=99x99%2B400%2B0":                "must lie within",
		"/original?x=0&y=0&width=999&height=1&step=1": "does not fit",
		"/save/mask?paint=5.1.1.900.1":                "within the picture",
		"/save/mask":                                  "nothing has been painted",
		"/save/mask?paint=5.9.9_-9.9.9":               "nothing has been painted",
		"/save/result?psf=" + url.QueryEscape(psf):    "--psf: ",
	} {
		method := map[bool]string{false: "GET", true: "POST"}[strings.HasPrefix(path, "/save/")]
		if _, reply := ask(method, picture+path, ""); !strings.Contains(reply, want) {
			t.Errorf("%s: got %.200q, want %q", path, reply, want)
		}
	}
	if _, reply := ask("POST", s.address+"pictures?name=big.png", contentOf(blurred(t, "camera", "big.png"))); !strings.HasPrefix(reply, "big.png: ") || !strings.Contains(reply, "--max-megapixels") {
		t.Errorf("a picture over the limit: %s", reply)
	}
	small := blurred(t, "text", "b.png")
	for range 10 {
		s.upload("b.png", small)
	}
	status, _ := ask("GET", picture+"/commands", "")
	if kept := s.files(); status != http.StatusGone || len(kept) != 4 {
		t.Errorf("the oldest picture has the status %d, and %d files are kept", status, len(kept))
	}
}

// runShown runs a command as the page shows it, in a folder, and returns what it says.
func runShown(t testing.TB, folder, command string) string {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("the test needs a POSIX shell")
	}
	shell := exec.Command("sh", "-c", command)
	shell.Dir = folder
	out, err := shell.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %s", command, out)
	}
	return string(out)
}

// savedFile returns the one that follows the lines of a save's reply.
func savedFile(t testing.TB, address string) string {
	_, reply := ask("POST", address, "")
	_, last, found := strings.Cut(reply, `"result":`)
	if !found {
		t.Fatalf("%s: %s", address, reply)
	}
	_, file, _ := strings.Cut(last, "\n")
	return file
}

func TestSavedFilesAreThoseOfTheCommandsShown(t *testing.T) {
	t.Parallel()
	s := serve(t)
	for _, c := range []struct {
		photo, stem, extension, depth, flags string
		pages                                int
	}{
		{"camera", `-it's $(a) "b" <i>`, ".png", "16", "psf=auto&region=110x100%2B10%2B10&candidate=2&strength=2", 1},
		{"camera", "float", ".tif", "float", "psf=none&quality=best&noise=3", 1},
		{"chelsea", "colour", ".jpg", "8", "psf=motion:9:30&beta=hz&lambda=0.002&reg=pnorm:1.5", 1},
		{"camera", "with a history", ".fits", "16", "psf=auto:motion", 1},
		{"camera", "stack", ".tif", "8", "psf=auto", 3},
	} {
		folder := t.TempDir()
		sharp, path := filepath.Join(folder, "sharp.tif"), filepath.Join(folder, c.stem+c.extension)
		page := &picturefile.Picture{Image: sample.Photo(t, c.photo).Crop(partToPaint)}
		if err := (picturefile.Encoding{}).Save(t.Context(), sharp, slices.Repeat([]*picturefile.Picture{page}, c.pages)...); err != nil {
			t.Fatal(err)
		}
		deblur(t, "degrade", "--psf", "motion:9:30", "--noise", "1", "--depth", c.depth, sharp, path)
		picture := s.upload(filepath.Base(path), path)
		if c.pages == 1 { // what was tried before must leave no trace
			ask("GET", picture+"/restored?x=8&y=8&width=64&height=64&step=1&"+strings.Split(c.flags, "&")[0], "")
		}
		saved := savedFile(t, picture+"/save/result?"+c.flags)
		commands := decoded[struct{ Restore, Batch, BatchWithBlur string }](ask("GET", picture+"/commands?"+c.flags, ""))
		if runShown(t, folder, commands.Restore); saved != contentOf(resultPath(path)) {
			t.Errorf("%s gives another file", commands.Restore)
		}
		if commands.Batch == "" {
			if err := os.WriteFile(filepath.Join(folder, c.stem+"-blur.json"), []byte(savedFile(t, picture+"/save/blur?"+c.flags)), 0o666); err != nil {
				t.Fatal(err)
			}
		}
		runShown(t, folder, "mkdir photos && cp ./*-restored.* photos && "+cmp.Or(commands.Batch, commands.BatchWithBlur)+" && test -s restored/*")
	}
}

func TestTheCardAndTheSavedBlurAgreeWithTheCommand(t *testing.T) {
	t.Parallel()
	type card struct {
		Title, Detail, Spec string
		Confidence          float64
	}
	s, folder := serve(t), t.TempDir()
	sharp, shaken, saved := filepath.Join(folder, "sharp.png"), filepath.Join(folder, "shaken.png"), filepath.Join(folder, "blur.json")
	if err := (&picturefile.Picture{Image: sample.Photo(t, "camera").Crop(image.Rect(122, 60, 282, 220))}).Save(t.Context(), sharp); err != nil {
		t.Fatal(err)
	}
	deblur(t, "degrade", "--psf", "motion:15", "--noise", "1", sharp, shaken)
	for _, c := range []struct{ path, spec, title, detail string }{
		{shaken, "motion:15:0", "Motion, 15 px at 0°", "Set by you"},
		{shaken, "motion:19:0", ", 15 px", "The picture does not fit motion:19:0. Sure"},
		{sharp, "motion:15:0", "Left as it is", "The picture does not fit motion:15:0"},
	} {
		picture := s.upload("a.png", c.path)
		got := decoded[struct{ Result struct{ Card card } }](ask("GET", picture+"/blur?psf="+c.spec, "")).Result.Card
		if !strings.HasSuffix(got.Title, c.title) || !strings.HasPrefix(got.Detail, c.detail) {
			t.Errorf("%+v: the card is %+v", c, got)
		}
		if c.path == sharp {
			continue // there is no blur to save
		}
		deblur(t, "restore", "--force", "--quality", "fast", "--psf", c.spec, "--save-psf", saved, c.path, filepath.Join(folder, "out.png"))
		if file := savedFile(t, picture+"/save/blur?psf="+c.spec); file != contentOf(saved) || decoded[card](0, file).Confidence != got.Confidence {
			t.Errorf("%+v: the card is %+v, the page saves %.200s, and the command %.200s", c, got, file, contentOf(saved))
		}
	}
}

func TestTheMemoryCheckCountsThePicturesThatAreKept(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "grey.png")
	if err := (&picturefile.Picture{Image: raster.New(2000, 1500, 3)}).Save(t.Context(), path); err != nil {
		t.Fatal(err)
	}
	var least int
	_, refusal := ask("POST", serve(t, "--memory", "60M").address+"pictures", contentOf(path))
	if _, err := fmt.Sscanf(refusal, "picture: it needs %d MB", &least); err != nil {
		t.Fatal(refusal)
	}
	// One picture that is kept takes 48 MB.
	for spare, want := range map[int]int{10: http.StatusGone, 70: http.StatusOK} {
		s := serve(t, "--memory", fmt.Sprint(least+spare, "M"))
		first := s.upload("a.png", path)
		s.upload("b.png", path)
		if status, _ := ask("GET", first+"/commands", ""); status != want {
			t.Errorf("with %d MB to spare, the first picture has the status %d", spare, status)
		}
	}
}
