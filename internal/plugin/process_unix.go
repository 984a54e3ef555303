//go:build unix

package plugin

import (
	"os"
	"syscall"
)

// killGroup ends whatever a plugin has left running.
func killGroup(leader *os.Process) { _ = syscall.Kill(-leader.Pid, syscall.SIGKILL) }
