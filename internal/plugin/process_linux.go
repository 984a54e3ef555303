package plugin

import "syscall"

// processAttributes give the plugin a process group, so that its children end with it, and
// have the kernel end it if this process is killed.
func processAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}
