package algorithm

import (
	"errors"
	"io"
	"slices"
	"testing"
)

// faultyP256 is the P-256 scheme with damage done to what our code computes.
func faultyP256(damageKey, damageBatch func([]byte)) *fixedScheme {
	faulty := *batchP256Scheme
	faulty.expand = func(secret []byte) ([]byte, signerMaker, error) {
		public, newSigner, err := batchP256Scheme.expand(secret)
		damageKey(public)
		return public, func(rand io.Reader) Signer {
			return signer{64, func(signatures []byte, messages [][]byte) error {
				defer damageBatch(signatures)
				return newSigner(rand).SignBatch(signatures, messages)
			}}
		}, err
	}
	return withSamples(&faulty, p256Library)
}

func TestWrongP256SignaturesAreWithheld(t *testing.T) {
	for name, damage := range map[string]func([]byte){
		"the last":         func(b []byte) { b[len(b)-1] ^= 1 },
		"all but the last": func(b []byte) { clear(b[:len(b)-64]) },
	} {
		key, err := faultyP256(func([]byte) {}, damage).generate(seeded(), 0)
		if err != nil {
			t.Fatal(err)
		}
		signatures := make([]byte, 9*64)
		err = key.NewSigner(nil).SignBatch(signatures, randomMessages(9, 10))
		if !errors.Is(err, ErrSelfTest) || slices.Max(signatures) != 0 {
			t.Errorf("%s: got %v, and %x", name, err, signatures)
		}
	}
}

func TestAWrongP256PublicKeyIsRefused(t *testing.T) {
	if _, err := faultyP256(func(b []byte) { b[0] ^= 1 }, nil).generate(seeded(), 0); !errors.Is(err, ErrSelfTest) {
		t.Errorf("got %v", err)
	}
}

func TestAlgorithms13And15AreSampled(t *testing.T) {
	for number, inner := range map[int]*fixedScheme{13: batchP256Scheme, 15: batchEd25519Scheme} {
		saved := *inner
		t.Cleanup(func() { *inner = saved })
		inner.expand = func(secret []byte) ([]byte, signerMaker, error) {
			public, _, err := saved.expand(secret)
			return public, always(singleSigner(64, func(signature, _ []byte) error { signature[0] = 1; return nil })), err
		}
		err := generate(t, numbered(number), 0).NewSigner(nil).SignBatch(make([]byte, 64), [][]byte{nil})
		if !errors.Is(err, ErrSelfTest) {
			t.Errorf("algorithm %d: got %v", number, err)
		}
	}
}

func TestSamplesAreFewButNeverStop(t *testing.T) {
	const total = 100 * sampleInterval
	for _, size := range []int{1, 100, 512} {
		checked := 0
		library := singleVerifier(func(_, _ []byte) bool { checked++; return true })
		s := p256Library.sampledSigner(signer{1, func([]byte, [][]byte) error { return nil }}, library)
		signatures, messages := make([]byte, size), make([][]byte, size)
		for made := 0; made < total; made += size {
			if err := errors.Join(s.SignBatch(nil, nil), s.SignBatch(signatures, messages)); err != nil || checked == 0 {
				t.Fatalf("batches of %d: %d checked; error %v", size, checked, err)
			}
		}
		if checked < 100 || checked > 230 {
			t.Errorf("batches of %d: %d of %d signatures were checked", size, checked, total)
		}
	}
}
