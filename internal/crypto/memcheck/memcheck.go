// Package memcheck tells valgrind's memcheck which values are secret. It treats
// them as undefined, and so reports every branch and every memory address that
// depends on one. Its test uses that to check signing for constant time.
//
// Without the build tag memcheck, nothing in this package does anything.
package memcheck

import "unsafe"

// The numbers of valgrind's client requests.
const (
	requestIsRunning     = 0x1001
	requestCountErrors   = 0x1201
	requestMakeUndefined = 0x4d430001
	requestMakeDefined   = 0x4d430002
)

// MarkSecret makes memcheck follow a value, and all that is computed from it.
func MarkSecret[T any](value *T) {
	_ = request(requestMakeUndefined, unsafe.Pointer(value), unsafe.Sizeof(*value))
}

// MarkPublic declares that a value computed from a secret may be known to all.
// Each call is an exception to the check, and docs/security.md lists them.
func MarkPublic[T any](value *T) {
	_ = request(requestMakeDefined, unsafe.Pointer(value), unsafe.Sizeof(*value))
}

// IsRunning reports whether the program runs under valgrind.
func IsRunning() bool { return request(requestIsRunning, nil, 0) != 0 }

// Reports returns how many errors memcheck has found so far.
func Reports() int { return int(request(requestCountErrors, nil, 0)) }

// ForgetAround marks as ordinary memory all that lies within distance of a value.
func ForgetAround[T any](value *T, distance uintptr) {
	_ = request(requestMakeDefined, unsafe.Add(unsafe.Pointer(value), -int(distance)), 2*distance)
}
