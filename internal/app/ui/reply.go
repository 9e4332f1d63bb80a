package ui

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
)

// A handler returns its error before it has written anything.
type handler func(http.ResponseWriter, *http.Request) error

func (h handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if err := h(w, r); errors.Is(err, errGone) {
		http.Error(w, err.Error(), http.StatusGone)
	} else if err != nil {
		http.Error(w, err.Error(), http.StatusUnprocessableEntity)
	}
}

// onPicture gives a handler the picture that its path names.
func (s *Server) onPicture(serve func(http.ResponseWriter, *http.Request, *picture) error) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		p, err := s.shelf.find(r.PathValue("id"))
		if err != nil {
			return err
		}
		return serve(w, r, p)
	}
}

// inTurn runs heavy work when there is room for it.
func (s *Server) inTurn(ctx context.Context, work func() error) error {
	if err := s.jobs.acquire(ctx); err != nil {
		return err
	}
	defer s.jobs.release()
	return work()
}

func reply[T any](w http.ResponseWriter, value T) error {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(value) // the page has left
	return nil
}

// An event is a line of a long job's reply. The last has a result or an error.
type event[T any] struct {
	Progress float64 `json:"progress"`
	Result   *T      `json:"result,omitempty"`
	Error    string  `json:"error,omitempty"`
}

// replyWithProgress runs work as a job, and tells the page how far it is.
func replyWithProgress[T any](s *Server, w http.ResponseWriter, r *http.Request, work func(progress func(float64)) (T, error)) error {
	w.Header().Set("Content-Type", "application/x-ndjson")
	lines, due := json.NewEncoder(w), 0.0
	progress := func(done float64) {
		if done >= due && lines.Encode(event[T]{Progress: done}) == nil {
			due = done + 0.01
			_ = http.NewResponseController(w).Flush() // a page that has left ends the context
		}
	}
	var result T
	err := s.inTurn(r.Context(), func() (err error) {
		progress(0)
		result, err = work(progress)
		return err
	})
	last := event[T]{Progress: 1, Result: &result}
	if err != nil {
		last = event[T]{Error: err.Error()}
	}
	_ = lines.Encode(last) // the page has left
	return nil
}
