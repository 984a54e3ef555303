package modexp

import (
	"errors"
	"math/big"
	"math/rand/v2"
	"testing"

	"filippo.io/bigmod"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/selftest"
)

func seeded() *rand.ChaCha8 { return rand.NewChaCha8([32]byte{}) }

func kernels(t *testing.T) []*Kernel {
	if len(Kernels()) == 0 {
		t.Skip("this build or this processor has no kernel")
	}
	return Kernels()
}

func number(octets []byte) *big.Int { return new(big.Int).SetBytes(octets) }

func allOnes(bits int) []byte {
	n := new(big.Int).Lsh(big.NewInt(1), uint(bits))
	return n.Sub(n, big.NewInt(1)).Bytes()
}

func randomOdd(random *rand.ChaCha8, bits int) []byte {
	octets := allOnes(bits)
	top := octets[0]
	_, _ = random.Read(octets)
	octets[0] = octets[0]&top | (top>>1 + 1)
	octets[len(octets)-1] |= 1
	return octets
}

func newWorkspace(t testing.TB, k *Kernel, modulus []byte) *Workspace {
	t.Helper()
	value, err := bigmod.NewModulus(modulus)
	if err != nil {
		t.Fatal(err)
	}
	return k.NewModulus(value).NewWorkspace()
}

// The lengths lie on both sides of where a kernel takes another block or a smaller digit.
func TestPowersEqualThoseOfMathBig(t *testing.T) {
	random := seeded()
	for _, k := range kernels(t) {
		for _, bits := range []int{2, 9, 64, 170, 171, 512, 516, 517, 1024, 1036, 1037, 1040, 1041, 1562, 1563, 2048, 3072, 4095, MaxBits} {
			for _, modulus := range [][]byte{allOnes(bits), randomOdd(random, bits)} {
				m, w := number(modulus), newWorkspace(t, k, modulus)
				numbers := [][]byte{
					randomOdd(random, bits), allOnes(3*bits + 700), new(big.Int).Sub(m, big.NewInt(1)).Bytes(), modulus,
					nil, {1}, randomOdd(random, 2*bits), allOnes(bits + 3),
				}
				checkPowers(t, w, m, numbers[:k.Lanes], []byte{0x01, 0x23, 0x45, 0x67, 0x89, 0xab, 0xcd, 0xef})
				checkPowers(t, w, m, numbers[5:], []byte{0, 1})
				checkPowers(t, w, m, numbers[4:5], []byte{3})
			}
		}
	}
}

func checkPowers(t *testing.T, w *Workspace, m *big.Int, numbers [][]byte, exponent []byte) {
	t.Helper()
	x, results := w.NewVector(), make([][]byte, len(numbers))
	for name, raise := range map[string]func(){
		"Exp":        func() { w.Exp(x, exponent) },
		"ExpVarTime": func() { w.ExpVarTime(x, number(exponent)) },
	} {
		for lane := range results {
			results[lane] = allOnes(m.BitLen() + 40*lane)
		}
		w.Load(x, numbers)
		raise()
		w.Store(results, x)
		for lane, result := range results {
			got, want := number(result), new(big.Int).Exp(number(numbers[lane]), number(exponent), m)
			if got.Cmp(want) != 0 && (want.Sign() != 0 || got.Cmp(m) != 0) {
				t.Errorf("%s, %d bits, lane %d: %s gives %x, want %x", w.Name, m.BitLen(), lane, name, got, want)
			}
		}
	}
}

// Add and Store rely on this. It is tightest where a modulus nearly fills its blocks.
func TestAProductOfNumbersBelow4mIsBelow2m(t *testing.T) {
	for _, k := range kernels(t) {
		blockBits := k.blockDigits * k.radixes[0].digitBits
		for bits := blockBits - 8; bits <= blockBits; bits++ {
			m, w := number(allOnes(bits)), newWorkspace(t, k, allOnes(bits))
			greatest := new(big.Int).Lsh(m, 2)
			greatest.Sub(greatest, big.NewInt(1))
			x, octets := w.repeat(greatest.Bytes()), make([]byte, blockBits)
			w.Mul(x, x, x)
			w.getLane(octets, x, 0)
			excess := new(big.Int).Lsh(number(octets), uint(w.digits*w.digitBits))
			excess.Sub(excess, big.NewInt(1)) // The square is 1 mod m.
			if excess.Mod(excess, m).Sign() != 0 || number(octets).Cmp(new(big.Int).Lsh(m, 1)) >= 0 {
				t.Errorf("%s, %d bits: got %x", k.Name, bits, number(octets))
			}
		}
	}
}

func TestTheSelfTestNoticesAFaultyKernel(t *testing.T) {
	for _, k := range kernels(t) {
		if err := k.selfTest(); err != nil {
			t.Error(err)
		}
		badSquares, badLookups := *k, *k
		badSquares.multiply = func(z, x, y, m, scratch *uint64, blocks, safeTiles int) {
			k.multiply(z, x, y, m, scratch, blocks, safeTiles)
			if x == y {
				*z ^= 1
			}
		}
		badLookups.lookup = func(z, table *uint64, _ *[tableEntries]uint64, blocks int) {
			k.lookup(z, table, &[tableEntries]uint64{1<<64 - 1}, blocks)
		}
		for i, faulty := range []Kernel{badSquares, badLookups} {
			if err := faulty.selfTest(); !errors.Is(err, selftest.ErrFailed) {
				t.Errorf("%s, fault %d: got %v", k.Name, i, err)
			}
		}
	}
}
