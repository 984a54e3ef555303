//go:build !purego

package p384

import "golang.org/x/sys/cpu"

//go:generate go run -C ../_asm ./p384 -out ../p384/mul_amd64.s

func (f *field) mul(z, x, y *element) {
	if cpu.X86.HasADX && cpu.X86.HasBMI2 {
		mulADX(f, z, x, y)
	} else {
		f.mulGeneric(z, x, y)
	}
}

//go:noescape
func mulADX(f *field, z, x, y *element)
