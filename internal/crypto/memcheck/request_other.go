//go:build !memcheck || !linux || !amd64

package memcheck

import "unsafe"

func request(uintptr, unsafe.Pointer, uintptr) uintptr { return 0 }
