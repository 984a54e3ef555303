//go:build timing

package ecsig_test

import (
	"math/big"
	"testing"

	"filippo.io/bigmod"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/modexp"
)

// powerT times RSA's arithmetic by the method of the curves. The fixed modulus,
// base and exponent are nearly all zeros.
func powerT(t *testing.T, k *modexp.Kernel, raise func(w *modexp.Workspace, x modexp.Vector, exponent []byte)) float64 {
	const size, exponentSize = 128, 2
	source, octets := seeded(7), make([]byte, 2*size+exponentSize)
	modulus, base, exponent := octets[:size], octets[size:2*size], octets[2*size:]
	var w *modexp.Workspace
	var x modexp.Vector
	return largestT(func(fixed bool) {
		_, _ = source.Read(octets)
		if fixed {
			clear(octets)
		}
		modulus[0], modulus[size-1], exponent[0] = modulus[0]|0x80, modulus[size-1]|1, exponent[0]|0x80
		value, err := bigmod.NewModulus(modulus)
		if err != nil {
			t.Fatal(err)
		}
		w = k.NewModulus(value).NewWorkspace()
		x = w.NewVector()
	}, func() {
		w.Load(x, [][]byte{base})
		raise(w, x, exponent)
	})
}

func TestTimingOfRSA(t *testing.T) {
	for _, k := range modexp.Kernels() {
		statistic := powerT(t, k, (*modexp.Workspace).Exp)
		control := powerT(t, k, func(w *modexp.Workspace, x modexp.Vector, exponent []byte) {
			w.ExpVarTime(x, new(big.Int).SetBytes(exponent))
		})
		t.Logf("%s: t = %.1f, and %.1f for ExpVarTime", k.Name, statistic, control)
		if !(statistic < leakT && control > leakT) {
			t.Errorf("%s: the time depends on the secret, or the leak of ExpVarTime was not detected", k.Name)
		}
	}
}
