//go:build !amd64 || purego

package p384

func (f *field) mul(z, x, y *element) { f.mulGeneric(z, x, y) }
