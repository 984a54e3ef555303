//go:build !purego

package sm3

// hasLanes is true, as every arm64 processor has NEON.
func hasLanes() bool { return true }
