package rsa

import (
	"bytes"
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"fmt"
	"math/big"
	mathrand "math/rand/v2"
	"slices"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/modexp"
)

func hashOf(hash crypto.Hash, message []byte) []byte {
	h := hash.New()
	h.Write(message)
	return h.Sum(nil)
}

// seededNumbers builds a key of any shape, which crypto/rsa would not.
func seededNumbers(pOctets, qOctets int, e *big.Int) *Numbers {
	source, one := mathrand.NewChaCha8([32]byte{}), big.NewInt(1)
	prime := func(size int) *big.Int {
		for b := make([]byte, size); ; {
			_, _ = source.Read(b)
			b[0], b[size-1] = b[0]|0xc0, b[size-1]|1
			p := number(b)
			order := new(big.Int).Sub(p, one)
			if new(big.Int).ModInverse(e, order) != nil && p.ProbablyPrime(1) {
				return p
			}
		}
	}
	return numbersOf(prime(pOctets), prime(qOctets), e)
}

// nearPower returns so many quarters of 2^bits, less c. Large primes take long to find, and those of this form provoke long carries.
func nearPower(quarters int64, bits uint, c int64) *big.Int {
	power := new(big.Int).Lsh(big.NewInt(quarters), bits-2)
	return power.Sub(power, big.NewInt(c))
}

func numbersOf(p, q, e *big.Int) *Numbers {
	pOrder, qOrder := new(big.Int).Sub(p, big.NewInt(1)), new(big.Int).Sub(q, big.NewInt(1))
	inverse := func(x, m *big.Int) []byte { return new(big.Int).ModInverse(x, m).Bytes() }
	return &Numbers{
		N: new(big.Int).Mul(p, q).Bytes(), E: e.Bytes(), D: inverse(e, new(big.Int).Mul(pOrder, qOrder)),
		P: p.Bytes(), Q: q.Bytes(), DP: inverse(e, pOrder), DQ: inverse(e, qOrder), QInverse: inverse(q, p),
	}
}

func (n *Numbers) all() []*[]byte {
	return []*[]byte{&n.N, &n.E, &n.D, &n.P, &n.Q, &n.DP, &n.DQ, &n.QInverse}
}

func number(b []byte) *big.Int { return new(big.Int).SetBytes(b) }

// onEachKernel also runs the test with none, as other processors do.
func onEachKernel(t *testing.T, test func(*testing.T, *modexp.Kernel)) {
	t.Run("bigmod", func(t *testing.T) { test(t, nil) })
	for _, kernel := range modexp.Kernels() {
		always := *kernel
		always.Fewest = 1
		t.Run(kernel.Name, func(t *testing.T) { test(t, &always) })
	}
}

func load(t *testing.T, kernel *modexp.Kernel, hash crypto.Hash, numbers *Numbers) *PrivateKey {
	t.Helper()
	key, err := newPrivateKey(kernel, hash, numbers)
	if err != nil {
		t.Fatal(err)
	}
	return key
}

func sign(t *testing.T, key *PrivateKey, messages ...[]byte) [][]byte {
	t.Helper()
	size := key.public.n.Size()
	signatures := make([]byte, size*len(messages))
	if err := key.SignBatch(signatures, messages); err != nil {
		t.Fatal(err)
	}
	return slices.Collect(slices.Chunk(signatures, size))
}

func verify(key *PrivateKey, message, signature []byte) bool {
	valid := []bool{true}
	key.public.VerifyBatch(valid, [][]byte{message}, [][]byte{signature})
	return valid[0]
}

func numbered(count int) (messages [][]byte) {
	for i := range count {
		messages = append(messages, fmt.Append(nil, i))
	}
	return messages
}

func TestSignaturesEqualThoseOfTheStandardLibrary(t *testing.T) {
	generated, err := Generate(rand.Reader, 1025)
	if err != nil || number(generated.N).BitLen() != 1025 {
		t.Fatalf("%v, %x", err, generated)
	}
	e := big.NewInt(65537)
	for _, c := range []struct {
		numbers *Numbers
		hash    crypto.Hash
		count   int
	}{
		{seededNumbers(64, 64, e), crypto.SHA1, 19},
		{generated, crypto.SHA512, 9},
		{seededNumbers(128, 128, e), crypto.SHA256, 9},
		{numbersOf(nearPower(4, 1536, 3453), nearPower(3, 1536, 721), e), crypto.SHA256, 2},
		{numbersOf(nearPower(3, 2048, 43), nearPower(4, 2048, 1557), e), crypto.SHA512, 2},
	} {
		n := c.numbers
		theirs := &rsa.PrivateKey{PublicKey: rsa.PublicKey{N: number(n.N), E: 65537}, D: number(n.D), Primes: []*big.Int{number(n.P), number(n.Q)}}
		theirs.Precompute()
		messages := numbered(c.count)
		want := make([][]byte, c.count)
		for i, message := range messages {
			want[i], err = rsa.SignPKCS1v15(nil, theirs, c.hash, hashOf(c.hash, message))
			if err != nil {
				t.Fatal(err)
			}
		}
		onEachKernel(t, func(t *testing.T, kernel *modexp.Kernel) {
			key := load(t, kernel, c.hash, n)
			if got := sign(t, key, messages...); !slices.EqualFunc(got, want, bytes.Equal) {
				t.Errorf("%d bits: the signatures differ", theirs.N.BitLen())
			}
			if !verify(key, messages[0], want[0]) || verify(key, messages[1], want[0]) {
				t.Errorf("%d bits: wrong verdict", theirs.N.BitLen())
			}
		})
	}
}

func TestUnusualKeys(t *testing.T) {
	padded := seededNumbers(64, 64, big.NewInt(65537))
	for _, number := range padded.all() {
		*number = slices.Concat(make([]byte, 9), *number)
	}
	for name, numbers := range map[string]*Numbers{
		"512 bits":       seededNumbers(32, 32, big.NewInt(3)),
		"exponent 2³²+1": seededNumbers(64, 64, big.NewInt(1<<32+1)),
		"exponent 2⁶⁴+1": seededNumbers(64, 64, new(big.Int).SetBit(big.NewInt(1), 64, 1)),
		"p below q":      seededNumbers(40, 88, big.NewInt(65537)),
		"p above q":      seededNumbers(88, 40, big.NewInt(65537)),
		"padded numbers": padded,
		"a tiny p":       seededNumbers(1, 127, big.NewInt(65537)),
	} {
		onEachKernel(t, func(t *testing.T, kernel *modexp.Kernel) {
			key := load(t, kernel, crypto.SHA256, numbers)
			signature := sign(t, key, nil)[0]
			encoded := make([]byte, len(signature))
			key.public.newEncoder()(encoded, nil)
			want := new(big.Int).Exp(number(encoded), number(numbers.D), number(numbers.N))
			if want.Cmp(number(signature)) != 0 || !verify(key, nil, signature) {
				t.Errorf("%s: got %x, want %x", name, signature, want)
			}
		})
	}
}

// A kernel may give p for a residue of 0. With p = 3, that is a third of them.
func TestMessagesThatShareAFactorWithTheModulus(t *testing.T) {
	numbers := numbersOf(big.NewInt(3), number(seededNumbers(64, 1, big.NewInt(65537)).P), big.NewInt(65537))
	messages := numbered(20)
	want := sign(t, load(t, nil, crypto.SHA256, numbers), messages...)
	if !slices.ContainsFunc(want, func(s []byte) bool { return new(big.Int).Mod(number(s), big.NewInt(3)).Sign() == 0 }) {
		t.Fatal("no message is a multiple of p")
	}
	onEachKernel(t, func(t *testing.T, kernel *modexp.Kernel) {
		if got := sign(t, load(t, kernel, crypto.SHA256, numbers), messages...); !slices.EqualFunc(got, want, bytes.Equal) {
			t.Errorf("got %x, want %x", got, want)
		}
	})
}

// Each wrong signature takes each place in a batch of good ones.
func TestASignatureIsAsLongAsTheModulusAndBelowIt(t *testing.T) {
	numbers := seededNumbers(32, 32, big.NewInt(3))
	onEachKernel(t, func(t *testing.T, kernel *modexp.Kernel) {
		key, candidates := load(t, kernel, crypto.SHA256, numbers), numbered(1000)
		all := sign(t, key, candidates...)
		short := slices.IndexFunc(all, func(signature []byte) bool { return signature[0] == 0 })
		message, signature := candidates[short], all[short]
		plusN := new(big.Int).Add(number(signature), number(numbers.N)).FillBytes(make([]byte, len(signature)))
		const count = 11
		for _, wrong := range [][]byte{nil, signature[1:], slices.Concat([]byte{0}, signature), plusN, numbers.N, make([]byte, len(signature)), all[short+1]} {
			for place := range count {
				signatures, want := slices.Repeat([][]byte{signature}, count), slices.Repeat([]bool{true}, count)
				signatures[place], want[place] = wrong, false
				got := make([]bool, count)
				key.public.VerifyBatch(got, slices.Repeat([][]byte{message}, count), signatures)
				if !slices.Equal(got, want) {
					t.Errorf("%x in place %d: got %v", wrong, place, got)
				}
			}
		}
	})
}

func TestEveryDamagedNumberIsNoticed(t *testing.T) {
	good := seededNumbers(64, 64, big.NewInt(65537))
	onEachKernel(t, func(t *testing.T, kernel *modexp.Kernel) {
		for which := range good.all() {
			value := *good.all()[which]
			flipped := func(bit byte) []byte { b := bytes.Clone(value); b[len(b)-1] ^= bit; return b }
			for _, damaged := range [][]byte{nil, {0}, {1}, {2}, {3}, flipped(1), flipped(2), value[1:], bytes.Repeat(value, 3)} {
				numbers := *good
				*numbers.all()[which] = damaged
				if _, err := newPrivateKey(kernel, crypto.SHA256, &numbers); err == nil {
					t.Errorf("number %d was accepted as %x", which, damaged)
				}
			}
		}
	})
}

func TestAFaultInEitherHalfReleasesNothing(t *testing.T) {
	numbers := seededNumbers(32, 32, big.NewInt(3))
	onEachKernel(t, func(t *testing.T, kernel *modexp.Kernel) {
		for half := range 2 {
			key := load(t, kernel, crypto.SHA256, numbers)
			[][]byte{key.dp, key.dq}[half][5] ^= 1
			signatures := make([]byte, 9*len(numbers.N))
			if err := key.SignBatch(signatures, numbered(9)); err == nil || slices.Max(signatures) != 0 {
				t.Errorf("half %d: wrote %x; error %v", half, signatures, err)
			}
		}
	})
}

func TestAFaultInAnyOneLaneIsNotReleased(t *testing.T) {
	numbers := seededNumbers(32, 32, big.NewInt(3))
	for _, kernel := range modexp.Kernels() {
		for lane := range kernel.Lanes {
			key, size := load(t, kernel, crypto.SHA256, numbers), len(numbers.N)
			key.halves[lane%2].weight[lane] ^= 1
			signatures := make([]byte, kernel.Lanes*size)
			if err := key.SignBatch(signatures, numbered(kernel.Lanes)); err == nil || slices.Max(signatures[lane*size:]) != 0 {
				t.Errorf("%s, lane %d: wrote %x; error %v", kernel.Name, lane, signatures, err)
			}
		}
	}
}

func TestLimitsOfPublicKeys(t *testing.T) {
	ones := func(size int) []byte { return bytes.Repeat([]byte{0xff}, size) }
	for name, c := range map[string]struct {
		hash              crypto.Hash
		modulus, exponent []byte
		want              bool
	}{
		"4096 bits":            {crypto.SHA256, ones(512), []byte{3}, true},
		"too long":             {crypto.SHA256, ones(513), []byte{3}, false},
		"too short":            {crypto.SHA256, ones(63), []byte{3}, false},
		"too short for SHA512": {crypto.SHA512, ones(127), []byte{3}, false},
		"even modulus":         {crypto.SHA256, append(ones(127), 0), []byte{3}, false},
		"exponent 1":           {crypto.SHA256, ones(128), []byte{1}, false},
		"even exponent":        {crypto.SHA256, ones(128), []byte{4}, false},
		"exponent n":           {crypto.SHA256, ones(128), ones(128), false},
		"3072 bits, long e":    {crypto.SHA256, ones(384), ones(383), true},
		"3080 bits, 64-bit e":  {crypto.SHA256, ones(385), ones(8), true},
		"3080 bits, long e":    {crypto.SHA256, ones(385), ones(9), false},
	} {
		if _, err := NewPublicKey(c.hash, c.modulus, c.exponent); (err == nil) != c.want {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
