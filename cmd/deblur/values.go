package main

import (
	"errors"
	"fmt"
	"image"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/deblur/deblur/internal/spelling"
)

// values reads a command's flags and keeps the first mistake. Flags are
// declared as text and parsed here, so that every error has the same form.
type values struct {
	*cli.Context
	err error
}

// fail records a mistake in the named flag, if err is one.
func (v *values) fail(name string, err error) {
	if err != nil && v.err == nil {
		v.err = usageError{fmt.Errorf("--%s: %w", name, err)}
	}
}

// read parses a flag. If the flag is not given and has no default, or the
// command lacks it, the result is zero.
func read[T any](v *values, name string, parse func(string) (T, error)) (value T) {
	if text := v.String(name); text != "" || v.IsSet(name) {
		var err error
		value, err = parse(text)
		v.fail(name, err)
	}
	return value
}

// readAll parses a flag that may be repeated.
func readAll[T any](v *values, name string, parse func(string) (T, error)) (all []T) {
	for _, text := range distinct(v.StringSlice(name)) {
		value, err := parse(text)
		v.fail(name, err)
		all = append(all, value)
	}
	return all
}

// distinct returns names in lower case and without repeats.
func distinct(names []string) (kept []string) {
	for _, name := range names {
		if name = strings.ToLower(name); !slices.Contains(kept, name) {
			kept = append(kept, name)
		}
	}
	return kept
}

// orAuto extends parse with "auto", which gives nil.
func orAuto(parse func(string) (float64, error)) func(string) (*float64, error) {
	return func(text string) (*float64, error) {
		if strings.EqualFold(text, "auto") {
			return nil, nil
		}
		value, err := parse(text)
		return &value, err
	}
}

func parseAmount(text string) (float64, error) {
	value, err := spelling.Number("the value", text)
	if err == nil && value < 0 {
		err = fmt.Errorf("the value must be 0 or more, not %s", text)
	}
	return value, err
}

func parsePositive(text string) (float64, error) {
	value, err := spelling.Number("the value", text)
	if err == nil && value <= 0 {
		err = fmt.Errorf("the value must be above 0, not %s", text)
	}
	return value, err
}

// parseShare reads an amount, or a percentage of whole.
func parseShare(whole float64) func(string) (float64, error) {
	return func(text string) (float64, error) {
		text, percent := strings.CutSuffix(text, "%")
		value, err := parseAmount(text)
		if percent {
			value = value * whole / 100
		}
		return value, err
	}
}

var parseNoise = parseShare(255)

// parseWhole reads a whole number in a range.
func parseWhole(least, most int) func(string) (int, error) {
	return func(text string) (int, error) {
		value, err := strconv.Atoi(text)
		if err == nil && value >= least && value <= most {
			return value, nil
		}
		if most == math.MaxInt32 {
			return 0, fmt.Errorf("the value must be a whole number, %d or more, not %q", least, text)
		}
		return 0, fmt.Errorf("the value must be a whole number from %d to %d, not %q", least, most, text)
	}
}

var parseCount = parseWhole(1, math.MaxInt32)

func parseSeed(text string) (uint64, error) {
	seed, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		return 0, fmt.Errorf("the value must be a whole number, 0 or more, not %q", text)
	}
	return seed, nil
}

var cropForm = regexp.MustCompile(`^(\d{1,9})[xX×](\d{1,9})(?:\+(\d{1,9})\+(\d{1,9}))?$`)

func parseCrop(text string) (image.Rectangle, error) {
	var n [4]int
	if parts := cropForm.FindStringSubmatch(text); parts != nil {
		for i := range n {
			n[i], _ = strconv.Atoi(parts[i+1]) // a missing offset is 0
		}
	}
	if n[0] == 0 || n[1] == 0 {
		return image.Rectangle{}, errors.New("write the part as WIDTHxHEIGHT+X+Y, such as 800x600+100+50")
	}
	return image.Rect(n[2], n[3], n[2]+n[0], n[3]+n[1]), nil
}
