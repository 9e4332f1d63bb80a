package atomicfile

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
)

var temporaryName = regexp.MustCompile(`^(\.deblur-[0-9a-f]{16}-)[0-9a-f]{8}\.tmp$`)

// IsTemporary reports whether name is that of a file that Write has not finished.
func IsTemporary(name string) bool { return temporaryName.MatchString(name) }

// Sweep removes, as far as it can, the temporary files that killed processes
// left in folder. A live writer is known by its lock. Locks do not cross every
// network file system, so spared names the files that other hosts may be writing.
func Sweep(folder string, spared []string) {
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		parts := temporaryName.FindStringSubmatch(entry.Name())
		if parts == nil || !entry.Type().IsRegular() {
			continue
		}
		if !slices.ContainsFunc(spared, func(name string) bool { return temporaryPrefix(name) == parts[1] }) {
			removeUnlocked(filepath.Join(folder, entry.Name()))
		}
	}
}
