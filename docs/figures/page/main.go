// Page takes the manual's screenshot of deblur ui. Run it from the top of the repository:
//
//	go run ./docs/figures/page [-browser firefox] [-states FOLDER] [PICTURE]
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
	name := flag.String("browser", drive.Chromium, "chromium or firefox")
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
	browser, err := drive.Start(context.Background(), *name, work)
	check(err)
	defer browser.Stop()

	tab := browser.NewTab(address, 1280, 800, check)
	tab.Settle()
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
		tab.Give(picture)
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
	tab.Drag("#canvas", drive.Place{}, drive.Place{Right: 30, Down: -15})
	bad, err := filepath.Abs("go.mod")
	check(err)
	tab.Choose(bad)
	shoot("error")
	tab.Resize(320, 680)
	clickAndShoot("narrow", "#dismiss", "#reset", "#fit")
	tab.Resize(1280, 800)
	clickAndShoot("map", "[value=local]", "#show-map")
	tab.Click("#show-map")
	tab.Click("#tool-paint")
	tab.Drag("#canvas", drive.Place{Right: -120, Down: -80}, drive.Place{Right: 60, Down: -60}, drive.Place{Right: -100}, drive.Place{Right: 80, Down: 30})
	clickAndShoot("painted", "#save-mask")
	tab.Click("#save")
	tab.Await(`!$("#saves [data-stage=working]")`)
	tab.Type("#strength-number", "2x")
	clickAndShoot("saves", "#save")
	sharp, err := filepath.Abs("testdata/photos/astronaut.png")
	check(err)
	tab.Choose(sharp)
	clickAndShoot("sharp", "#theme")
}
