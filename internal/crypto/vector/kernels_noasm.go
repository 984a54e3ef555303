//go:build !amd64 || purego

package vector

func units() []unit { return nil }
