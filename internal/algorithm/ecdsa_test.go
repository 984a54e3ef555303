package algorithm

import (
	"encoding/hex"
	"slices"
	"testing"
)

func TestDeterministicP384IsThatOfRFC6979(t *testing.T) {
	const ( // Appendix A.2.6, with SHA-384 and the message "sample".
		x = "6b9d3dad2e1b8c1c05b19875b6659f4de23c3b667bf297ba9aa47740787137d896d5724e4c70a825f872c9ea60d2edf5"
		r = "94edbb92a5ecb8aad4736e56c691916b3f88140666ce9fa73d64c4ea95ad133c81a648152e44acf96e36dd1e80fabe46"
		s = "99ef4aeb15f178cea1fe40db2603138f130e740a19624526203b6351d0a3a94fa329c145786e679e7b82c71a38628ac8"
	)
	secret, _ := hex.DecodeString(x)
	key, err := numbered(14).ParsePrivate([]Field{{"PrivateKey", secret}})
	if err != nil {
		t.Fatal(err)
	}
	if got := hex.EncodeToString(sign(t, key.NewSigner(nil), [][]byte{[]byte("sample")})[0]); got != r+s {
		t.Errorf("got %s", got)
	}
}

// The library's DER drops leading zero octets, which RFC 6605 keeps.
func TestP384SignaturesKeepLeadingZeros(t *testing.T) {
	key := generate(t, numbered(14), 0)
	signer, verifier := key.NewSigner(nil), newVerifier(t, numbered(14), key.Public(), 0)
	missing := []int{0, p384Size}
	for message := range slices.Chunk(randomMessages(3000, 8), 1) {
		signature, valid := sign(t, signer, message), make([]bool, 1)
		i := slices.IndexFunc(missing, func(top int) bool { return signature[0][top] == 0 })
		if i < 0 {
			continue
		}
		verifier.VerifyBatch(valid, message, signature)
		if !valid[0] {
			t.Errorf("%x is refused", signature[0])
		}
		missing = slices.Delete(missing, i, i+1)
		if len(missing) == 0 {
			return
		}
	}
	t.Errorf("no signature has a zero at the octets %v", missing)
}
