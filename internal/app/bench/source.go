package bench

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/deblur/deblur/internal/spelling"
	"github.com/deblur/deblur/optimize/problems"
	"github.com/deblur/deblur/optimize/sif"
)

// A Source names problems: built-in ones, a SIF file, or a folder of such files.
type Source struct {
	builtIn  []problems.Problem
	path     string
	settings string // as written after the colon
	options  sif.Options
}

// cutest names all the built-in problems but the last, which is not from that collection.
const cutest = "CUTEST"

// ParseSource reads a name or a path, with any settings after a colon, as in
// ARWHEAD:N=5000 or sif/ARGLINA.SIF:N=10,M=20. The key "size" is the number of
// variables. A built-in name wins over a file of that name.
func ParseSource(spec string) (s Source, err error) {
	s.path = spec
	if i := strings.LastIndex(spec, ":"); i > len(filepath.VolumeName(spec)) && !exists(spec) {
		s.path, s.settings = spec[:i], spec[i+1:]
		if s.options, err = parseOptions(s.settings); err != nil {
			return s, err
		}
	}
	all, names := problems.All(), []string{cutest}
	for _, p := range all {
		names = append(names, p.Name)
	}
	switch i, err := spelling.Index("problem", s.path, names); {
	case err != nil && (exists(s.path) || isSIF(s.path) || filepath.Base(s.path) != s.path && s.path != ""):
		return s, nil
	case err != nil:
		return s, err
	case i == 0:
		s.builtIn = all[:len(all)-1]
	default:
		s.builtIn = all[i-1 : i]
	}
	return s, s.resize()
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func isSIF(path string) bool { return strings.EqualFold(filepath.Ext(path), ".sif") }

func parseOptions(settings string) (sif.Options, error) {
	options, given := sif.Options{Parameters: map[string]float64{}}, map[string]bool{}
	for item := range strings.SplitSeq(settings, ",") {
		name, text, ok := strings.Cut(item, "=")
		if name = strings.ToUpper(strings.TrimSpace(name)); !ok || name == "" {
			return options, fmt.Errorf("%q is not NAME=VALUE, such as N=5000", item)
		}
		if given[name] {
			return options, fmt.Errorf("%s is given twice; to run the problem with each value, repeat --problem", name)
		}
		given[name] = true
		value, err := spelling.Number(name, text)
		if err != nil {
			return options, err
		}
		if name != "SIZE" {
			options.Parameters[name] = value
		} else if options.Size, err = size(value); err != nil {
			return options, err
		}
	}
	return options, nil
}

func size(value float64) (int, error) {
	if value < 1 || value > math.MaxInt32 || value != math.Trunc(value) {
		return 0, fmt.Errorf("a size cannot be %g", value)
	}
	return int(value), nil
}

// resize gives the built-in problems the size that the settings ask for.
func (s *Source) resize() (err error) {
	n := s.options.Size
	for name, value := range s.options.Parameters {
		if name != "N" {
			return fmt.Errorf("a built-in problem has no parameter %s; N is its size", name)
		}
		if n != 0 {
			return errors.New("both N and size give the size of a built-in problem; leave one out")
		}
		if n, err = size(value); err != nil {
			return err
		}
	}
	for i := 0; n > 0 && i < len(s.builtIn) && err == nil; i++ {
		s.builtIn[i], err = s.builtIn[i].Resize(n)
	}
	return err
}
