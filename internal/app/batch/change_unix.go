//go:build unix

package batch

import (
	"io/fs"
	"time"

	"golang.org/x/sys/unix"
)

// lastChange returns what tells of a change even if a program has put the file's date back.
func lastChange(path string, info fs.FileInfo) (inode uint64, changed time.Time) {
	var stat unix.Stat_t
	if unix.Stat(path, &stat) != nil {
		return 0, info.ModTime()
	}
	return uint64(stat.Ino), time.Unix(stat.Ctim.Unix())
}
