// Package sha512batch computes SHA-512 of many messages, side by side where the
// processor has AVX2 or AVX-512, and otherwise with crypto/sha512. No branch or
// memory address depends on the data, so it may hash secrets.
package sha512batch

import (
	"crypto/sha512"
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/selftest"
)

// Digest is the hash of one message.
type Digest = [sha512.Size]byte

// Messages returns message i in two pieces, of which the head has at most 128
// octets. Its next call may overwrite them.
type Messages func(i int) (head, body []byte)

// Sum sets each digest to that of its message.
func Sum(digests []Digest, messages Messages) { sum(digests, messages) }

func sumGeneric(digests []Digest, messages Messages) {
	hash := sha512.New()
	for i := range digests {
		head, body := messages(i)
		hash.Reset()
		hash.Write(head)
		hash.Write(body)
		hash.Sum(digests[i][:0])
	}
}

// SelfTest checks crypto/sha512, and then the code that this processor runs against it, once.
func SelfTest() error { return selfTestOnce() }

var selfTestOnce = sync.OnceValue(func() error {
	if err := selftest.SHA(); err != nil {
		return err
	}
	return selfTest(sum)
})

func selfTest(batch func([]Digest, Messages)) error {
	messages := selftest.Messages()
	digests := make([]Digest, len(messages))
	batch(digests, func(i int) (head, body []byte) {
		cut := min(len(messages[i]), sha512.Size)
		return messages[i][:cut], messages[i][cut:]
	})
	for i, message := range messages {
		if digests[i] != sha512.Sum512(message) {
			return selftest.Failure("SHA-512 in batches")
		}
	}
	return nil
}
