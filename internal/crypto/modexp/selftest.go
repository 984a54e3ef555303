package modexp

import (
	"bytes"
	"math/big"
	"sync"

	"filippo.io/bigmod"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/selftest"
)

// SelfTest checks, once, the fastest kernel against math/big, on fixed public numbers.
var SelfTest = sync.OnceValue(func() error {
	kernels := Kernels()
	if len(kernels) == 0 {
		return nil
	}
	return kernels[0].selfTest()
})

// selfTest takes a modulus just below 2¹⁰²⁴, which reaches every instruction of
// the kernel. Each lane has a number of its own; the first is m−1, for long carries.
func (k *Kernel) selfTest() error {
	const size = 128
	octets := bytes.Repeat([]byte{0xff}, size)
	octets[size-1] = 0x97
	value, err := bigmod.NewModulus(octets)
	if err != nil {
		return err
	}
	messages := selftest.Messages()
	pattern, exponent := messages[len(messages)-1], []byte{0x9d}
	m := new(big.Int).SetBytes(octets)
	numbers, results := make([][]byte, k.Lanes), make([][]byte, k.Lanes)
	for lane := range numbers {
		numbers[lane], results[lane] = pattern[31*lane:][:2*size], make([]byte, size)
	}
	numbers[0] = new(big.Int).Sub(m, big.NewInt(1)).Bytes()

	w := k.NewModulus(value).NewWorkspace()
	x := w.NewVector()
	w.Load(x, numbers)
	w.Exp(x, exponent)
	w.Store(results, x)
	for lane, number := range numbers {
		want := new(big.Int).Exp(new(big.Int).SetBytes(number), new(big.Int).SetBytes(exponent), m)
		if !bytes.Equal(results[lane], want.FillBytes(make([]byte, size))) {
			return selftest.Failure("RSA's arithmetic for " + k.Name)
		}
	}
	return nil
}
