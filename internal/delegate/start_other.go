//go:build !linux

package delegate

import "os/exec"

// start starts a command. If this process is killed, the command ends as it writes to the closed pipe.
func start(command *exec.Cmd, _ int64) error { return command.Start() }
