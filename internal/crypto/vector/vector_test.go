package vector

import (
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
)

var testPrimes = []struct{ name, hex string }{
	{"SM2", "FFFFFFFEFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF00000000FFFFFFFFFFFFFFFF"},
	{"P256", "FFFFFFFF00000001000000000000000000000000FFFFFFFFFFFFFFFFFFFFFFFF"},
	{"GOST", "FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFD97"},
	{"Ed25519", "7FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFED"},
}

func forEachAdder[T interface {
	testing.TB
	Run(string, func(T)) bool
}](t T, test func(t T, a *Adder)) {
	if len(units()) == 0 {
		t.Skip("this build has no vector kernels for this processor")
	}
	for _, u := range units() {
		for _, prime := range testPrimes {
			t.Run(u.name+"/"+prime.name, func(t T) { test(t, newAdder(field.New(field.IntFromHex(prime.hex)), u)) })
		}
	}
}

func toBig(x field.Int) *big.Int { return new(big.Int).SetBytes(x.Append(nil)) }

func (b *Block) value(lane, word int) *big.Int {
	sum := new(big.Int)
	for _, row := range slices.Backward(b[:]) {
		sum.Lsh(sum, digitBits).Add(sum, big.NewInt(int64(row[lane][word])))
	}
	return sum
}

// slack is how far the digits of a reduced number may stray.
const slack = 1 << 23

// extremes returns reduced numbers. Most have their digits at the limits, and some all at the same one.
func extremes(a *Adder, random *rand.Rand) (b Block) {
	top := int32(1) << (a.f.BitLen() % digitBits)
	for lane := range Lanes {
		for word := range 2 {
			choices := []int32{-slack, 0, 1, digitMask, 1<<digitBits + slack, random.Int32N(digitMask)}
			if random.IntN(2) == 0 {
				choices = choices[random.IntN(len(choices)):][:1]
			}
			for i := range b {
				b[i][lane][word] = choices[random.IntN(len(choices))]
			}
			b[digits-1][lane][word] = []int32{2 - top/8, -1, 0, top - 1, top, top + top/8 - 2, random.Int32N(top)}[random.IntN(7)]
		}
	}
	return b
}

// checkReduced compares a result with math/big's, and holds it to the package's bounds.
func checkReduced(t *testing.T, a *Adder, b *Block, lane, word int, want *big.Int) {
	t.Helper()
	got := b.value(lane, word)
	if difference := new(big.Int).Sub(got, want); difference.Mod(difference, toBig(a.f.Prime())).Sign() != 0 {
		t.Fatalf("got %x, want %x", got, want)
	}
	if eighths := new(big.Int).Rsh(got, uint(a.f.BitLen()-3)).Int64(); eighths < -1 || eighths > 8 {
		t.Fatalf("%x is not reduced", got)
	}
	for i, row := range b {
		if digit := row[lane][word]; digit < -slack || digit > 1<<digitBits+slack {
			t.Fatalf("digit %d is %x", i, digit)
		}
	}
}

func inverseOfR(a *Adder) *big.Int {
	r := big.NewInt(1)
	if dividesByR(a.f) {
		r.Lsh(r, digits*digitBits)
	}
	return r.ModInverse(r, toBig(a.f.Prime()))
}

func TestProductsAtTheBounds(t *testing.T) {
	forEachAdder(t, func(t *testing.T, a *Adder) {
		random, inverse := rand.New(rand.NewPCG(1, 2)), inverseOfR(a)
		for trial := range 600 {
			reduced, other := []Block{extremes(a, random)}, extremes(a, random)
			wide := []Block{extremes(a, random)}
			for i := range digits { // As q.x − x in an addition, or its negative.
				for lane := range Lanes {
					wide[0][i][lane][xWord] = (3*wide[0][i][lane][xWord] - other[i][lane][xWord]) * int32(1-trial%2*2)
				}
			}
			product, squared := slices.Clone(wide), slices.Clone(reduced)
			a.mul(a.constants, product, product, reduced)
			a.square(a.constants, squared, squared)
			for lane := range Lanes {
				x := reduced[0].value(lane, xWord)
				xOverR := new(big.Int).Mul(x, inverse)
				checkReduced(t, a, &product[0], lane, xWord, new(big.Int).Mul(xOverR, wide[0].value(lane, xWord)))
				checkReduced(t, a, &squared[0], lane, xWord, new(big.Int).Mul(xOverR, x))
			}
		}
	})
}

func TestSumsAtTheBoundsAreReduced(t *testing.T) {
	forEachAdder(t, func(t *testing.T, a *Adder) {
		random := rand.New(rand.NewPCG(1, 2))
		for trial := range 600 {
			p, q, squared, product := extremes(a, random), extremes(a, random), extremes(a, random), extremes(a, random)
			for i := range digits * Lanes {
				q[i/Lanes][i%Lanes][yWord] *= int32(1 - trial%2*2)
			}
			sum := []Block{p}
			a.subtract(a.constants, sum, []Block{q}, make([]Block, 1))
			a.chord(a.constants, sum, []Block{q}, []Block{squared})
			a.finish(a.constants, sum, []Block{q}, []Block{product})
			for lane := range Lanes {
				x, y := squared.value(lane, xWord), product.value(lane, xWord)
				checkReduced(t, a, &sum[0], lane, xWord, x.Sub(x, p.value(lane, xWord)).Sub(x, q.value(lane, xWord)))
				checkReduced(t, a, &sum[0], lane, yWord, y.Sub(y, q.value(lane, yWord)))
			}
		}
	})
}

func TestUnpackAtTheBounds(t *testing.T) {
	forEachAdder(t, func(t *testing.T, a *Adder) {
		random, inverse := rand.New(rand.NewPCG(1, 2)), inverseOfR(a)
		for range 300 {
			b := extremes(a, random)
			var got [2][Lanes]field.Element
			a.Unpack(got[xWord][:], got[yWord][:], []Block{b})
			for i := range 2 * Lanes {
				value := b.value(i/2, i%2)
				value.Mul(value, inverse).Mod(value, toBig(a.f.Prime()))
				if want := a.f.Element(field.IntFromBytes(value.FillBytes(make([]byte, field.Size)))); got[i%2][i/2] != want {
					t.Fatalf("got %x, want %x", got[i%2][i/2], want)
				}
			}
		}
	})
}

func randomElements(f *field.Field, random *rand.Rand, count int) (elements []field.Element) {
	for range count {
		elements = append(elements, f.Element(field.Int{random.Uint64(), random.Uint64(), random.Uint64(), random.Uint64()}))
	}
	return elements
}

// The formulas hold for any pairs of numbers, on a curve or not.
func TestAddAgreesWithTheField(t *testing.T) {
	forEachAdder(t, func(t *testing.T, a *Adder) {
		f, random := a.f, rand.New(rand.NewPCG(1, 2))
		for _, blocks := range []int{1, 2, 3, 4, 5, MaxBlocks} {
			n := blocks * Lanes
			x, y, negative := randomElements(f, random, 2*n), randomElements(f, random, 2*n), make([]field.Mask, 2*n)
			for i := range negative {
				negative[i] = field.MaskOf(random.Uint64N(2))
			}
			packed := a.packed(x, y, negative)
			f.NegateIf(y, negative)
			wantX, wantY := addInField(f, x, y)
			distinct := a.Add(packed[:blocks], packed[blocks:])
			if a.Unpack(x[:n], y[:n], packed); distinct == 0 || !slices.Equal(x[:n], wantX) || !slices.Equal(y[:n], wantY) {
				t.Errorf("wrong sums of %d blocks", blocks)
			}
		}
	})
}

func TestAddFindsAnEqualXInAnyLane(t *testing.T) {
	forEachAdder(t, func(t *testing.T, a *Adder) {
		const blocks = 2*tile + 1
		const n = blocks * Lanes
		random := rand.New(rand.NewPCG(1, 2))
		for lane := range n {
			x := randomElements(a.f, random, 2*n)
			x[lane] = x[n+lane]
			packed := a.packed(x, randomElements(a.f, random, 2*n), make([]field.Mask, 2*n))
			if a.Add(packed[:blocks], packed[blocks:]) != 0 {
				t.Errorf("missed in lane %d", lane)
			}
		}
	})
}

func TestSelfTestFindsAWrongConstant(t *testing.T) {
	forEachAdder(t, func(t *testing.T, a *Adder) {
		if err := a.SelfTest(); err != nil {
			t.Fatal(err)
		}
		for lane := range Lanes / 2 { // AVX2 reads only half of a row.
			a.constants.fold[1][lane][yWord]++
			if a.SelfTest() == nil {
				t.Errorf("a fault in lane %d goes unseen", lane)
			}
			a.constants.fold[1][lane][yWord]--
		}
	})
}

func TestOtherPrimesHaveNoAdder(t *testing.T) {
	for _, prime := range []string{
		"8000000000000000000000000000000000000000000000000000000000000431",
		"FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFEFFFFFC2F", // c is too large
	} {
		if New(field.New(field.IntFromHex(prime))) != nil {
			t.Errorf("%s has one", prime)
		}
	}
}

func BenchmarkKernels(b *testing.B) {
	forEachAdder(b, func(b *testing.B, a *Adder) {
		const n = 2 * MaxBlocks * Lanes
		random := rand.New(rand.NewPCG(1, 2))
		p := a.packed(randomElements(a.f, random, n), randomElements(a.f, random, n), make([]field.Mask, n))
		run := func(name string, blocks int, operation func()) {
			b.Run(name, func(b *testing.B) {
				for b.Loop() {
					operation()
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*blocks*Lanes), "ns/op")
			})
		}
		run("Mul", 8, func() { a.mul(a.constants, p[:8], p, p[8:]) })
		run("Square", 8, func() { a.square(a.constants, p[:8], p) })
		run("Add", MaxBlocks, func() { a.Add(p[:MaxBlocks], p[MaxBlocks:]) })
	})
}
