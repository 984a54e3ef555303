//go:build !amd64 || purego

package modexp

// Kernels returns none: without vector instructions, bigmod is faster than lanes.
func Kernels() []*Kernel { return nil }
