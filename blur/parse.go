package blur

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/deblur/deblur/internal/spelling"
)

// Parse returns the PSF that spec describes:
//
//	motion:LENGTH[:ANGLE]
//	gaussian:SIGMA[:SIZE]
//	disk:RADIUS
//	moffat:FWHM[:BETA]
//	airy:FWHM[:OBSTRUCTION]
//	none
//
// A comma may stand for the second colon. A number may have its name, as in moffat:fwhm=3,beta=2.5,
// and gaussian:fwhm=3 gives that shape by its full width at half its height.
func Parse(spec string) (PSF, error) { return sample(parse(spec)) }

// ParseSize returns the most columns and rows that Parse(spec) can have,
// without the work of building it.
func ParseSize(spec string) (width, height int, err error) {
	s, err := parse(spec)
	return s.width, s.height, err
}

func parse(spec string) (shape, error) {
	name, rest, hasNumbers := strings.Cut(strings.ToLower(strings.TrimSpace(spec)), ":")
	forms := []string{"motion:LENGTH[:ANGLE]", "gaussian:SIGMA[:SIZE]", "disk:RADIUS", "moffat:FWHM[:BETA]", "airy:FWHM[:OBSTRUCTION]", "none"}
	i, err := spelling.Index("PSF", name, []string{"motion", "gaussian", "disk", "moffat", "airy", "none"})
	if err != nil {
		return shape{}, err
	}
	var fields []string
	if hasNumbers {
		fields = strings.Split(strings.ReplaceAll(rest, ",", ":"), ":")
	}
	if most := strings.Count(forms[i], ":"); len(fields) > most || len(fields) < min(most, 1) {
		return shape{}, fmt.Errorf("the form is %s", forms[i])
	}
	var numbers [2]float64
	names := strings.FieldsFunc(strings.ToLower(forms[i]), func(r rune) bool { return !unicode.IsLetter(r) })[1:]
	for j, field := range fields {
		unit := 1.0
		if key, value, named := strings.Cut(field, "="); named {
			if key, field = strings.TrimSpace(key), value; name == "gaussian" && key == "fwhm" {
				key, unit = "sigma", 1/math.Sqrt(8*math.Ln2)
			}
			if j = slices.Index(names, key); j < 0 {
				return shape{}, fmt.Errorf("the form is %s, which has no %s", forms[i], key)
			}
		}
		if numbers[j], err = spelling.Number("each part of "+forms[i], field); err != nil {
			return shape{}, err
		}
		numbers[j] *= unit
	}
	switch name {
	case "motion":
		return motion(numbers[0], numbers[1])
	case "gaussian":
		side := numbers[1]
		if len(fields) == 2 && (side < 1 || side > MaxSide || side != math.Trunc(side)) {
			return shape{}, fmt.Errorf("the size must be a whole number from 1 to %d, not %g", MaxSide, side)
		}
		return gaussian(numbers[0], int(side))
	case "disk":
		return disk(numbers[0])
	case "moffat":
		if len(fields) == 1 {
			numbers[1] = usualBeta
		}
		return moffat(numbers[0], numbers[1])
	case "airy":
		return airy(numbers[0], numbers[1])
	}
	return motion(1, 0)
}
