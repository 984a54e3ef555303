package p384

import (
	"math/big"
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/selftest"
)

// SelfTest checks, once, the multiplication that this processor runs against
// math/big, for both primes, on fixed public numbers.
var SelfTest = sync.OnceValue(func() error {
	c := sharedCurve()
	if !c.f.multipliesRight() || !c.scalars.multipliesRight() {
		return selftest.Failure("multiplication for P-384")
	}
	return nil
})

// multipliesRight tries every pair of some numbers that provoke long carries or have no pattern.
func (f *field) multipliesRight() bool {
	const ones = 1<<64 - 1
	prime, minusOne := toBig(f.prime), f.prime
	minusOne[0]--
	inverseR := new(big.Int).Lsh(big.NewInt(1), 8*Size)
	inverseR.ModInverse(inverseR, prime)
	values := []element{{}, {1}, minusOne, {ones, ones, ones, ones, ones, ones - 1}, f.one, f.rSquared, digest(nil)}
	for _, x := range values {
		for _, y := range values {
			var got element
			f.mul(&got, &x, &y)
			want := new(big.Int).Mul(toBig(x), toBig(y))
			if got != fromBig(want.Mod(want.Mul(want, inverseR), prime)) {
				return false
			}
		}
	}
	return true
}

func toBig(public element) *big.Int {
	octets := make([]byte, Size)
	public.put(octets)
	return new(big.Int).SetBytes(octets)
}
