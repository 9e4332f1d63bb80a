//go:build !(linux || darwin || freebsd || netbsd || openbsd)

package atomicfile

import "os"

// Windows needs no lock: it refuses to remove a file that is open.

func lock(*os.File) (unlock func()) { return func() {} }

func removeUnlocked(path string) { os.Remove(path) }
