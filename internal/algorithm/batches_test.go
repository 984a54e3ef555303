package algorithm

import (
	"bytes"
	"slices"
	"sync"
	"testing"
)

// The sizes lie on both sides of each place where a batch is cut or changes
// hands. They all run at once, on one signer and one verifier.
func TestBatchesOfEverySizeAgree(t *testing.T) {
	sizes := []int{0, 1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 23, 24, 25, 63, 64, 65, 256, 257, 513}
	messages := randomMessages(slices.Max(sizes), 150)
	for i := range messages {
		messages[i] = messages[i][:i*37%150]
	}
	for number, bits := range map[int]int{8: 1024, 13: 0, 14: 0, 15: 0, 16: 0, 17: 0, 23: 0} {
		a := numbered(number)
		key := generate(t, a, bits)
		want := sign(t, key.NewSigner(nil), messages)
		signer, verifier := key.NewSigner(nil), newVerifier(t, a, key.Public(), 0)
		var group sync.WaitGroup
		for _, size := range sizes {
			from := len(messages) - size // so that a message comes to another lane each time
			group.Go(func() { checkBatch(t, a, signer, verifier, messages[from:], want[from:]) })
		}
		group.Wait()
	}
}

// checkBatch also has every seventh signature, from the last, refused for its neighbour's message.
func checkBatch(t *testing.T, a *Algorithm, signer Signer, verifier Verifier, messages, want [][]byte) {
	count, size := len(messages), signer.SignatureSize()
	beyond := bytes.Repeat([]byte{0xa5}, size)
	out := bytes.Repeat(beyond, count+1)
	err := signer.SignBatch(out[:count*size], messages)
	if err != nil || !bytes.Equal(out, append(slices.Concat(want...), beyond...)) {
		t.Errorf("%s, batch of %d: the signatures differ; error %v", a.Mnemonic, count, err)
	}

	signatures, verdicts := slices.Clone(want), slices.Repeat([]bool{true}, count)
	for i := count - 1; i > 0; i -= 7 {
		signatures[i], verdicts[i] = want[i-1], false
	}
	got := make([]bool, count)
	for i := range got {
		got[i] = !verdicts[i]
	}
	verifier.VerifyBatch(got, messages, signatures)
	if !slices.Equal(got, verdicts) {
		t.Errorf("%s, batch of %d: got %v", a.Mnemonic, count, got)
	}
}
