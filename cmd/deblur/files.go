package main

import (
	"errors"
	"os"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
	"golang.org/x/term"

	"github.com/deblur/deblur/internal/app/flags"
	"github.com/deblur/deblur/internal/app/job"
)

func init() { job.Program = "deblur " + installedVersion() }

// The roles of the files that commands read and write: placeholders of ArgsUsage, and flags.
var (
	inputRoles  = []string{"IN", "IMAGE", "REFERENCE", "SPEC", filesOrFolders, "--psf", "--mask", "--only", "--reference", "--from"}
	outputRoles = []string{"OUT", "--output", "--save-psf", "--save-map", "--resume", "--csv", "--report", "--latex"}
)

// filesOf returns those that a command line names.
func filesOf(c *cli.Context) job.Files {
	return job.Files{Inputs: namedFiles(c, inputRoles), Outputs: namedFiles(c, outputRoles), Force: c.Bool("force")}
}

func namedFiles(c *cli.Context, roles []string) (named []job.NamedFile) {
	placeholders := strings.Fields(c.Command.ArgsUsage)
	for _, role := range roles {
		var paths []string
		if flag, ok := strings.CutPrefix(role, "--"); role == "--psf" {
			paths = flags.New(c).PSFs()
		} else if ok {
			paths = []string{c.String(flag)}
		} else if i := slices.Index(placeholders, role); i >= 0 && role == filesOrFolders {
			paths = c.Args().Slice()
		} else if i >= 0 {
			paths = []string{c.Args().Get(i)}
		} else if slices.Contains(placeholders, role+"...") {
			paths = c.Args().Slice()
		}
		for _, path := range paths {
			described := (role == "SPEC" || role == "--psf") && !job.NamesPSFFile(path) || role == "--only" && flags.IsRegion(path)
			if path != "" && !described {
				named = append(named, job.NamedFile{Role: role, Path: path})
			}
		}
	}
	return named
}

// checkPictureOutput is job.CheckWritable for a picture.
func checkPictureOutput(c *cli.Context, path string) error {
	switch {
	case path == job.Stream && c.Bool("json"):
		return job.Misuse(errors.New("--json and the picture cannot both go to standard output; name an output file"))
	case path == job.Stream && term.IsTerminal(int(os.Stdout.Fd())):
		return job.Misuse(errors.New("standard output is a terminal; redirect it or name an output file"))
	}
	return job.CheckWritable(path)
}
