//go:build !unix

package plugin

import (
	"os"
	"syscall"
)

func processAttributes() *syscall.SysProcAttr { return nil }

func killGroup(*os.Process) {}
