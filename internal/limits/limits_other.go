//go:build !linux

package limits

// Physical knows the limit only on Linux.
func Physical() Memory { return Unlimited }

// Virtual knows the limit only on Linux.
func Virtual() Memory { return Unlimited }

// Threads knows the limit only on Linux.
func Threads(enough int) int { return enough }
