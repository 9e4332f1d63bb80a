package main

import (
	"errors"
	"fmt"
	"io"
	"net"
	"os"

	"github.com/pkg/browser"
	"github.com/urfave/cli/v2"

	"github.com/deblur/deblur/internal/app/flags"
	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/internal/app/ui"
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
		return job.Misuse(fmt.Errorf("ui takes at most 1 argument, not %d; write deblur ui [flags] [IMAGE]", c.NArg()))
	}
	v := flags.New(c)
	port := flags.Read(v, "port", flags.ParseWhole(0, 65535))
	server, err := ui.NewServer(v.Converter(newConsole(c)), choices("restore", "beta"))
	if err != nil {
		return err
	}
	defer server.Close()
	if v.Err != nil {
		return v.Err
	}
	if path := c.Args().First(); c.NArg() == 1 {
		if err := job.WithStream(path, func(stream io.Reader) error { return server.StartWith(path, stream) }); err != nil {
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
				newConsole(c).Warn("no browser could be started; open the address yourself")
			}
		}()
	}
	return server.Serve(c.Context)
}
