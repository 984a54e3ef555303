//go:build memcheck

package memcheck

import "unsafe"

// request makes a client request of valgrind, and returns 0 outside it.
//
//go:noescape
func request(number uintptr, address unsafe.Pointer, size uintptr) uintptr
