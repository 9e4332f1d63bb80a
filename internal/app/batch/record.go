package batch

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/internal/parallel"
)

// recordFolder lies in the output folder, and holds a record for each output.
// Each is a file of its own that is replaced whole, so hosts need no locks.
const recordFolder = ".deblur-batch"

// recordVersion rises when an earlier program would misread a record. A new key
// alone is no reason.
const recordVersion = 1

// A record says how an output was made. docs/batch.md describes its file.
type record struct {
	Version int    `json:"version"`
	Program string `json:"program"`
	// InputFolder is the way from the output folder to that of the inputs.
	InputFolder fileName `json:"input_folder"`
	Input       fileName `json:"input"`
	Output      fileName `json:"output"`
	Settings    Settings `json:"settings"`

	Original  fingerprint `json:"original"`
	Reference fingerprint `json:"reference,omitzero"` // against which Row has scores
	Result    fingerprint `json:"result"`
	// Replaces is the SHA-256 of the file that the result is about to replace. A record
	// is written before its result appears, so after a kill that file may still be there.
	Replaces string `json:"replaces,omitempty"`

	Row report.Row `json:"row,omitempty"`
}

// A fileName need not be UTF-8, which JSON must be. It is stored with Go's escapes.
type fileName string

func (n fileName) MarshalText() ([]byte, error) {
	quoted := strconv.Quote(string(n))
	return []byte(quoted[1 : len(quoted)-1]), nil
}

func (n *fileName) UnmarshalText(text []byte) error {
	name, err := strconv.Unquote(`"` + string(text) + `"`)
	*n = fileName(name)
	return err
}

// recordName returns the name of the file with an output's record. It starts with
// that of the output's family, so that a shard can pass over most records unread.
func recordName(output string) string {
	return shortHash(family(output)) + "-" + shortHash(fold(output)) + ".json"
}

func shortHash(text string) string {
	sum := sha256.Sum256([]byte(text))
	return fmt.Sprintf("%x", sum[:8])
}

// A ledger is the folder of records, with those that have been read.
type ledger struct {
	folder  string
	records []*record       // in the order of their files' names
	damaged map[string]bool // by the names of their files
}

// readLedger reads the records that can bear on the names of some outputs.
func readLedger(ctx context.Context, out string, outputs []string) (ledger, error) {
	l := ledger{folder: filepath.Join(out, recordFolder), damaged: map[string]bool{}}
	entries, err := os.ReadDir(l.folder)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return l, job.About(l.folder, err)
	}
	families := map[string]bool{}
	for _, output := range outputs {
		families[shortHash(family(output))] = true
	}
	var names []string
	for _, entry := range entries {
		if prefix, _, _ := strings.Cut(entry.Name(), "-"); families[prefix] && entry.Type().IsRegular() {
			names = append(names, entry.Name())
		}
	}
	records, failures := make([]*record, len(names)), make([]error, len(names))
	parallel.For(0, len(names), func(_, i int) {
		if failures[i] = ctx.Err(); failures[i] == nil {
			records[i], failures[i] = readRecord(filepath.Join(l.folder, names[i]))
		}
	})
	for i, name := range names {
		switch err := failures[i]; {
		case err == nil:
			l.records = append(l.records, records[i])
		case errors.Is(err, errDamaged):
			l.damaged[name] = true
		default:
			return l, job.About(filepath.Join(l.folder, name), err)
		}
	}
	return l, nil
}

var errDamaged = errors.New("the record is damaged")

func readRecord(path string) (*record, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	// In a later version, the other keys may have other types.
	var head struct {
		Version int `json:"version"`
	}
	if json.Unmarshal(text, &head) == nil && head.Version > recordVersion {
		return nil, fmt.Errorf("the record has version %d, and this deblur reads only version %d; use a newer deblur, or name another OUTDIR", head.Version, recordVersion)
	}
	r := new(record)
	if json.Unmarshal(text, r) != nil || r.Version != recordVersion || r.Original.SHA256 == "" || r.Result.SHA256 == "" ||
		recordName(string(r.Output)) != filepath.Base(path) {
		return nil, errDamaged
	}
	return r, nil
}

func (l ledger) path(output string) string { return filepath.Join(l.folder, recordName(output)) }

// has asks the disk whether an output has a record, as another host may just have written one.
func (l ledger) has(output string) bool {
	_, err := os.Stat(l.path(output))
	return err == nil && !l.damaged[recordName(output)]
}

func (l ledger) write(ctx context.Context, r record) error {
	if err := job.MakeFolder(l.folder); err != nil {
		return err
	}
	return job.WriteFile(ctx, l.path(string(r.Output)), func(w io.Writer) error { return json.NewEncoder(w).Encode(r) })
}
