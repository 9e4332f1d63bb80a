package main

import (
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/deblur/deblur/optimize"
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

// psfFlag declares a --psf that may be given once for each channel of a stack.
func psfFlag(value, usage string) cli.Flag {
	usage += "; or " + deepForms + ". Repeat it for each channel of a stack"
	return &cli.StringSliceFlag{Category: basics, Name: "psf", Value: cli.NewStringSlice(value), DefaultText: value, KeepSpace: true, Usage: usage}
}

func voxelFlag() cli.Flag {
	return text(modeling, "voxel", "", "the distances `XxYxZ` between a stack's samples, in nanometres (default: as its file says)")
}

func toggle(category, name, usage string) cli.Flag {
	return &cli.BoolFlag{Category: category, Name: name, Usage: usage, DisableDefaultText: true}
}

const (
	psfForms  = "motion:LENGTH[:ANGLE], gaussian:SIGMA[:SIZE], gaussian:fwhm=N, disk:RADIUS, moffat:FWHM[:BETA], airy:FWHM[:OBSTRUCTION], none, or a picture or CSV file"
	deepForms = "in three dimensions widefield:na=N,n=N,nm=N, confocal:na=N,n=N,nm=N,ex=N, or a file of several pages"
)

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
	return text(solving, "line-search", "wolfe", "the `METHOD`: wolfe, which is the strong one, weak-wolfe, hager-zhang or armijo")
}

// searchConstantFlags are those of the commands that compare rules.
func searchConstantFlags() []cli.Flag {
	return []cli.Flag{
		text(solving, "decrease", "", "the line search's constant `DELTA` for the fall of f (default: 0.01; 0.1 for hager-zhang, 1e-4 for armijo)"),
		text(solving, "curvature", "", "the line search's constant `SIGMA` for the slope (default: 0.1; 0.9 for hager-zhang)"),
		text(solving, "shrink", "", "armijo multiplies a step that fails by `RHO` (default: 0.5)"),
		text(solving, "first-step", "", "armijo starts each line with the step `ALPHA` (default: 1)"),
	}
}

func solverFlags(iterations string) []cli.Flag {
	return []cli.Flag{
		text(solving, "iterations", iterations, "stop after `N` iterations"),
		text(solving, "tol", "auto", "stop when the relative change of the picture falls to `T`"),
		lineSearchFlag(),
		&cli.BoolFlag{Category: solving, Name: "precondition", Value: true, Usage: "--precondition=false runs plain CG, as the papers did"},
		threadsFlag(),
	}
}

func threadsFlag() cli.Flag {
	return text(speed, "threads", "", "use at most `N` cores; the result is the same (default: all)")
}

// restorationFlags are those that restore, denoise and batch share.
func restorationFlags() []cli.Flag {
	own := []cli.Flag{
		text(basics, "noise", "auto", "the noise's standard deviation in grey `LEVELS` of 255, as a percentage such as 1%, or in the file's own numbers as 12counts"),
		text(basics, "crop", "", "restore and write only the part `WxH+X+Y`, to try settings quickly"),
		text(basics, "only", "", "restore one `PART` alone: WxH+X+Y, or a mask that is white there"),
		text(basics, "quality", "", "the `LEVEL`: fast, or best to keep more texture in several times as long (default: fast; for denoise best, unless you choose a penalty or lambda)"),
		text(modeling, "noise-model", "gaussian", "the `MODEL`: gaussian, or poisson for photon noise, which grows with brightness; a volume tells by itself"),
		text(modeling, "photons", "auto", "the gain for poisson noise: `N` photons give white, or 1 in a float file"),
		text(modeling, "mask", "", "ignore the pixels that are white in the picture `FILE`"),
		&cli.BoolFlag{Category: modeling, Name: "robust", Value: true, Usage: "--robust=false takes clipped highlights, bad pixels, overlays and sharp parts for blurred like the rest"},
		text(modeling, "channels", "auto", "what the three channels `ARE`: colours, or separate measurements such as dyes, between which no light moves"),
		text(modeling, "prior", "", "the `PRIOR`: learned or patches, which mean --quality best, or penalty, which means fast (default: learned for best)"),
		text(modeling, "reg", "tv", "the `PENALTY`: "+penaltyNames),
		text(solving, "beta", "mscg", "the conjugate gradient `RULE`, with any parameters: mscg:rho=0.8,u=y; or NAME=FORMULA"),
		text(speed, "tile", "auto", "solve in overlapping tiles of about `N` pixels a side, or off"),
		memoryFlag(),
		toggle(output, "verbose", "give the solver's figures in the summary, as any solver flag does"),
	}
	own = append(own, weightFlags()...)
	own = append(own, solverFlags("200")...)
	own = append(own, fileFlags()...)
	return append(own, reportFlags()...)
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
	return help.String() + `

   Or give a name and a formula: --beta 'mine=max(0, g1.z / d.z); z = y + t*s; t = 0.1'
   It has the vectors g0, g1, d, s and y, with a dot for their inner product; the numbers
   alpha, f0, f1 and theta; + - * / ^; and norm, abs, min, max, sqrt, exp, log and
   if(a < b, yes, no). A number is the rule's beta, and a vector is the next direction.`
}

func limitFlags() []cli.Flag {
	return []cli.Flag{text(speed, "max-megapixels", "500", "refuse a picture of more than `N` million pixels")}
}

// fileFlags are those of the commands that turn one picture file into another.
func fileFlags() []cli.Flag {
	return append(limitFlags(),
		text(files, "format", "", "write this `TYPE`: png, jpg, tif, bmp, fits, or dng for a raw file (default: by the output's name, else as the input)"),
		text(files, "depth", "", "the `BITS` of a sample: 8, 16 or float (default: as the input)"),
		text(files, "jpeg-quality", "95", "`Q` from 1 to 100"),
		toggle(files, "force", "let the output replace the input; in batch, redo the outputs that exist"),
		linearFlag())
}

func linearFlag() cli.Flag {
	return toggle(modeling, "linear", "the blur mixed light, as in a camera; --linear=false says the stored numbers (default: tell from the picture; for degrade, false)")
}

func memoryFlag() cli.Flag {
	return text(speed, "memory", "", "use at most `SIZE`, such as 500M or 16G (default: what the machine or container has)")
}

func maxPSFFlag() cli.Flag {
	return text(speed, "max-psf", "1025", "refuse a PSF more than `N` pixels wide or high")
}

// searchFlags steer an estimate.
func searchFlags() []cli.Flag {
	return []cli.Flag{
		text(modeling, "region", "", "estimate the blur from the part `WxH+X+Y`, and undo it wherever the picture has it"),
		text(modeling, "candidate", "", "take the estimate of rank `N`, if the first is wrong (default: 1)"),
	}
}
