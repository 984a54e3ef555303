//go:build !purego

package sm3

import "golang.org/x/sys/cpu"

func hasLanes() bool { return cpu.X86.HasAVX2 }
