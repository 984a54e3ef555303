package algorithm

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/window"
)

func TestLargeBatchesOfP384AndEd448AgreeWithLoneSignatures(t *testing.T) {
	for _, a := range []*Algorithm{numbered(14), numbered(16)} {
		key, messages := generate(t, a, 0), randomMessages(maxTableBatch+3, 20)
		signatures := sign(t, key.NewSigner(nil), messages)
		hedged := sign(t, key.NewSigner(seeded()), messages[:minTableBatch])
		if isHedged := !bytes.Equal(hedged[0], signatures[0]); isHedged != (a.Number == 14) {
			t.Errorf("%s: hedged is %v", a.Mnemonic, isHedged)
		}
		want := slices.Repeat([]bool{true}, len(messages))
		for _, i := range []int{0, maxTableBatch - 1, maxTableBatch, len(messages) - 1} {
			if !bytes.Equal(signatures[i], sign(t, key.NewSigner(nil), messages[i:i+1])[0]) {
				t.Errorf("%s: signature %d differs", a.Mnemonic, i)
			}
			signatures[i][70] ^= 1
			want[i] = false
		}
		verifier := newVerifier(t, a, key.Public(), 0).(tableVerifier)
		library, asked := verifier.library, 0
		verifier.library = singleVerifier(func(message, signature []byte) bool {
			asked++
			valid := []bool{false}
			library.VerifyBatch(valid, [][]byte{message}, [][]byte{signature})
			return valid[0]
		})
		got := slices.Repeat([]bool{true}, len(messages))
		verifier.VerifyBatch(got, messages, signatures)
		if !slices.Equal(got, want) || asked != 4 {
			t.Errorf("%s: the library was asked %d times; got %v", a.Mnemonic, asked, got)
		}
	}
}

func TestTheLibraryTakesOverAnExceptionalBatchAndRefusesAWrongOne(t *testing.T) {
	key, messages := generate(t, numbered(16), 0), randomMessages(minTableBatch, 20)
	right := key.NewSigner(nil)
	for _, failure := range []error{window.ErrExceptional, nil} {
		ours := signer{right.SignatureSize(), func([]byte, [][]byte) error { return failure }}
		newSigner, err := ed448Library.tableSigner(key.Public(), always(ours), always(right))
		if err != nil {
			t.Fatal(err)
		}
		if failure != nil && !slices.EqualFunc(sign(t, newSigner(nil), messages), sign(t, right, messages), bytes.Equal) {
			t.Error("the library did not sign")
		}
		err = newSigner(nil).SignBatch(make([]byte, len(messages)*right.SignatureSize()), messages)
		if errors.Is(err, ErrSelfTest) != (failure == nil) {
			t.Errorf("after %v: got %v", failure, err)
		}
	}
}
