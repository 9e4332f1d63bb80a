package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"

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
	limits := v.Converter(newConsole(c))
	if v.Err != nil {
		return v.Err
	}
	ctx, stop := context.WithCancel(c.Context)
	defer stop()
	server, err := ui.NewServer(ui.Config{Limits: limits, Rules: choices("restore", "beta")})
	if err != nil {
		return err
	}
	tidyAfter(ctx, func() {
		if err := server.Close(); err != nil {
			newConsole(c).Warn(fmt.Sprintf("%v; it may hold your picture, so remove it yourself", err))
		}
	})
	if path := c.Args().First(); c.NArg() == 1 {
		if err := job.WithStream(path, func(stream io.Reader) error { return server.StartWith(path, stream) }); err != nil {
			return err
		}
	}
	listener, err := ui.Listen(port)
	if failure, ok := errors.AsType[*net.OpError](err); ok {
		return fmt.Errorf("--port %d: %w; choose another, or leave it out", port, failure.Err)
	} else if err != nil {
		return err
	}
	address := server.Address(listener)
	fmt.Println(address)
	fmt.Fprintln(os.Stderr, "If no browser shows the page, open that address. Press Ctrl-C to stop.")
	if !c.Bool("no-browser") {
		openBrowser(ctx, address, newConsole(c))
	}
	return server.Serve(ctx, listener)
}

// openBrowser does not wait, as some openers last until the browser is closed.
func openBrowser(ctx context.Context, address string, console *console) {
	const failure = "no browser could be started; open the address yourself"
	launcher, err := ui.Launcher(address)
	if err != nil {
		console.Warn(failure)
		return
	}
	tidyAfter(ctx, func() { _ = os.RemoveAll(filepath.Dir(launcher)) }) // its token is void by then
	browser.Stdout, browser.Stderr = nil, nil
	go func() {
		if browser.OpenFile(launcher) != nil {
			console.Warn(failure)
		}
	}()
}
