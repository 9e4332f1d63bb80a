package delegate

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"time"
)

// A Call is one run of a program.
type Call struct {
	Program Program
	Input   *Input
	Args    []string
	// Piped says that the program gets the input on its standard input, and not by its path among the Args.
	Piped bool
	// Memory is the bytes that it may take beyond what any program needs.
	Memory int64
}

// An Error is the failure of a program, in its own words.
type Error struct {
	Program Program
	Cause   string
}

func (e *Error) Error() string { return e.Program.Name + " cannot read it: " + e.Cause }

// Every program may have so much memory, for its code, its threads and a header.
const leastMemory = 1 << 30

// patience returns how long a program may be silent. The slowest decode a megabyte in under a second.
var patience = func(inputBytes int64) time.Duration {
	return 2*time.Minute + time.Duration(inputBytes>>20)*2*time.Second
}

var errSilent = errors.New("it takes too long, and has been stopped")

// ErrEnough, from the function that reads a program's output, ends the program with no error.
var ErrEnough = errors.New("no more output is needed")

// Run has read take the output of the program. It returns what the program has complained of, even if it succeeds.
// If both fail, the error is the program's.
func (c Call) Run(ctx context.Context, read func(*bufio.Reader) error) (complaint string, err error) {
	path, err := c.Program.Find()
	if err != nil {
		return "", err
	}
	running, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	var said beginning
	command := exec.CommandContext(running, path, c.Args...)
	command.Stderr, command.WaitDelay = &said, time.Second
	if c.Piped {
		command.Stdin = io.NewSectionReader(c.Input.data, 0, c.Input.data.Size())
	}
	output, err := command.StdoutPipe()
	if err != nil {
		return "", err
	}
	if err := start(command, leastMemory+c.Memory); err != nil {
		return "", fmt.Errorf("%s does not start: %w", c.Program.Name, err)
	}
	defer atExit(func() { _ = command.Cancel() })()
	defer context.AfterFunc(running, func() { output.Close() })() // a child of the program may hold the other end

	watched := &watchedReader{Reader: output, patience: patience(c.Input.data.Size()), giveUp: func() { stop(errSilent) }}
	if err = read(bufio.NewReaderSize(watched, 1<<16)); err == nil {
		_, err = io.Copy(io.Discard, watched)
	}
	if !watched.ended {
		stop(nil)
	}
	defer time.AfterFunc(watched.patience, watched.giveUp).Stop()
	status := command.Wait()
	complaint = c.Input.anonymous(string(bytes.TrimSpace(said.text)))
	switch {
	case ctx.Err() != nil:
		return "", ctx.Err()
	case errors.Is(context.Cause(running), errSilent):
		return "", &Error{c.Program, errSilent.Error()}
	case errors.Is(err, ErrEnough):
		return complaint, nil
	case watched.ended && (status != nil || err != nil) && complaint != "":
		return "", &Error{c.Program, complaint}
	case watched.ended && status != nil:
		return "", &Error{c.Program, status.Error()}
	}
	return complaint, err
}

// Output returns all that a program prints, which must be at most so many bytes.
func (c Call) Output(ctx context.Context, limit int64) (output []byte, complaint string, err error) {
	complaint, err = c.Run(ctx, func(r *bufio.Reader) (err error) {
		if output, err = io.ReadAll(io.LimitReader(r, limit+1)); int64(len(output)) > limit {
			return &Error{c.Program, fmt.Sprintf("it gives more than %d bytes", limit)}
		}
		return err
	})
	return output, complaint, err
}

// A watchedReader gives up on a read that takes too long. The time between reads does not count.
type watchedReader struct {
	io.Reader
	patience time.Duration
	giveUp   func()
	ended    bool
}

func (r *watchedReader) Read(p []byte) (int, error) {
	defer time.AfterFunc(r.patience, r.giveUp).Stop()
	n, err := r.Reader.Read(p)
	r.ended = r.ended || err == io.EOF
	return n, err
}

// A beginning keeps the first of what is written to it.
type beginning struct{ text []byte }

func (b *beginning) Write(p []byte) (int, error) {
	const kept = 8 << 10
	b.text = append(b.text, p[:min(len(p), kept-len(b.text))]...)
	return len(p), nil
}

// anonymous returns the first line of a message without the path of the input, which our own message gives as the user did.
func (in *Input) anonymous(message string) string {
	if in.Path != "" {
		message = strings.NewReplacer("file:"+in.Path+": ", "", " "+in.Path+": ", ": ", in.Path+": ", "", in.Path, "the file").Replace(message)
	}
	line, _, _ := strings.Cut(message, "\n")
	if _, rest, tagged := strings.Cut(line, "] "); tagged && strings.HasPrefix(line, "[") {
		line = rest // FFmpeg starts with the address of a decoder
	}
	return strings.TrimRight(line, ". \r")
}
