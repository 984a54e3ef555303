package field

import (
	"errors"
	"math/big"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/selftest"
)

func TestSelfTestFindsAWrongConstant(t *testing.T) {
	forEachField(t, func(t *testing.T, f *Field, _ *big.Int) {
		if err := f.SelfTest(); err != nil {
			t.Fatal(err)
		}
		f.factor ^= 2
		f.kernels = kernels{} // Some assembly has the factor built in.
		if err := f.SelfTest(); !errors.Is(err, selftest.ErrFailed) {
			t.Errorf("got %v", err)
		}
	})
}

func TestSelfTestTakesEachEdgeThroughEachLane(t *testing.T) {
	f := New(IntFromHex(testPrimes[0].hex))
	for _, c := range f.kernelChecks() {
		for operand := wideLanes - 1; operand <= len(c.want)-wideLanes; operand++ {
			for lane := range wideLanes + 1 { // The last stands for the narrow kernel.
				faulty := c
				faulty.run = func(z []Element, from int) {
					c.run(z, from)
					i := operand - from
					if i >= 0 && i < len(z) && (i < len(z)&^(wideLanes-1) && i%wideLanes == lane || len(z) == 1 && lane == wideLanes) {
						z[i][3] ^= 1
					}
				}
				if faulty.passes() {
					t.Errorf("%s: a fault at operand %d in lane %d goes unseen", c.name, operand, lane)
				}
			}
		}
	}
}
