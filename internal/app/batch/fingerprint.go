package batch

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"os"
	"time"

	"github.com/deblur/deblur/internal/app/job"
)

// A fingerprint identifies the content of a file. The zero value stands for no file.
type fingerprint struct {
	SHA256 string `json:"sha256"`
	// Stamp is what the file system said of the file. While it says the same, the
	// file need not be read again. An empty stamp vouches for nothing.
	Stamp string `json:"stamp,omitempty"`
}

// update returns the fingerprint of the file at path, which now has the given stamp.
func (f fingerprint) update(ctx context.Context, path, stamp string) (fingerprint, error) {
	if stamp != "" && stamp == f.Stamp {
		return f, nil
	}
	digest, err := digestOf(ctx, path)
	return fingerprint{digest, stamp}, err
}

// clockTick is that of FAT, the coarsest in use. A file that changes twice within
// one tick may keep its dates.
const clockTick = 2 * time.Second

// inputStamp errs towards change, as a change that it missed would leave a stale result.
func inputStamp(path string) string {
	info, err := os.Stat(path)
	if err != nil {
		return ""
	}
	inode, changed := lastChange(path, info)
	if time.Since(changed) < clockTick {
		return ""
	}
	return fmt.Sprint(outputStamp(info), " ", inode, " ", changed.UnixNano())
}

// outputStamp survives the renaming of a finished file. It serves only to leave
// an output alone: one that is to be replaced is always read.
func outputStamp(info fs.FileInfo) string {
	return fmt.Sprint(info.Size(), " ", info.ModTime().UnixNano())
}

func digestOf(ctx context.Context, path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", job.About(path, err)
	}
	defer file.Close()
	const chunk = 16 << 20 // between looks at the context
	sum := sha256.New()
	// Reading by position also suits /dev/stdin, which may share its offset.
	for offset := int64(0); ctx.Err() == nil; offset += chunk {
		if n, err := io.Copy(sum, io.NewSectionReader(file, offset, chunk)); err != nil || n < chunk {
			return hexOf(sum), job.About(path, err)
		}
	}
	return "", ctx.Err()
}

func hexOf(sum hash.Hash) string { return hex.EncodeToString(sum.Sum(nil)) }
