//go:build memcheck

package main

// Memcheck takes a switch between two nearby stacks for a push or a pop, and
// marks all the memory between them. With cgo, the system stack of each thread,
// through which every switch passes, lies far from the goroutines' stacks.
import _ "runtime/cgo"
