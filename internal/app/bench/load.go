package bench

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/optimize/problems"
)

// A request is a file to read. One that the user did not name may be passed over.
type request struct {
	Source
	named bool
}

// Load gives the plan the problems of the sources, or all the built-in ones if
// there are none. With a paper, it takes that paper's problems from the
// sources' files. What it passes over goes into the plan's notes.
func (p *Plan) Load(ctx context.Context, sources []Source, paper *Paper) error {
	if len(sources) == 0 {
		sources = []Source{{builtIn: problems.All()}}
	}
	var requests []request
	for _, s := range sources {
		if s.builtIn != nil && paper == nil {
			continue
		}
		found, err := s.files()
		if err != nil {
			return err
		}
		requests = append(requests, found...)
	}
	if paper != nil {
		requests = p.choose(paper, requests)
	} else {
		p.addBuiltIn(sources)
	}
	if err := p.addFiles(ctx, requests); err != nil {
		return err
	}
	if len(p.Problems) == 0 {
		return errors.New("there is no problem to run")
	}
	return nil
}

// files returns the source's file, or the SIF files in its folder.
func (s Source) files() (found []request, err error) {
	if info, err := os.Stat(s.path); err != nil {
		return nil, fmt.Errorf("%s: %w", s.path, errors.Unwrap(err))
	} else if !info.IsDir() {
		return []request{{s, true}}, nil
	}
	folder := s.path
	entries, err := os.ReadDir(folder)
	for _, entry := range entries {
		if isSIF(entry.Name()) && !entry.IsDir() && !strings.HasPrefix(entry.Name(), ".") {
			s.path = filepath.Join(folder, entry.Name())
			found = append(found, request{s, false})
		}
	}
	if err == nil && found == nil {
		err = fmt.Errorf("%s: the folder has no .SIF files", folder)
	}
	return found, err
}

// choose returns the paper's problems among the files, at the paper's sizes
// unless a source has settings of its own.
func (p *Plan) choose(paper *Paper, files []request) (chosen []request) {
	var missing []string
	for _, l := range paper.listings() {
		i := slices.IndexFunc(files, func(r request) bool { return slices.Contains(l.names, strings.ToUpper(stem(r.path))) })
		if i < 0 {
			missing = append(missing, l.names[0])
			continue
		}
		r := files[i]
		if r.settings == "" {
			r.settings = l.settings
			r.options, _ = parseOptions(l.settings) // the lists are valid
		}
		chosen = append(chosen, r)
	}
	p.note(fmt.Sprintf("no file was found for %d of the paper's %d problems", len(missing), paper.Count()), missing)
	return chosen
}

// addBuiltIn adds the built-in problems in their own order.
func (p *Plan) addBuiltIn(sources []Source) {
	for _, usual := range problems.All() {
		for _, s := range sources {
			if i := slices.IndexFunc(s.builtIn, func(b problems.Problem) bool { return b.Name == usual.Name }); i >= 0 {
				p.add(builtIn(s.builtIn[i]))
			}
		}
	}
}

func (p *Plan) addFiles(ctx context.Context, requests []request) error {
	read, failures := make([]Problem, len(requests)), make([]error, len(requests))
	parallel.For(p.Threads, len(requests), func(_, i int) {
		if ctx.Err() == nil {
			read[i], failures[i] = requests[i].read(ctx)
		}
	})
	if err := ctx.Err(); err != nil {
		return err
	}
	var bounded []string
	for i, problem := range read {
		switch err := failures[i]; {
		case err != nil && requests[i].named:
			return err
		case err != nil:
			p.Notes = append(p.Notes, "skipped "+err.Error())
		case p.add(problem):
			for _, warning := range problem.warnings {
				p.Notes = append(p.Notes, problem.Path+": "+warning)
			}
			if problem.bounded {
				bounded = append(bounded, problem.Name)
			}
		}
	}
	p.note("bounds are ignored, and fixed variables are free, in", bounded)
	return nil
}

// add adds a problem, and reports whether it was new.
func (p *Plan) add(problem Problem) bool {
	repeated := slices.ContainsFunc(p.Problems, func(q Problem) bool { return q.Name == problem.Name && q.identity == problem.identity })
	if !repeated {
		p.Problems = append(p.Problems, problem)
	}
	return !repeated
}

func (p *Plan) note(text string, names []string) {
	if names != nil {
		p.Notes = append(p.Notes, text+": "+strings.Join(names, ", "))
	}
}
