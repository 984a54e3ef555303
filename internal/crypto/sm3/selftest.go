package sm3

import (
	"slices"
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/lanes"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/selftest"
)

// knownAnswer is OpenSSL's, in the form that selftest.Hash takes.
const knownAnswer = "cb8b6e9f2114e89541612af21247ac06a985c0aa27fbb7dee9913f7bde54bd98"

// SelfTest checks the code that this processor runs against known answers, once.
func SelfTest() error { return selfTestOnce() }

var selfTestOnce = sync.OnceValue(func() error { return selfTest(sum, sumBatch) })

type batchKernel func(digests [][Size]byte, prefix *[Size]byte, messages [][]byte)

// selfTest checks single against the known answer, and then batch against single.
func selfTest(single func([]byte) [Size]byte, batch batchKernel) error {
	var (
		prefix   [Size]byte
		messages [][]byte
		want     [][Size]byte
	)
	err := selftest.Hash("SM3", knownAnswer, func(message []byte) []byte {
		digest := single(message)
		if len(message) >= Size { // All the test's messages start alike.
			prefix = [Size]byte(message)
			messages, want = append(messages, message[Size:]), append(want, digest)
		}
		return digest[:]
	})
	if err != nil {
		return err
	}
	if !batchAgrees(batch, &prefix, messages, want) {
		return selftest.Failure("SM3 in batches")
	}
	return nil
}

// batchAgrees hashes the messages in one batch, and then each of them in each lane.
func batchAgrees(batch batchKernel, prefix *[Size]byte, messages [][]byte, want [][Size]byte) bool {
	got := make([][Size]byte, len(messages))
	agrees := func(from, to int) bool {
		clear(got[from:to])
		batch(got[from:to], prefix, messages[from:to])
		return slices.Equal(got[from:to], want[from:to])
	}
	count := len(messages)
	if !agrees(0, count) {
		return false
	}
	if !hasLanes() {
		return true
	}
	// A window of one message a lane slides along the list and wraps around its end.
	messages, want = slices.Concat(messages, messages[:lanes.Count]), slices.Concat(want, want[:lanes.Count])
	got = make([][Size]byte, len(messages))
	for from := range count {
		if !agrees(from, from+lanes.Count) {
			return false
		}
	}
	return true
}
