package atomicfile

import (
	"os"
	"path/filepath"
	"regexp"
)

var temporaryName = regexp.MustCompile(`^(\.deblur-[0-9a-f]{16}-)[0-9a-f]{8}\.tmp$`)

// IsTemporary reports whether name is that of a file that Write has not finished.
func IsTemporary(name string) bool { return temporaryName.MatchString(name) }

// Sweep removes, as far as it can, the temporary files that killed processes
// left in folder. A live writer is known by its lock.
func Sweep(folder string) { sweep(folder, func(string) bool { return true }) }

// SweepOnly is Sweep for the temporary files of some names alone. It suits a
// folder in which other hosts write, as locks do not cross every network file system.
func SweepOnly(folder string, names []string) {
	prefixes := map[string]bool{}
	for _, name := range names {
		prefixes[temporaryPrefix(name)] = true
	}
	sweep(folder, func(prefix string) bool { return prefixes[prefix] })
}

func sweep(folder string, chosen func(prefix string) bool) {
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if parts := temporaryName.FindStringSubmatch(entry.Name()); parts != nil && entry.Type().IsRegular() && chosen(parts[1]) {
			removeUnlocked(filepath.Join(folder, entry.Name()))
		}
	}
}
