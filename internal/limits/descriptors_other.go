//go:build !unix

package limits

// HasDescriptors reports whether the process can open n more files, which only Unix restricts to a few.
func HasDescriptors(int) bool { return true }
