//go:build unix && !linux

package plugin

import "syscall"

// processAttributes give the plugin a process group, so that its children end with it.
func processAttributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }
