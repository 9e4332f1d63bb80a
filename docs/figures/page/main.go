// Page takes the manual's screenshot of deblur ui. Run it from the top of the repository:
//
//	go run ./docs/figures/page [-states FOLDER] [PICTURE]
//
// With -states it puts one of each state of the page into a folder instead.
package main

import (
	"context"
	"flag"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/deblur/deblur/internal/app/ui/drive"
)

// check panics, so that the server and the browser are stopped.
func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func main() {
	states := flag.String("states", "", "a `folder` for every state")
	flag.Parse()
	work, err := os.MkdirTemp("", "")
	check(err)
	defer os.RemoveAll(work)
	program := filepath.Join(work, "deblur.exe") // Windows needs the ending, and others allow it
	check(exec.Command("go", "build", "-o", program, "./cmd/deblur").Run())
	server := exec.Command(program, "ui", "--no-browser")
	server.Env = append(os.Environ(), "TMPDIR="+work)
	address, err := drive.Serve(server)
	check(err)
	defer server.Process.Kill()
	browser, stop, err := drive.Browser(context.Background(), work)
	check(err)
	defer stop()

	tab := drive.NewTab(browser, address, 1280, 800, check)
	shoot := func(name string) {
		if *states != "" {
			time.Sleep(500 * time.Millisecond) // for what fades in
			check(os.WriteFile(filepath.Join(*states, name+".png"), tab.Screenshot(), 0o666))
		}
	}
	shoot("empty")
	if flag.NArg() == 0 {
		tab.Click("#sample")
	} else {
		picture, err := filepath.Abs(flag.Arg(0))
		check(err)
		tab.Do(chromedp.SetUploadFiles(chromedp.CSS("#file"), []string{picture}))
	}
	tab.Await(`!$("#panel").hidden`)
	shoot("working")
	tab.Settle()
	shoot("light")
	tab.Click("#theme")
	if *states == "" {
		tab.Settle()
		check(os.WriteFile("docs/figures/page.png", tab.Screenshot(), 0o666))
		return
	}
	tour(tab, shoot)
}

func tour(tab *drive.Tab, shoot func(name string)) {
	clickAndShoot := func(name string, elements ...string) {
		for _, element := range elements {
			tab.Click(element)
			tab.Settle()
		}
		shoot(name)
	}
	clickAndShoot("zoomed", "#actual", "#zoom-in")
	clickAndShoot("research", "#command-line summary", "#research summary")
	clickAndShoot("rules", "#compare")
	clickAndShoot("motion", "dialog button", "[value=motion]", "#tool-line")
	tab.Drag("#canvas", 0.5, 0.5, 0.53, 0.48)
	bad, err := filepath.Abs("go.mod")
	check(err)
	tab.Choose(bad)
	shoot("error")
	tab.Do(chromedp.EmulateViewport(400, 760))
	clickAndShoot("narrow", "#dismiss", "#reset", "#fit", "[value=automatic]")
	tab.Do(chromedp.EmulateViewport(1280, 800))
	sharp, err := filepath.Abs("testdata/photos/astronaut.png")
	check(err)
	tab.Choose(sharp)
	clickAndShoot("sharp", "#theme")
}
