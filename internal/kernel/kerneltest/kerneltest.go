// Package kerneltest runs tests with each table of kernels. Such tests must not
// be parallel, since the table in use is global.
package kerneltest

import (
	"testing"

	"github.com/deblur/deblur/internal/kernel"
)

// EachTable runs a subtest with each table that the processor supports, the
// portable one first.
func EachTable(t *testing.T, test func(*testing.T)) { each(t, kernel.Supported(), test) }

// EachAssembly is like EachTable, without the portable table.
func EachAssembly(t *testing.T, test func(*testing.T)) {
	tables := kernel.Supported()[1:]
	if len(tables) == 0 {
		t.Skip("no assembly can run here")
	}
	each(t, tables, test)
}

// Portably calls f with no assembly in use.
func Portably(f func()) { with(kernel.Supported()[0], f) }

func each(t *testing.T, tables []kernel.Table, test func(*testing.T)) {
	for _, table := range tables {
		with(table, func() { t.Run(table.Name, test) })
	}
}

func with(table kernel.Table, f func()) {
	previous := kernel.Active
	defer func() { kernel.Active = previous }()
	kernel.Active = table
	f()
}
