package rsa

import (
	"bytes"
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"math/big"
	mathrand "math/rand/v2"
	"slices"
	"testing"
)

func hashOf(hash crypto.Hash, message []byte) []byte {
	h := hash.New()
	h.Write(message)
	return h.Sum(nil)
}

// seededNumbers builds a key of any shape, which crypto/rsa would not.
func seededNumbers(pOctets, qOctets int, e *big.Int) *Numbers {
	source, one := mathrand.NewChaCha8([32]byte{}), big.NewInt(1)
	prime := func(size int) (p, order *big.Int) {
		for b := make([]byte, size); ; {
			_, _ = source.Read(b)
			b[0], b[size-1] = b[0]|0xc0, b[size-1]|1
			p = new(big.Int).SetBytes(b)
			order = new(big.Int).Sub(p, one)
			if new(big.Int).ModInverse(e, order) != nil && p.ProbablyPrime(1) {
				return p, order
			}
		}
	}
	p, pOrder := prime(pOctets)
	q, qOrder := prime(qOctets)
	inverse := func(x, m *big.Int) []byte { return new(big.Int).ModInverse(x, m).Bytes() }
	return &Numbers{
		N: new(big.Int).Mul(p, q).Bytes(), E: e.Bytes(), D: inverse(e, new(big.Int).Mul(pOrder, qOrder)),
		P: p.Bytes(), Q: q.Bytes(), DP: inverse(e, pOrder), DQ: inverse(e, qOrder), QInverse: inverse(q, p),
	}
}

func (n *Numbers) all() []*[]byte {
	return []*[]byte{&n.N, &n.E, &n.D, &n.P, &n.Q, &n.DP, &n.DQ, &n.QInverse}
}

func sign(t *testing.T, hash crypto.Hash, numbers *Numbers, message []byte) (*PublicKey, []byte) {
	t.Helper()
	key, err := NewPrivateKey(hash, numbers)
	if err != nil {
		t.Fatal(err)
	}
	signature := make([]byte, key.public.n.Size())
	if err := key.Sign(signature, message); err != nil {
		t.Fatal(err)
	}
	return key.public, signature
}

func TestTheStandardLibraryAcceptsOurSignatures(t *testing.T) {
	for _, bits := range []int{1024, 1025, 2048} {
		numbers, err := Generate(rand.Reader, bits)
		if err != nil {
			t.Fatal(err)
		}
		theirs := &rsa.PublicKey{N: new(big.Int).SetBytes(numbers.N), E: 65537}
		for _, hash := range []crypto.Hash{crypto.SHA1, crypto.SHA256, crypto.SHA512} {
			message := []byte("message")
			ours, signature := sign(t, hash, numbers, message)
			if err := rsa.VerifyPKCS1v15(theirs, hash, hashOf(hash, message), signature); err != nil || theirs.N.BitLen() != bits {
				t.Errorf("%d bits, %v: %v", bits, hash, err)
			}
			if !ours.Verify(message, signature) || ours.Verify(message[1:], signature) {
				t.Errorf("%d bits, %v: wrong verdict", bits, hash)
			}
		}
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
	} {
		public, signature := sign(t, crypto.SHA256, numbers, nil)
		number := func(b []byte) *big.Int { return new(big.Int).SetBytes(b) }
		want := new(big.Int).Exp(number(public.encode(nil)), number(numbers.D), number(numbers.N))
		if want.Cmp(number(signature)) != 0 || !public.Verify(nil, signature) {
			t.Errorf("%s: got %x, want %x", name, signature, want)
		}
	}
}

func TestASignatureIsAsLongAsTheModulusAndBelowIt(t *testing.T) {
	numbers := seededNumbers(32, 32, big.NewInt(3))
	public, signature := sign(t, crypto.SHA256, numbers, nil)
	var message []byte
	for signature[0] != 0 {
		message = append(message, 0)
		_, signature = sign(t, crypto.SHA256, numbers, message)
	}
	if !public.Verify(message, signature) {
		t.Error("a signature with a leading zero was refused")
	}
	plusN := new(big.Int).Add(new(big.Int).SetBytes(signature), new(big.Int).SetBytes(numbers.N)).Bytes()
	for _, wrong := range [][]byte{nil, signature[1:], slices.Concat([]byte{0}, signature), plusN} {
		if public.Verify(message, wrong) {
			t.Errorf("accepted %x", wrong)
		}
	}
}

func TestEveryDamagedNumberIsNoticed(t *testing.T) {
	good := seededNumbers(64, 64, big.NewInt(65537))
	for which := range good.all() {
		value := *good.all()[which]
		flipped := func(bit byte) []byte { b := bytes.Clone(value); b[len(b)-1] ^= bit; return b }
		for _, damaged := range [][]byte{nil, {0}, {1}, {2}, {3}, flipped(1), flipped(2), value[1:], bytes.Repeat(value, 3)} {
			numbers := *good
			*numbers.all()[which] = damaged
			if _, err := NewPrivateKey(crypto.SHA256, &numbers); err == nil {
				t.Errorf("number %d was accepted as %x", which, damaged)
			}
		}
	}
}

func TestAFaultInEitherHalfReleasesNothing(t *testing.T) {
	for half := range 2 {
		numbers := seededNumbers(32, 32, big.NewInt(3))
		key, err := NewPrivateKey(crypto.SHA256, numbers)
		if err != nil {
			t.Fatal(err)
		}
		[][]byte{key.dp, key.dq}[half][5] ^= 1
		signature := make([]byte, len(numbers.N))
		if err := key.Sign(signature, nil); err == nil || slices.Max(signature) != 0 {
			t.Errorf("half %d: wrote %x; error %v", half, signature, err)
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
