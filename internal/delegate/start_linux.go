package delegate

import (
	"os/exec"
	"syscall"

	"golang.org/x/sys/unix"
)

// start starts a command that may take so many bytes. The kernel ends it even if this process is killed.
func start(command *exec.Cmd, memory int64) error {
	command.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL, Setpgid: true}
	command.Cancel = func() error { return syscall.Kill(-command.Process.Pid, syscall.SIGKILL) } // with what a script has started
	if err := command.Start(); err != nil {
		return err
	}
	// This fails only if the program has ended, or is under a lower limit already.
	_ = unix.Prlimit(command.Process.Pid, unix.RLIMIT_DATA, &unix.Rlimit{Cur: uint64(memory), Max: uint64(memory)}, nil)
	return nil
}
