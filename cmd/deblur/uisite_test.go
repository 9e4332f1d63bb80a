package main

import (
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/internal/app/ui"
)

// A site is the page's server within the test, which can then hold its jobs and say what time it is.
// It drops no idle picture unless it is told to.
type site struct {
	served
	server *ui.Server
	beats  atomic.Int64 // that pages have sent

	mutex sync.Mutex
	gates []*gate
}

// newSite starts one with a picture, unless the path is empty. Of the configuration, it fills in all but the times.
func newSite(t testing.TB, path string, config ui.Config) *site {
	config.Limits = job.Job{Budget: job.NewBudget(0), Listener: &console{}}
	config.Rules, config.Temporary = choices("restore", "beta"), t.TempDir()
	s := &site{server: must(ui.NewServer(config))}
	if path != "" {
		if err := s.server.StartWith(path, strings.NewReader(contentOf(path))); err != nil {
			t.Fatal(err)
		}
	}
	running := httptest.NewServer(s)
	t.Cleanup(func() {
		running.CloseClientConnections()
		running.Close()
	})
	s.served = served{address: s.server.Address(running.Listener), temporary: config.Temporary}
	return s
}

func (s *site) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if strings.HasSuffix(r.URL.Path, "/heartbeat") {
		defer s.beats.Add(1)
	}
	s.mutex.Lock()
	if i := slices.IndexFunc(s.gates, func(g *gate) bool { return g.pattern.MatchString(r.RequestURI) }); i >= 0 {
		w = &gated{ResponseWriter: w, gate: s.gates[i], gone: r.Context().Done()}
	}
	s.mutex.Unlock()
	s.server.ServeHTTP(w, r)
}

// files returns those that a server has in its temporary folder.
func (s served) files() []string { return must(filepath.Glob(filepath.Join(s.temporary, "*", "*"))) }

// The addresses of some jobs.
const (
	firstSearch = `/blur\?$`
	anySave     = `/save/`
)

// A gate stops jobs at their first report of progress, when they have begun.
type gate struct {
	pattern       *regexp.Regexp
	opened        chan struct{}
	came, waiting atomic.Int32
	cutsFiles     atomic.Bool // whether a file that follows the lines loses its last byte
}

// hold puts a gate before the jobs whose addresses match a pattern.
func (s *site) hold(pattern string) *gate {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	g := &gate{pattern: regexp.MustCompile(pattern), opened: make(chan struct{})}
	s.gates = append(s.gates, g)
	return g
}

func (g *gate) open() { close(g.opened) }

// await waits until just so many jobs are at the gate.
func (g *gate) await(t testing.TB, jobs int32) {
	t.Helper()
	if !eventually(func() bool { return g.waiting.Load() == jobs }) {
		t.Fatalf("%d jobs are at %v, not %d", g.waiting.Load(), g.pattern, jobs)
	}
}

type gated struct {
	http.ResponseWriter
	gate  *gate
	gone  <-chan struct{}
	first sync.Once
}

func (w *gated) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func (w *gated) Write(p []byte) (int, error) {
	w.first.Do(func() {
		w.gate.came.Add(1)
		w.gate.waiting.Add(1)
		defer w.gate.waiting.Add(-1)
		select {
		case <-w.gate.opened:
		case <-w.gone:
		}
	})
	if w.gate.cutsFiles.Load() && p[0] != '{' {
		p = p[:len(p)-1]
	}
	return w.ResponseWriter.Write(p)
}

// pass has the server act as if so much time had gone by.
func (s *site) pass(d time.Duration) { s.server.DropIdle(time.Now().Add(d)) }
