// Package purego stands in for the module of that name, and opens no library.
//
// The AVIF package would use the real one to look for a shared libavif as the program
// starts. That makes the binary dynamic, its start slower, and its results depend on the machine.
package purego

import "errors"

// The modes of Dlopen.
const RTLD_NOW, RTLD_GLOBAL = 0, 0

// Dlopen fails.
func Dlopen(string, int) (uintptr, error) { return 0, errors.New("shared libraries are not used") }

// RegisterLibFunc is reached only on Windows, where the AVIF package recovers and goes on without its DLL.
func RegisterLibFunc[T any](T, uintptr, string) { panic("shared libraries are not used") }
