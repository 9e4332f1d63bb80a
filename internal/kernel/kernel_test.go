package kernel

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// The table is chosen as a process starts, so the test starts itself again.
func TestGODEBUGPassesOverATable(t *testing.T) {
	if os.Getenv("PRINT_ACTIVE_TABLE") != "" {
		fmt.Println(Active.Name)
		return
	}
	tables := Supported()
	for name, setting := range map[string]string{"AVX2": "cpu.avx2=off", "AVX-VNNI": "cpu.avx512f=off,cpu.avxvnni=off", "AVX-512": "cpu.avx512f=off"} {
		t.Run(name, func(t *testing.T) {
			i := slices.IndexFunc(tables, func(table Table) bool { return table.Name == name })
			if i < 0 {
				t.Skip("this table cannot run here")
			}
			child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestGODEBUGPassesOverATable$")
			child.Env = append(os.Environ(), "PRINT_ACTIVE_TABLE=1", "GODEBUG="+setting)
			output, err := child.Output()
			if err != nil {
				t.Fatal(err)
			}
			if got, _, _ := strings.Cut(string(output), "\n"); got != tables[i-1].Name {
				t.Errorf("%s chose %s, want %s", setting, got, tables[i-1].Name)
			}
		})
	}
}

func TestTheFastestTableIsActive(t *testing.T) {
	if tables := Supported(); Active.Name != tables[len(tables)-1].Name {
		t.Errorf("%s is active", Active.Name)
	}
}
