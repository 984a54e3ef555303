//go:build !linux

package keyservice

import (
	"errors"
	"os/exec"
)

func dieWithTest(*exec.Cmd) {}

func startIsolated(*exec.Cmd) error { return errors.ErrUnsupported }

// RelayIfAsked does nothing where there are no network namespaces.
func RelayIfAsked() {}
