package modexp

import (
	"bytes"
	"fmt"
	"testing"
)

func BenchmarkKernels(b *testing.B) {
	for _, k := range Kernels() {
		w := newWorkspace(b, k, bytes.Repeat([]byte{0xfd}, 128))
		x, exponent := w.NewVector(), make([]byte, 128)
		for _, c := range []struct {
			name string
			run  func()
		}{
			{"square", func() { w.Mul(x, x, x) }},
			{"multiply", func() { w.Mul(x, x, w.rSquared) }},
			{"exp", func() { w.Exp(x, exponent) }},
		} {
			b.Run(fmt.Sprintf("%s/%s of %d", k.Name, c.name, k.Lanes), func(b *testing.B) {
				for b.Loop() {
					c.run()
				}
			})
		}
	}
}
