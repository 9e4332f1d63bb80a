package main

import (
	"errors"
	"flag"
	"fmt"
	"image"
	"io"
	"net"
	"os"

	"github.com/pkg/browser"
	"github.com/urfave/cli/v2"

	"github.com/deblur/deblur/internal/app/ui"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/restore"
)

func uiCommand() *cli.Command {
	return &cli.Command{
		Name:      "ui",
		Usage:     "see the result and steer it, in a browser",
		ArgsUsage: "[IMAGE]",
		Description: `Examples:
  deblur ui
  deblur ui photo.jpg
  deblur ui --no-browser --port 8000

It serves a page to this computer alone, prints its address, and runs until Ctrl-C.`,
		Flags: append(limitFlags(),
			memoryFlag(), toggle(basics, "no-browser", "only print the address"),
			text(basics, "port", "", "listen on port `N` (default: a free one)")),
		Action: serveUI,
	}
}

func serveUI(c *cli.Context) error {
	if c.NArg() > 1 {
		return usageError{fmt.Errorf("ui takes at most 1 argument, not %d; write deblur ui [flags] [IMAGE]", c.NArg())}
	}
	v := &values{Context: c}
	port := read(v, "port", parseWhole(0, 65535))
	const copies = 4 // the picture, the page that is saved, its result, and the previews
	budget := v.budget()
	server, err := ui.NewServer(ui.CommandLine{
		Options: restoreOptions, About: about, Rules: choices("restore", "beta"),
		Admit: func(size image.Point) error {
			_, err := budget.fit(restore.Options{Blur: restore.Search{}}, floatFootprint(size, copies))
			return err
		},
		Suited: func(options restore.Options, page *picturefile.Picture) restore.Options {
			options, _ = budget.fit(suited(options, page), floatFootprint(page.Image.Bounds().Size(), copies)) // restoring reports a lack
			return options
		},
	}, v.maxPixels())
	if err != nil {
		return err
	}
	defer server.Close()
	if v.err != nil {
		return v.err
	}
	if path := c.Args().First(); c.NArg() == 1 {
		if err := withStream(path, func(stream io.Reader) error { return server.StartWith(path, stream) }); err != nil {
			return err
		}
	}
	address, err := server.Listen(port)
	if failure, ok := errors.AsType[*net.OpError](err); ok {
		return fmt.Errorf("--port %d: %w; choose another, or leave it out", port, failure.Err)
	} else if err != nil {
		return err
	}
	fmt.Println(address)
	fmt.Fprintln(os.Stderr, "The page is at that address. Press Ctrl-C to stop.")
	if !c.Bool("no-browser") {
		browser.Stdout, browser.Stderr = nil, nil
		go func() { // some openers wait for the browser to close
			if browser.OpenURL(address) != nil {
				newConsole(c).warn("no browser could be started; open the address yourself")
			}
		}()
	}
	return server.Serve(c.Context)
}

// restoreOptions reads flags as deblur restore does.
func restoreOptions(flags []string) (restore.Options, error) {
	command, set := restoreCommand(), flag.NewFlagSet("restore", flag.ContinueOnError)
	for _, f := range command.Flags {
		if err := f.Apply(set); err != nil {
			return restore.Options{}, err
		}
	}
	if err := set.Parse(flags); err != nil {
		return restore.Options{}, err
	}
	c := cli.NewContext(nil, set, nil)
	c.Command = command
	r, err := newRestorer(&values{Context: c}, newConsole(c))
	return r.options, err
}
