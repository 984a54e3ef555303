package algorithm

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/iotest"
)

func forEachKey(t *testing.T, test func(t *testing.T, a *Algorithm, key PrivateKey)) {
	for _, a := range signingAlgorithms() {
		t.Run(a.Mnemonic, func(t *testing.T) { test(t, a, generate(t, a, a.MinBits)) })
	}
}

func TestKeysSignAfterBeingWrittenAndRead(t *testing.T) {
	forEachKey(t, func(t *testing.T, a *Algorithm, key PrivateKey) {
		reread, err := a.ParsePrivate(append(key.Fields(), Field{"Unknown", []byte{1}}))
		if err != nil || !bytes.Equal(reread.Public(), key.Public()) || ForKey(a.Number, key.Public()) != a {
			t.Fatalf("the key came back as another; error %v", err)
		}
		messages := append(randomMessages(3, 100), nil)
		signatures := sign(t, key.NewSigner(nil), messages)
		if !slices.EqualFunc(signatures, sign(t, reread.NewSigner(nil), messages), bytes.Equal) {
			t.Error("signing without randomness is not deterministic")
		}
		hedged := sign(t, key.NewSigner(seeded()), messages)
		if hasNonce := slices.Contains([]uint8{13, 14, 17, 18, 23}, a.Number); bytes.Equal(hedged[0], signatures[0]) == hasNonce {
			t.Errorf("randomness must change the signature: %t", hasNonce)
		}
		valid := make([]bool, 2*len(messages))
		newVerifier(t, a, key.Public(), 0).VerifyBatch(valid, slices.Concat(messages, messages), slices.Concat(signatures, hedged))
		if slices.Contains(valid, false) || ForKey(a.Number, signatures[0]) != a {
			t.Errorf("verdicts %v", valid)
		}
	})
}

func TestMisshapenSignaturesAreRefused(t *testing.T) {
	forEachKey(t, func(t *testing.T, a *Algorithm, key PrivateKey) {
		messages := randomMessages(1, 100)
		good := sign(t, key.NewSigner(nil), messages)[0]
		flipped := func(i int) []byte { b := bytes.Clone(good); b[i] ^= 1; return b }
		wrong := [][]byte{
			nil, good[1:], good[:len(good)-1], append(good, 0), flipped(0), flipped(len(good) - 1),
			make([]byte, len(good)), bytes.Repeat([]byte{0xff}, len(good)),
		}
		valid := slices.Repeat([]bool{true}, len(wrong))
		newVerifier(t, a, key.Public(), 0).VerifyBatch(valid, slices.Repeat(messages, len(wrong)), wrong)
		if slices.Contains(valid, true) {
			t.Errorf("verdicts %v", valid)
		}
	})
}

func TestMisshapenPublicKeysAreRefused(t *testing.T) {
	forEachKey(t, func(t *testing.T, a *Algorithm, key PrivateKey) {
		public := key.Public()
		wrong := [][]byte{nil, public[:1], public[:3], public[:14], public[:len(public)/3], append(bytes.Clone(public), 0)}
		if a.scheme != mldsa44Scheme {
			// For EdDSA these are points of order 4.
			wrong = append(wrong, make([]byte, len(public)))
		}
		for _, public := range wrong {
			if _, err := a.NewVerifier(public, 0); err == nil {
				t.Errorf("accepted %x", public)
			}
		}
	})
}

func TestEdDSAKeysOffTheCurveAreRefused(t *testing.T) {
	for _, s := range []*fixedScheme{ed25519Scheme, ed448Scheme} {
		public := make([]byte, s.publicSize)
		public[0] = 2 // Neither curve has a point with y = 2.
		if _, err := s.newVerifier(public, 0); !errors.Is(err, errOffCurve) {
			t.Errorf("%d bits: got %v", s.bits, err)
		}
	}
}

func TestEd25519KeysMustBeReduced(t *testing.T) {
	reduced, plusP := make([]byte, 32), bytes.Repeat([]byte{0xff}, 32)
	reduced[0], plusP[0], plusP[31] = 3, 0xed+3, 0x7f
	newVerifier(t, numbered(15), reduced, 0)
	if _, err := numbered(15).NewVerifier(plusP, 0); !errors.Is(err, errOffCurve) {
		t.Errorf("y = p + 3: got %v", err)
	}
}

func TestMisshapenPrivateKeysAreRefused(t *testing.T) {
	forEachKey(t, func(t *testing.T, a *Algorithm, key PrivateKey) {
		good := key.Fields()
		last := good[len(good)-1]
		for i, ending := range [][]Field{
			{},
			{last, last},
			{{last.Name, nil}, last},
			{{last.Name, nil}},
			{{last.Name, slices.Concat([]byte{1}, last.Value)}},
			{{last.Name, slices.Concat(last.Value, last.Value)}},
		} {
			if _, err := a.ParsePrivate(slices.Concat(good[:len(good)-1], ending)); err == nil {
				t.Errorf("accepted form %d", i)
			}
		}
	})
}

func TestPrivateKeysMayLoseOrGainLeadingZeros(t *testing.T) {
	for number, size := range map[int]int{13: 32, 14: 48, 17: 32} {
		a, full := numbered(number), append(make([]byte, size-2), 1, 2)
		for _, value := range [][]byte{full[size-2:], full[1:], full, slices.Concat([]byte{0}, full)} {
			key, err := a.ParsePrivate([]Field{{"PrivateKey", value}})
			if err != nil || !bytes.Equal(key.Fields()[0].Value, full) {
				t.Errorf("%s, %d octets: error %v", a.Mnemonic, len(value), err)
			}
		}
		for _, value := range [][]byte{{0}, bytes.Repeat([]byte{0xff}, size)} {
			if _, err := a.ParsePrivate([]Field{{"PrivateKey", value}}); err == nil || err.Error() != "the private key is out of range" {
				t.Errorf("%s, %x: got %v", a.Mnemonic, value, err)
			}
		}
	}
}

func TestRSAExponentLengthMayTakeThreeOctets(t *testing.T) {
	a := numbered(8)
	key, messages, valid := generate(t, a, 1024), randomMessages(1, 10), make([]bool, 1)
	public := slices.Concat([]byte{0, 0}, key.Public())
	if newVerifier(t, a, public, 0).VerifyBatch(valid, messages, sign(t, key.NewSigner(nil), messages)); !valid[0] || a.KeyBits(public) != 1024 {
		t.Errorf("valid = %t, with %d bits", valid[0], a.KeyBits(public))
	}
}

func TestRSAExponentsOfEveryLengthComeBack(t *testing.T) {
	modulus := bytes.Repeat([]byte{0xff}, 384)
	for size, start := range map[int]string{1: "\x01", 255: "\xff", 256: "\x00\x01\x00"} {
		public := rsaScheme{}.joinPublic(modulus[:size], modulus)
		e, n, err := rsaScheme{}.splitPublic(public)
		if string(public) != start+string(e)+string(n) || len(e) != size || !bytes.Equal(n, modulus) {
			t.Errorf("%d octets: wrote %x; error %v", size, public, err)
		}
	}
}

// A secret may be held in any form, so the test is that two keys print alike.
func TestPrintingAKeyShowsNoSecret(t *testing.T) {
	addresses := regexp.MustCompile(`0x[0-9a-f]+`)
	printed := func(key PrivateKey) string {
		withoutPublic := *key.(*privateKey)
		withoutPublic.public = nil
		var text strings.Builder
		for _, verb := range []string{"%v", "%s"} { // The second makes fmt follow inner pointers.
			fmt.Fprintf(&text, verb+verb, withoutPublic, key.NewSigner(nil))
		}
		return addresses.ReplaceAllString(text.String(), "")
	}
	forEachKey(t, func(t *testing.T, a *Algorithm, key PrivateKey) {
		other, err := a.Generate(rand.NewChaCha8([32]byte{1}), a.MinBits)
		if err != nil {
			t.Fatal(err)
		}
		if printed(key) != printed(other) {
			t.Errorf("printed %s", printed(key))
		}
	})
}

// The libraries behind P-384 and ML-DSA use randomness too, but ask the system.
var hedgedAlgorithms = []int{13, 17, 23}

func TestAFailingGeneratorStopsSigning(t *testing.T) {
	for _, number := range hedgedAlgorithms {
		signer := generate(t, numbered(number), 0).NewSigner(iotest.ErrReader(io.ErrClosedPipe))
		if err := signer.SignBatch(make([]byte, signer.SignatureSize()), [][]byte{nil}); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("algorithm %d: got %v", number, err)
		}
	}
}

func TestConcurrentBatchesEachDrawTheirOwnEntropy(t *testing.T) {
	for _, number := range hedgedAlgorithms {
		signer, signatures := generate(t, numbered(number), 0).NewSigner(seeded()), make([]string, 4)
		var group sync.WaitGroup
		for i := range signatures {
			group.Go(func() { signatures[i] = string(sign(t, signer, [][]byte{nil})[0]) })
		}
		group.Wait()
		if slices.Sort(signatures); len(slices.Compact(signatures)) != len(signatures) {
			t.Errorf("algorithm %d repeats a signature", number)
		}
	}
}

func TestGenerateRefusesBadSizesAndGenerators(t *testing.T) {
	for _, bits := range []int{-1, 1023, 4097} {
		if _, err := numbered(8).Generate(seeded(), bits); err == nil || !strings.Contains(err.Error(), "1024 to 4096") {
			t.Errorf("%d bits: got %v", bits, err)
		}
	}
	for _, rand := range []io.Reader{iotest.ErrReader(io.ErrClosedPipe), bytes.NewReader(make([]byte, 1<<20))} {
		if _, err := Default().Generate(rand, 0); err == nil || !strings.Contains(err.Error(), "random") {
			t.Errorf("got %v", err)
		}
	}
}

// FuzzKeys feeds the same octets to everything that reads a key or a signature.
func FuzzKeys(f *testing.F) {
	for _, a := range signingAlgorithms() {
		key := generate(f, a, a.MinBits)
		f.Add(key.Public(), sign(f, key.NewSigner(nil), [][]byte{nil})[0], key.Fields()[0].Value)
	}
	f.Fuzz(func(t *testing.T, public, signature, secret []byte) {
		for _, a := range All() {
			a.KeyBits(public)
			if verifier, err := a.NewVerifier(public, 0); err == nil {
				valid := make([]bool, 1)
				if verifier.VerifyBatch(valid, [][]byte{[]byte("never signed")}, [][]byte{signature}); valid[0] {
					t.Errorf("%s accepts a forgery", a.Mnemonic)
				}
			}
			if key, err := a.ParsePrivate([]Field{{"PrivateKey", secret}, {"Gost12Asn1", secret}}); err == nil {
				newVerifier(t, a, key.Public(), 0)
			}
		}
		for _, number := range []uint8{PrivateDNS, PrivateOID} {
			if identifier, err := PrivateIdentifier(number, public); err == nil && !bytes.HasPrefix(public, identifier) {
				t.Errorf("the identifier %x does not start the key", identifier)
			}
		}
	})
}
