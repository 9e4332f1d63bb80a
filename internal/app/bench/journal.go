package bench

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
)

// journalHeader is the first line of a journal, with the version of its format.
// Each later line is a run: the key, the fields of an Outcome, and its X.
const journalHeader = "deblur-bench 1\n"

// A journal is a file of finished runs, which only grows. A nil journal keeps nothing.
type journal struct {
	outcomes map[string]Outcome // those that it had when opened
	mutex    sync.Mutex
	file     *os.File
}

func openJournal(path string) (*journal, error) {
	if path == "" {
		return nil, nil
	}
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return nil, err
	}
	j := &journal{outcomes: map[string]Outcome{}, file: file}
	if err := j.read(); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), file.Close())
	}
	return j, nil
}

func (j *journal) read() error {
	if info, err := j.file.Stat(); err != nil || !info.Mode().IsRegular() {
		return errors.New("runs can be kept only in an ordinary file")
	}
	header := make([]byte, len(journalHeader))
	if n, _ := io.ReadFull(j.file, header); n == 0 {
		_, err := j.file.WriteString(journalHeader)
		return err
	}
	if string(header) != journalHeader {
		return errors.New("it is not a file of runs that this version can resume; name a new file")
	}
	text, err := io.ReadAll(j.file)
	if err != nil {
		return err
	}
	// A crash may have cut the last line short. That run, and any other whose
	// line is damaged, is made again.
	text = text[:bytes.LastIndexByte(text, '\n')+1]
	for line := range strings.Lines(string(text)) {
		if key, o, err := parseRun(line); err == nil {
			j.outcomes[key] = o
		}
	}
	return j.file.Truncate(int64(len(header) + len(text)))
}

const runFormat = "%s %q %t %d %d %d %d %g %g %g %g %g %d"

func formatRun(key string, o Outcome) string {
	line := fmt.Sprintf(runFormat, key, o.Stop, o.Solved, o.Iterations, o.Evaluations, o.Gradients, o.Restarts,
		o.Value, o.GradientNorm, o.StartValue, o.StartGradientNorm, o.Seconds, len(o.X))
	for _, x := range o.X {
		line += fmt.Sprint(" ", x)
	}
	return line + "\n"
}

func parseRun(line string) (key string, o Outcome, err error) {
	r, size := strings.NewReader(line), 0
	_, err = fmt.Fscanf(r, runFormat, &key, &o.Stop, &o.Solved, &o.Iterations, &o.Evaluations, &o.Gradients, &o.Restarts,
		&o.Value, &o.GradientNorm, &o.StartValue, &o.StartGradientNorm, &o.Seconds, &size)
	for err == nil && len(o.X) < size {
		o.X = append(o.X, 0)
		_, err = fmt.Fscan(r, &o.X[len(o.X)-1])
	}
	return key, o, err
}

// outcome returns the outcome that is kept for a run, or else makes and keeps it.
func (j *journal) outcome(solver Solver, problem Problem, test Test, run func() (Outcome, error)) (Outcome, error) {
	if j == nil {
		return run()
	}
	key := runKey(solver, problem, test)
	if o, ok := j.outcomes[key]; ok {
		return o, nil
	}
	o, err := run()
	if err == nil {
		j.mutex.Lock()
		defer j.mutex.Unlock()
		_, err = j.file.WriteString(formatRun(key, o))
	}
	return o, err
}

// runKey sums up all that decides the outcome of a run.
func runKey(solver Solver, problem Problem, test Test) string {
	s := test.Settings
	sum := sha256.Sum256(fmt.Appendln(nil, solver.Name, problem.identity, fmt.Sprintf("%#v", s.LineSearch),
		s.MaxIterations, s.MaxEvaluations, s.GradientTolerance, test.RelativeTolerance))
	return fmt.Sprintf("%x", sum[:16])
}

func (j *journal) close() error {
	if j == nil {
		return nil
	}
	return j.file.Close()
}
