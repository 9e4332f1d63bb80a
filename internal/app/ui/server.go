// Package ui serves the page on which a user watches a restoration and steers it.
//
// The page's settings are flags of deblur restore, and the command line's own jobs
// carry them out. So the page gives the same pictures, and the same words for a mistake.
package ui

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"embed"
	"errors"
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

// A Server serves the page on loopback, to those who know its address.
type Server struct {
	limits   job.Job // with the budget of every request
	rules    []string
	shelf    *shelf
	given    *upload // nil unless a picture was named at the start
	token    string
	listener net.Listener
	// Each job uses all cores. The second place keeps one tab's long job from stopping another tab.
	jobs semaphore
}

// NewServer returns a server that keeps to the limits of a job, and offers some rules for β. The caller must close it.
func NewServer(limits job.Job, rules []string) (*Server, error) {
	folder, err := os.MkdirTemp("", "deblur-ui-")
	if err != nil {
		return nil, err
	}
	return &Server{limits: limits, rules: rules, shelf: &shelf{folder: folder, maxPixels: limits.MaxPixels, budget: limits.Budget}, token: rand.Text(), jobs: make(semaphore, 2)}, nil
}

// Close removes the server's copies of pictures.
func (s *Server) Close() error { return os.RemoveAll(s.shelf.folder) }

// Listen takes a port, or a free one for 0, and returns the page's address.
func (s *Server) Listen(port int) (address string, err error) {
	if s.listener, err = net.Listen("tcp", fmt.Sprint("127.0.0.1:", port)); err != nil {
		return "", err
	}
	return fmt.Sprintf("http://%v/%s/", s.listener.Addr(), s.token), nil
}

// Serve answers requests until ctx ends.
func (s *Server) Serve(ctx context.Context) error {
	server := &http.Server{Handler: s.guarded(s.routes()), ReadHeaderTimeout: 10 * time.Second}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	if err := server.Serve(s.listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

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
	mux.Handle("POST /pictures/{id}", s.onPicture(s.reopen))
	mux.Handle("GET /pictures/{id}/file", s.onPicture(replyWithUpload))
	mux.Handle("POST /pictures/{id}/left", s.onPicture(s.leave))
	mux.Handle("POST /pictures/{id}/presence", s.onPicture(s.attend))
	mux.Handle("DELETE /pictures/{id}", s.onPicture(s.close))
	mux.Handle("GET /pictures/{id}/original", s.onPicture(s.original))
	mux.Handle("GET /pictures/{id}/restored", s.onView(restored))
	mux.Handle("GET /pictures/{id}/draft", s.onView(draft))
	mux.Handle("GET /pictures/{id}/map", s.onView(blurMap))
	mux.Handle("GET /pictures/{id}/blur", s.onPicture(s.blur))
	mux.Handle("GET /pictures/{id}/crops", s.onPicture(s.crops))
	mux.Handle("GET /pictures/{id}/psf", s.onPicture(s.psf))
	mux.Handle("GET /pictures/{id}/estimate", s.onPicture(s.estimate))
	mux.Handle("GET /pictures/{id}/mask", s.onPicture(s.mask))
	mux.Handle("GET /pictures/{id}/commands", s.onPicture(s.commands))
	mux.Handle("GET /pictures/{id}/rules", s.onPicture(s.compare))
	mux.Handle("POST /pictures/{id}/saved", s.onPicture(s.save))
	mux.Handle("GET /pictures/{id}/saved/{copy}", s.onPicture(s.download))
	return mux
}

const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

// guarded refuses other sites and other users. The token starts every path, so relative links carry it.
func (s *Server) guarded(next http.Handler) http.Handler {
	_, port, _ := net.SplitHostPort(s.listener.Addr().String())
	next = http.StripPrefix("/"+s.token, next)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", policy)
		w.Header().Set("Referrer-Policy", "same-origin")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-store")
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
			next.ServeHTTP(w, r)
		}
	})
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
