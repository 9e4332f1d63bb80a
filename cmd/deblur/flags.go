package main

import (
	"errors"
	"fmt"
	"runtime"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/app/bench"
	"github.com/deblur/deblur/internal/spelling"
	"github.com/deblur/deblur/optimize"
	"github.com/deblur/deblur/regularize"
	"github.com/deblur/deblur/restore"
)

// The headings under which help lists flags. It sorts them by name.
const (
	basics   = "Basics:"
	files    = "Files:"
	modeling = "Model:"
	output   = "Reporting:"
	solving  = "Solver:"
	speed    = "Speed and limits:"
)

// text declares a flag with a value. A word in backquotes in usage names it, in
// capitals so that it cannot be taken for the default.
func text(category, name, value, usage string) cli.Flag {
	return &cli.StringFlag{Category: category, Name: name, Value: value, DefaultText: value, Usage: usage}
}

func list(category, name, usage string) cli.Flag {
	return &cli.StringSliceFlag{Category: category, Name: name, Usage: usage}
}

func toggle(category, name, usage string) cli.Flag {
	return &cli.BoolFlag{Category: category, Name: name, Usage: usage, DisableDefaultText: true}
}

const psfForms = "motion:LENGTH[:ANGLE], gaussian:SIGMA[:SIZE], disk:RADIUS, none, or a picture or CSV file"

func reportFlags() []cli.Flag {
	return []cli.Flag{
		toggle(output, "json", "print one JSON value on standard output"),
		toggle(output, "quiet", "show no progress and no summary"),
	}
}

func weightFlags() []cli.Flag {
	return []cli.Flag{
		text(basics, "strength", "1", "multiply the automatic lambda by `N`: more is smoother, less is sharper"),
		text(modeling, "lambda", "auto", "the `WEIGHT` of the penalty"),
		text(modeling, "reg-on", "", "apply the penalty to this `DOMAIN`: pixels or gradient (default: gradient for tv and pnorm, else pixels)"),
	}
}

const penaltyNames = "tv, tikhonov, log, rational, geman, entropy or pnorm:P"

func boundaryFlag() cli.Flag {
	return text(modeling, "boundary", "unknown", "the `SCENE` outside the frame: unknown, zero, periodic or reflect")
}

func lineSearchFlag() cli.Flag {
	return text(solving, "line-search", "wolfe", "the `METHOD`: wolfe or hager-zhang")
}

func solverFlags(iterations string) []cli.Flag {
	return []cli.Flag{
		text(solving, "iterations", iterations, "stop after `N` iterations"),
		text(solving, "tol", "auto", "stop when the relative change of the picture falls to `T`"),
		lineSearchFlag(),
		&cli.BoolFlag{Category: solving, Name: "precondition", Value: true, Usage: "--precondition=false runs plain CG, as the papers did"},
		text(speed, "threads", "", "use at most `N` cores; the result is the same (default: all)"),
	}
}

// restorationFlags are those that restore, denoise and batch share.
func restorationFlags() []cli.Flag {
	flags := []cli.Flag{
		text(basics, "noise", "auto", "the noise's standard deviation in grey `LEVELS` of 255, or as a percentage such as 1%"),
		text(basics, "crop", "", "restore and write only the part `WxH+X+Y`, to try settings quickly"),
		text(basics, "quality", "", "the `LEVEL`: fast, or best to keep more texture in several times as long (default: fast; for denoise best, unless you choose a penalty or lambda)"),
		text(modeling, "noise-model", "gaussian", "the `MODEL`: gaussian, or poisson for photon noise, which grows with brightness"),
		text(modeling, "photons", "auto", "the gain for poisson noise: `N` photons give white, or 1 in a float file"),
		text(modeling, "mask", "", "ignore the pixels that are white in the picture `FILE`"),
		&cli.BoolFlag{Category: modeling, Name: "robust", Value: true, Usage: "--robust=false takes clipped highlights, bad pixels, overlays and sharp parts for blurred like the rest"},
		text(modeling, "prior", "", "the `PRIOR`: learned or patches, which mean --quality best, or penalty, which means fast (default: learned for best)"),
		text(modeling, "reg", "tv", "the `PENALTY`: "+penaltyNames),
		text(solving, "beta", "mscg", "the conjugate gradient `RULE`, with any parameters: mscg:rho=0.8,u=y"),
		text(speed, "tile", "auto", "solve in overlapping tiles of about `N` pixels a side, or off"),
		memoryFlag(),
	}
	flags = append(flags, weightFlags()...)
	flags = append(flags, solverFlags("200")...)
	flags = append(flags, fileFlags()...)
	return append(flags, reportFlags()...)
}

// rulesHelp lists the rules for β.
func rulesHelp() string {
	var help strings.Builder
	help.WriteString("RULES FOR --beta:")
	for i, rule := range optimize.Rules() {
		if i%12 == 0 {
			help.WriteString("\n  ")
		}
		help.WriteString(" " + rule.Name)
	}
	return help.String()
}

var errPolak = errors.New("polak keeps a dense matrix, 34 GB for a 256×256 picture, so it cannot restore one; try deblur bench --beta polak")

func parseRule(spec string) (optimize.Rule, error) {
	if strings.EqualFold(spec, bench.Polak) {
		return optimize.Rule{}, errPolak
	}
	return optimize.ParseRule(spec)
}

// priorNames has each denoiser at its own number.
var priorNames = []string{"penalty", restore.Learned.String(), restore.Patches.String()}

// prior returns what --quality and --prior say together.
func (v *values) prior() (restore.Quality, restore.Denoiser) {
	quality := read(v, "quality", parseQuality)
	if !v.IsSet("prior") {
		return quality, 0
	}
	denoiser := restore.Denoiser(read(v, "prior", func(text string) (int, error) { return spelling.Index("prior", text, priorNames) }))
	implied := restore.Best
	if denoiser == 0 {
		implied = restore.Fast
	}
	if quality != 0 && quality != implied {
		v.fail("prior", fmt.Errorf("it belongs to --quality %v", implied))
	}
	return implied, denoiser
}

func parseQuality(text string) (restore.Quality, error) {
	i, err := spelling.Index("quality", text, []string{"fast", "best"})
	return []restore.Quality{restore.Fast, restore.Best}[i], err
}

func parseNoiseModel(text string) (restore.NoiseModel, error) {
	i, err := spelling.Index("noise model", text, []string{"gaussian", "poisson"})
	return []restore.NoiseModel{restore.Gaussian, restore.Poisson}[i], err
}

func parseTile(text string) (int, error) {
	switch strings.ToLower(text) {
	case "auto":
		return 0, nil
	case "off":
		return restore.NoTiles, nil
	}
	if side, err := strconv.Atoi(text); err == nil && side >= 32 && side <= 1<<20 {
		return side, nil
	}
	return 0, errors.New("the value must be auto, off, or a side of 32 pixels or more")
}

// options reads the flags that every restoring command has.
func (v *values) options() restore.Options {
	options := restore.Options{
		Strength:         read(v, "strength", parsePositive),
		Lambda:           read(v, "lambda", orAuto(parseAmount)),
		Penalty:          regularize.Penalty{On: read(v, "reg-on", regularize.ParseDomain)},
		Boundary:         read(v, "boundary", blur.ParseBoundary),
		LineSearch:       read(v, "line-search", optimize.ParseLineSearch),
		NoPreconditioner: !v.Bool("precondition"),
		MaxIterations:    read(v, "iterations", parseCount),
		Tolerance:        read(v, "tol", orAuto(parseAmount)),
		Threads:          read(v, "threads", parseWhole(1, 4096)),
	}
	if options.Threads > 0 {
		runtime.GOMAXPROCS(options.Threads) // for the codecs too
	}
	if options.Lambda != nil && v.IsSet("strength") {
		v.fail("strength", errors.New("it scales the automatic lambda, so leave out either it or --lambda"))
	}
	return options
}

func (v *values) light() restore.Light {
	switch {
	case !v.IsSet("linear"):
		return 0
	case v.Bool("linear"):
		return restore.LinearLight
	}
	return restore.StoredLight
}
