// Deblur restores blurred and noisy pictures. Run deblur --help for its commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/internal/delegate"
	"github.com/deblur/deblur/internal/spelling"
)

// version is set by the release script.
var version = "0.1.0-dev"

// installedVersion prefers the one that go install has fetched.
func installedVersion() string {
	if build, ok := debug.ReadBuildInfo(); ok && build.Main.Sum != "" {
		return strings.TrimPrefix(build.Main.Version, "v")
	}
	return version
}

// The exit statuses.
const (
	exitFailure     = 1
	exitUsage       = 2
	exitInterrupted = 130
)

func main() {
	limitGarbage()
	ctx, stop := signal.NotifyContext(untilHangup(), os.Interrupt, syscall.SIGTERM)
	done := make(chan error, 1)
	go func() { done <- run(ctx, os.Args) }()
	var err error
	select {
	case err = <-done:
	case <-ctx.Done():
		stop()
		// A decoder or a blocked read may not notice. By now any partial file is gone.
		select {
		case err = <-done:
		case <-time.After(500 * time.Millisecond):
			err = ctx.Err()
		}
	}
	delegate.EndAll()
	if tidying.Wait(); err == nil {
		return
	}
	status := exitFailure
	if _, usage := errors.AsType[job.UsageError](err); usage {
		status = exitUsage
	} else if ctx.Err() != nil {
		status, err = exitInterrupted, errors.New("interrupted")
	}
	fmt.Fprintln(os.Stderr, "deblur:", report.Printable(err.Error()))
	os.Exit(status)
}

// untilHangup returns a context that ends when the terminal is closed, unless nohup says to go on. Windows sends SIGTERM for that.
func untilHangup() context.Context {
	if signal.Ignored(syscall.SIGHUP) {
		return context.Background()
	}
	// It is never stopped: the shell and the kernel may each send the signal, and the second must not cut the tidying short.
	ctx, _ := signal.NotifyContext(context.Background(), syscall.SIGHUP)
	return ctx
}

var tidying sync.WaitGroup

// tidyAfter calls tidy when ctx ends, even if the command is blocked. The program does not exit before it has returned.
func tidyAfter(ctx context.Context, tidy func()) {
	tidying.Go(func() {
		<-ctx.Done()
		tidy()
	})
}

func run(ctx context.Context, args []string) error {
	app := newApp()
	args, err := flagsFirst(app, args)
	if err != nil {
		return err
	}
	return app.RunContext(ctx, args)
}

func newApp() *cli.App {
	app := &cli.App{
		Name:      "deblur",
		Usage:     "restore blurred and noisy pictures",
		UsageText: "deblur COMMAND [flags] FILES",
		Version:   installedVersion(),
		Description: `Examples:
  deblur restore photo.jpg out.jpg
  deblur inspect photos
  deblur batch photos restored
  deblur merge --output out.jpg burst/*.jpg
  deblur ui photo.jpg
  deblur restore --psf motion:15 in.png out.png
  deblur denoise noisy.png clean.png
  deblur compare --psf motion:15 sharp.png

'deblur COMMAND --help' describes a command. Flags may come before or after the
files, and - is standard input or output. The exit status is 0 for success,
1 for a failed job and 2 for wrong usage.`,
		Commands: []*cli.Command{
			restoreCommand(), inspectCommand(), mergeCommand(), uiCommand(), denoiseCommand(), degradeCommand(), compareCommand(),
			batchCommand(), metricsCommand(), psfCommand(), benchCommand(), completionCommand(),
		},
		DisableSliceFlagSeparator: true,
		ExitErrHandler:            func(*cli.Context, error) {},
		OnUsageError:              onUsageError,
	}
	for _, command := range app.Commands {
		command.OnUsageError, command.HideHelpCommand = onUsageError, true
		command.Before = func(c *cli.Context) error { return filesOf(c).Guard() }
		if _, err := findFlag(command, "beta"); err == nil {
			command.CustomHelpTemplate = cli.CommandHelpTemplate + rulesHelp() + "\n"
		}
	}
	return app
}

func findCommand(app *cli.App, name string) (*cli.Command, error) {
	var names []string
	for _, command := range app.Commands {
		if command.HasName(name) {
			return command, nil
		}
		names = append(names, command.Name)
	}
	return nil, job.Misuse(spelling.Unknown("command", name, names))
}

func onUsageError(_ *cli.Context, err error, _ bool) error { return job.Misuse(err) }
