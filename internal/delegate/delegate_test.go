//go:build unix

package delegate

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"
)

func shell(script string) Call {
	return Call{Program: Program{Name: "sh"}, Input: Stream(io.NewSectionReader(strings.NewReader("data"), 0, 4)), Args: []string{"-c", script}}
}

func TestAProgramsErrorBecomesOurs(t *testing.T) {
	for script, want := range map[string]string{
		"echo '[h264 @ 0x55] bad slice.' >&2; echo more >&2; exit 1": "sh cannot read it: bad slice",
		"exit 3": "sh cannot read it: exit status 3",
		"yes":    "sh cannot read it: it gives more than 100 bytes",
	} {
		if _, _, err := shell(script).Output(t.Context(), 100); err == nil || err.Error() != want {
			t.Errorf("%s: %v", script, err)
		}
	}
	call := shell("cat; echo doubt >&2")
	call.Piped = true
	if output, complaint, err := call.Output(t.Context(), 100); string(output) != "data" || complaint != "doubt" || err != nil {
		t.Errorf("%q, %q, %v", output, complaint, err)
	}
}

func TestASilentProgramIsStoppedButASlowReaderIsNot(t *testing.T) {
	defer func(usual func(int64) time.Duration) { patience = usual }(patience)
	patience = func(int64) time.Duration { return 500 * time.Millisecond }
	if _, _, err := shell("exec sleep 600").Output(t.Context(), 100); err == nil || !strings.Contains(err.Error(), "too long") {
		t.Error(err)
	}
	if _, err := shell("echo").Run(t.Context(), func(*bufio.Reader) error { time.Sleep(700 * time.Millisecond); return nil }); err != nil {
		t.Error(err)
	}
}

func TestEndAllLeavesNothing(t *testing.T) {
	var id int
	err := WithInput(shell("").Input.data, func(in *Input) error {
		_, err := shell("echo $$; exec sleep 600").Run(t.Context(), func(r *bufio.Reader) error {
			_, err := fmt.Fscan(r, &id)
			EndAll()
			if _, lack := os.Stat(in.Path); lack == nil {
				t.Error("the copy of the input is left")
			}
			return err
		})
		return err
	})
	if !errors.As(err, new(*Error)) || syscall.Kill(id, 0) == nil {
		t.Errorf("process %d: %v", id, err)
	}
}

func TestAProgramsMemoryIsLimited(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux limits another process")
	}
	call := shell("cat >/dev/null; sleep 0.3; ulimit -d")
	call.Memory = 1 << 20
	if output, _, err := call.Output(t.Context(), 100); err != nil || string(output) != fmt.Sprintln(leastMemory>>10+1024) {
		t.Errorf("%q, %v", output, err)
	}
}

func TestAdviceSuitsTheSystem(t *testing.T) {
	for system, want := range map[string]string{
		"linux\nID=linuxmint\nID_LIKE=\"ubuntu debian\"": "apt-get install libraw-bin", "linux\nID=fedora": "dnf install LibRaw-samples",
		"linux\nID=arch": "pacman -S libraw", "darwin\n": "brew install libraw", "windows\n": "libraw.org/download",
	} {
		if got := DcrawEmu.advice(system); !strings.HasSuffix(got, want) {
			t.Errorf("%q: %s", system, got)
		}
	}
	t.Setenv("DEBLUR_RAW_IDENTIFY", "/no/such")
	if _, err := RawIdentify.Find(); err == nil || !strings.Contains(err.Error(), `DEBLUR_RAW_IDENTIFY names "/no/such"`) {
		t.Error(err)
	}
}
