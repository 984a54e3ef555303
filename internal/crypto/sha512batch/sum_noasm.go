//go:build !amd64 || purego

package sha512batch

func sum(digests []Digest, messages Messages) { sumGeneric(digests, messages) }
