// Package ui serves the page on which a user watches a restoration and steers it.
//
// The page's settings are flags of deblur restore, and the command line's own jobs
// carry them out. So the page gives the same pictures, and the same words for a mistake.
package ui

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/subtle"
	"embed"
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"os"
	"path"
	"strings"
	"time"

	"github.com/deblur/deblur/internal/app/job"
)

//go:embed page
var page embed.FS

// A Config says how to serve the page.
type Config struct {
	Limits job.Job  // with the budget of every request
	Rules  []string // for β
	// Temporary is where to make the folder for copies of pictures. The default is the system's.
	Temporary string
	// IdleTime is how long a picture is kept after its page was last heard from. The default is an hour:
	// a tab that was closed cannot be told from one whose user will go Back.
	IdleTime time.Duration
}

// A Server serves the page on loopback, to those who know its address.
type Server struct {
	config  Config
	shelf   *shelf
	given   *upload // nil unless a picture was named at the start
	token   string
	handler http.Handler
	// Each job uses all cores. The second place keeps one long job from stopping the others,
	// and whole pictures are saved one at a time so that they never take both.
	jobs, saving semaphore
}

// NewServer returns a server, which the caller must close.
func NewServer(config Config) (*Server, error) {
	folder, err := os.MkdirTemp(config.Temporary, "deblur-ui-")
	if err != nil {
		return nil, err
	}
	config.IdleTime = cmp.Or(config.IdleTime, time.Hour)
	s := &Server{
		config: config, shelf: &shelf{folder: folder, maxPixels: config.Limits.MaxPixels, budget: config.Limits.Budget},
		token: rand.Text(), jobs: make(semaphore, 2), saving: make(semaphore, 1),
	}
	s.handler = http.StripPrefix("/"+s.token, s.routes())
	return s, nil
}

// Close removes the server's copies of pictures. It may be called while jobs are ending.
func (s *Server) Close() (err error) {
	// Such a job may yet make a file, or hold one open, which Windows will not remove.
	// Windows allows five seconds when it closes a terminal.
	const attempts, pause = 100, 30 * time.Millisecond
	for range attempts {
		if err = os.RemoveAll(s.shelf.folder); err == nil {
			break
		}
		time.Sleep(pause)
	}
	return err
}

// Listen takes a port of this computer alone, or a free one for 0.
func Listen(port int) (net.Listener, error) { return net.Listen("tcp", fmt.Sprint("127.0.0.1:", port)) }

// Address returns that of the page when it is served to a listener. It holds the token, so it is a secret.
func (s *Server) Address(listener net.Listener) string {
	return fmt.Sprintf("http://%v/%s/", listener.Addr(), s.token)
}

// Serve answers requests and drops idle pictures until ctx ends.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	server, failed := &http.Server{Handler: s, ReadHeaderTimeout: 10 * time.Second}, make(chan error, 1)
	defer server.Close()
	go func() { failed <- server.Serve(listener) }()
	for beats := time.Tick(s.heartbeat()); ; {
		select {
		case now := <-beats:
			s.DropIdle(now)
		case err := <-failed:
			return err
		case <-ctx.Done():
			return nil
		}
	}
}

// heartbeat is how often an open page says that it is there. Browsers slow the timers of a hidden tab, so it may miss many.
func (s *Server) heartbeat() time.Duration { return s.config.IdleTime / 60 }

// DropIdle removes the pictures whose pages have by now been silent for the IdleTime.
func (s *Server) DropIdle(now time.Time) { s.shelf.dropUnusedSince(now.Add(-s.config.IdleTime)) }

func (s *Server) routes() http.Handler {
	files, _ := fs.Sub(page, "page") // the name is valid
	mux, static := http.NewServeMux(), http.FileServerFS(files)
	mux.HandleFunc("GET /", func(w http.ResponseWriter, r *http.Request) {
		if path.Ext(r.URL.Path) == ".js" {
			w.Header().Set("Content-Type", "text/javascript") // whatever the registry of Windows says
		}
		static.ServeHTTP(w, r)
	})
	mux.Handle("GET /start", handler(s.start))
	mux.Handle("POST /pictures", handler(s.open))
	mux.Handle("POST /merge", handler(s.merge))
	mux.Handle("GET /pictures/{id}", s.onPicture(replyWithFacts))
	mux.Handle("GET /pictures/{id}/file", s.onPicture(replyWithUpload))
	mux.HandleFunc("POST /pictures/{id}/heartbeat", s.keep)
	mux.Handle("DELETE /pictures/{id}", s.onPicture(s.close))
	mux.Handle("GET /pictures/{id}/original", s.onPicture(s.original))
	mux.Handle("GET /pictures/{id}/restored", s.onView(restored))
	mux.Handle("GET /pictures/{id}/draft", s.onView(draft))
	mux.Handle("GET /pictures/{id}/map", s.onView(blurMap))
	mux.Handle("GET /pictures/{id}/diagnosis", s.onPicture(s.diagnosis))
	mux.Handle("GET /pictures/{id}/blur", s.onPicture(s.blur))
	mux.Handle("GET /pictures/{id}/crops", s.onPicture(s.crops))
	mux.Handle("GET /pictures/{id}/commands", s.onPicture(s.commands))
	mux.Handle("GET /pictures/{id}/rules", s.onPicture(s.compare))
	mux.Handle("POST /pictures/{id}/save/result", s.onSave(s.writeResult, s.saving))
	mux.Handle("POST /pictures/{id}/save/blur", s.onSave(writeBlur, nil))
	mux.Handle("POST /pictures/{id}/save/psf", s.onSave(writePSF, nil))
	mux.Handle("POST /pictures/{id}/save/mask", s.onSave(writeMask, nil))
	return mux
}

const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

// ServeHTTP refuses other sites and other users. The token starts every path, so relative links carry it.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Security-Policy", policy)
	w.Header().Set("Referrer-Policy", "same-origin")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-store")
	_, port, _ := net.SplitHostPort(fmt.Sprint(r.Context().Value(http.LocalAddrContextKey)))
	host, origin := r.Host, r.Header.Get("Origin")
	if !strings.Contains(host, ":") {
		host += ":80"
	}
	token, _, slashed := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
	switch {
	case host != "127.0.0.1:"+port && host != "localhost:"+port, origin != "" && origin != "http://"+r.Host:
		http.Error(w, "deblur answers only its own page", http.StatusForbidden)
	case subtle.ConstantTimeCompare([]byte(token), []byte(s.token)) != 1:
		http.Error(w, "open the whole address that deblur ui printed", http.StatusForbidden)
	case !slashed:
		http.Redirect(w, r, "/"+s.token+"/", http.StatusFound)
	default:
		s.handler.ServeHTTP(w, r)
	}
}

// A semaphore admits as many as its capacity.
type semaphore chan struct{}

func (s semaphore) acquire(ctx context.Context) error {
	select {
	case s <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s semaphore) release() { <-s }
