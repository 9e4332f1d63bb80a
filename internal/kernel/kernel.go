// Package kernel holds all the assembly, as one [Table] for each processor, and
// chooses among the tables.
//
// The plain Go in packages vec, fft, patch and network defines what each entry computes,
// and runs wherever an entry is nil. So a new processor needs only a file whose
// function accelerated returns its table, however few entries that has.
//
// GODEBUG=cpu.avx512f=off or cpu.avx2=off passes over a table, and the build
// tag purego leaves all assembly out.
package kernel

//go:generate go run -C asmgen . -pkg kernel -out ../kernels_amd64.s -stubs ../kernels_amd64.go

// Active is the table in use: the fastest that can run. Only tests change it.
var Active = fastest()

// Supported returns the tables that this processor can run, from the portable
// one, which is empty, to the fastest.
func Supported() []Table {
	return append([]Table{{Name: "portable"}}, accelerated()...)
}

func fastest() Table {
	tables := Supported()
	return tables[len(tables)-1]
}
