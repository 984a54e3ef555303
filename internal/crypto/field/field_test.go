package field

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

var testPrimes = []struct{ name, hex string }{
	{"SM2", "FFFFFFFEFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF00000000FFFFFFFFFFFFFFFF"},
	{"P256", "FFFFFFFF00000001000000000000000000000000FFFFFFFFFFFFFFFFFFFFFFFF"},
	{"GOST", "FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFD97"},
	{"Ed25519", "7FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFED"},
	{"SM2Order", "FFFFFFFEFFFFFFFFFFFFFFFFFFFFFFFF7203DF6B21C6052B53BBF40939D54123"},
	{"P256Order", "FFFFFFFF00000000FFFFFFFFFFFFFFFFBCE6FAADA7179E84F3B9CAC2FC632551"},
	{"GOSTOrder", "400000000000000000000000000000000FD8CDDFC87B6635C115AF556C360C67"},
	{"Ed25519Order", "1000000000000000000000000000000014DEF9DEA2F79CD65812631A5CF5D3ED"},
	{"RFC7091", "8000000000000000000000000000000000000000000000000000000000000431"},
}

var bigR = new(big.Int).Lsh(big.NewInt(1), 256)

func toBig[T Int | Element](x T) *big.Int {
	plain := Int(x)
	return new(big.Int).SetBytes(plain.Append(nil))
}

// awkwardInts returns numbers whose limbs provoke long carries, then random ones.
func awkwardInts(p Int, count int) []Int {
	random := rand.New(rand.NewPCG(1, 2))
	values := []Int{{}, {1}, {2}, p, {math.MaxUint64, math.MaxUint64, math.MaxUint64, math.MaxUint64}}
	for _, below := range []uint64{1, 2, 6} {
		var x Int
		x.Sub(&p, &Int{below})
		values = append(values, x)
	}
	for len(values) < count {
		var x Int
		for i := range x {
			limbs := []uint64{0, 1, 1<<32 - 1, 1 << 32, 1<<52 - 1, 1 << 63, 1<<64 - 1<<32, math.MaxUint64, p[i], p[i] - 1, random.Uint64()}
			x[i] = limbs[random.IntN(len(limbs))]
			if len(values) > count*3/4 {
				x[i] = random.Uint64()
			}
		}
		values = append(values, x)
	}
	return values
}

// awkwardElements are awkward as the kernels see them, in Montgomery form.
func awkwardElements(f *Field, count int) []Element {
	var elements []Element
	for _, x := range awkwardInts(f.p, count) {
		elements = append(elements, Element(intFromBig(new(big.Int).Mod(toBig(x), toBig(f.p)))))
	}
	return elements
}

func forEachField(t *testing.T, test func(t *testing.T, f *Field, p *big.Int)) {
	for _, prime := range testPrimes {
		t.Run(prime.name, func(t *testing.T) {
			f := New(IntFromHex(prime.hex))
			test(t, f, toBig(f.p))
		})
	}
}

type operation func(z, x, y []Element)

// singly keeps an operation away from the kernels that take several elements at once.
func singly(run operation) operation {
	return func(z, x, y []Element) {
		for i := range z {
			run(z[i:i+1], x[i:], y[i:])
		}
	}
}

// checkOperation runs all pairs of awkward values through a kernel and its Go
// twin, with the result apart from the operands and on top of each.
func checkOperation(t *testing.T, f *Field, model func(z, x, y *big.Int) *big.Int, kernel, twin operation) {
	t.Helper()
	x, p := awkwardElements(f, 101), toBig(f.p)
	for shift := range x {
		y, want := slices.Concat(x[shift:], x[:shift]), make([]Element, len(x))
		for i := range x {
			z := model(new(big.Int), toBig(x[i]), toBig(y[i]))
			want[i] = Element(intFromBig(z.Mod(z, p)))
		}
		for which, run := range []operation{kernel, singly(kernel), twin} {
			apart, onX, onY := make([]Element, len(x)), slices.Clone(x), slices.Clone(y)
			run(apart, x, y)
			run(onX, onX, y)
			run(onY, x, onY)
			for i := range x {
				if apart[i] != want[i] || onX[i] != want[i] || onY[i] != want[i] {
					t.Fatalf("version %d on %x and %x gives %x, %x and %x; want %x", which, x[i], y[i], apart[i], onX[i], onY[i], want[i])
				}
			}
		}
	}
}

func TestAddAndSub(t *testing.T) {
	forEachField(t, func(t *testing.T, f *Field, _ *big.Int) {
		checkOperation(t, f, (*big.Int).Add, f.Add, f.addGeneric)
		checkOperation(t, f, (*big.Int).Sub, f.Sub, f.subGeneric)
	})
}

func TestMul(t *testing.T) {
	forEachField(t, func(t *testing.T, f *Field, p *big.Int) {
		inverseR := new(big.Int).ModInverse(bigR, p)
		model := func(z, x, y *big.Int) *big.Int { return z.Mul(x, y).Mul(z, inverseR) }
		checkOperation(t, f, model, f.Mul, func(z, x, y []Element) { f.mulGeneric(z, x, y, 1) })
	})
}

// Awkward operands seldom give an awkward product, on which the last carries
// and the last subtraction turn. So this picks the product, and solves for y.
func TestMulReachesAwkwardProducts(t *testing.T) {
	forEachField(t, func(t *testing.T, f *Field, p *big.Int) {
		want := awkwardElements(f, 200)
		for bit := range 256 { // These straddle every 64-bit limb and 52-bit digit.
			power := new(big.Int).Lsh(big.NewInt(1), uint(bit))
			for _, z := range []*big.Int{power, new(big.Int).Sub(power, big.NewInt(1)), new(big.Int).Neg(power)} {
				want = append(want, Element(intFromBig(new(big.Int).Mod(z, p))))
			}
		}
		for _, operand := range awkwardInts(f.p, 40) { // Import relies on x being allowed to exceed p.
			rOverX := new(big.Int).ModInverse(toBig(operand), p)
			if rOverX == nil {
				continue
			}
			rOverX.Mul(rOverX, bigR)
			x, y := slices.Repeat([]Element{Element(operand)}, len(want)), make([]Element, len(want))
			for i := range y {
				value := toBig(want[i])
				y[i] = Element(intFromBig(value.Mul(value, rOverX).Mod(value, p)))
			}
			for which, run := range []operation{f.Mul, singly(f.Mul), func(z, x, y []Element) { f.mulGeneric(z, x, y, 1) }} {
				got := make([]Element, len(want))
				if run(got, x, y); !slices.Equal(got, want) {
					t.Fatalf("version %d is wrong for x = %x", which, operand)
				}
			}
		}
	})
}

func TestSquareAndScaleAgreeWithMul(t *testing.T) {
	forEachField(t, func(t *testing.T, f *Field, _ *big.Int) {
		x := awkwardElements(f, 5001)
		got, want := make([]Element, len(x)), make([]Element, len(x))
		f.mulGeneric(want, x, x, 1)
		square := func(z, x, _ []Element) { f.Square(z, x) }
		for which, run := range []operation{square, singly(square)} {
			copy(got, x)
			if run(got, got, got); !slices.Equal(got, want) {
				t.Errorf("version %d of Square differs", which)
			}
		}
		for _, c := range x[:20] {
			f.Scale(got, x, &c)
			if f.mulGeneric(want, x, slices.Repeat([]Element{c}, len(x)), 1); !slices.Equal(got, want) {
				t.Errorf("Scale by %x differs", c)
			}
		}
	})
}

func TestNegateIf(t *testing.T) {
	forEachField(t, func(t *testing.T, f *Field, _ *big.Int) {
		x := awkwardElements(f, 101)
		for parity := range 2 {
			masks, want := make([]Mask, len(x)), slices.Clone(x)
			for i := parity; i < len(x); i += 2 {
				masks[i] = MaskOf(1)
				f.Sub(want[i:i+1], []Element{{}}, x[i:])
			}
			got, twin := slices.Clone(x), slices.Clone(x)
			f.NegateIf(got, masks)
			f.negateIfGeneric(twin, masks)
			if !slices.Equal(got, want) || !slices.Equal(twin, want) {
				t.Errorf("wrong with parity %d", parity)
			}
		}
	})
}

func TestImportAndExport(t *testing.T) {
	forEachField(t, func(t *testing.T, f *Field, p *big.Int) {
		x := awkwardInts(f.p, 501)
		z, low, high := make([]Element, len(x)), make([]Int, len(x)), make([]Int, len(x))
		for i := range z {
			z[i] = f.Element(x[i])
		}
		single := slices.Clone(z)
		if f.Import(z, x); !slices.Equal(z, single) {
			t.Error("Import differs from Element")
		}
		f.Export(low, z)
		f.ImportHigh(z, x)
		f.Export(high, z)
		for i := range x {
			value := toBig(x[i])
			if (f.Contains(&x[i]) != 0) != (value.Cmp(p) < 0) {
				t.Errorf("Contains(%x) is wrong", value)
			}
			if toBig(low[i]).Cmp(value.Mod(value, p)) != 0 || toBig(high[i]).Cmp(value.Lsh(value, 256).Mod(value, p)) != 0 {
				t.Errorf("%x comes back as %x and %x", x[i], low[i], high[i])
			}
		}
	})
}

func TestInvert(t *testing.T) {
	forEachField(t, func(t *testing.T, f *Field, _ *big.Int) {
		all := slices.DeleteFunc(awkwardElements(f, 1100), func(e Element) bool { return e == Element{} })
		for _, n := range []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 17, 31, 33, 255, 257, 1025} {
			x, z := all[n%40:][:n], make([]Element, n)
			f.Invert(z, x, make([]Element, n+ScratchSlack))
			if f.Mul(z, z, x); !slices.Equal(z, slices.Repeat([]Element{f.One()}, n)) {
				t.Errorf("wrong for %d elements", n)
			}
		}
		z := slices.Clone(all[:3])
		if f.Invert(z, []Element{all[0], {}, all[1]}, make([]Element, 3+ScratchSlack)); !slices.Equal(z, make([]Element, 3)) {
			t.Errorf("a zero gives %x, want all zeros", z)
		}
	})
}

func TestEmptyVectors(t *testing.T) {
	forEachField(t, func(t *testing.T, f *Field, _ *big.Int) {
		one := []Element{f.One()}
		for _, run := range []operation{f.Add, f.Sub, f.Mul} {
			if run(one[:0], []Element{f.r2}, []Element{f.r3}); one[0] != f.One() {
				t.Fatal("an empty result was written to")
			}
		}
	})
}
