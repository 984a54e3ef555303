package sm3

import (
	"bytes"
	"crypto/hmac"
	"encoding/hex"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/lanes"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/selftest"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// randomMessages returns one of every length below 300, in no order, and some long ones.
func randomMessages() (messages [][]byte) {
	source := rand.NewChaCha8([32]byte{})
	for _, size := range append(rand.New(source).Perm(300), 5000, 70000, 0) {
		message := make([]byte, size)
		_, _ = source.Read(message)
		messages = append(messages, message)
	}
	return messages
}

func TestExamplesOfTheStandard(t *testing.T) {
	for message, want := range map[string]string{ // GB/T 32905 appendix A
		"abc":                      "66c7f0f462eeedd9d1f2d46bdc10e4e24167c4875cf2f7a2297da02b8f4ba8e0",
		strings.Repeat("abcd", 16): "debe9ff92275b8a138604889c18e5a4d6fdb70e5387e5765293dcba39c0c5732",
	} {
		if got := Sum([]byte(message)); hex.EncodeToString(got[:]) != want {
			t.Errorf("%s: got %x, want %s", message, got, want)
		}
	}
}

func TestOpenSSLAgreesOnDigestsAndHMACs(t *testing.T) {
	const key = "a key"
	dir, mac := testenv.NewDir(t), hmac.New(New, []byte(key))
	var names, digests, macs []string
	for i, message := range randomMessages() {
		name := strconv.Itoa(i)
		dir.Write(name, string(message))
		mac.Reset()
		mac.Write(message)
		names = append(names, name)
		digests = append(digests, fmt.Sprintf("%x *%s", Sum(message), name))
		macs = append(macs, fmt.Sprintf("%x *%s", mac.Sum(nil), name))
	}
	check := func(ours []string, options ...string) {
		theirs := dir.Run("openssl", slices.Concat([]string{"dgst", "-sm3", "-r"}, options, names)...)
		if theirs != strings.Join(ours, "\n") {
			t.Errorf("with %q OpenSSL gives\n%s\nand we give\n%s", options, theirs, strings.Join(ours, "\n"))
		}
	}
	check(digests)
	check(macs, "-hmac", key)
}

func TestAMessageMayComeInAnyPieces(t *testing.T) {
	message, h := slices.Concat(randomMessages()...)[:200], New()
	for size := 1; size < 140; size++ {
		h.Reset()
		written := 0
		for piece := range slices.Chunk(message, size) {
			n, err := h.Write(piece)
			written += n
			want := Sum(message[:written])
			if got := h.Sum([]byte("kept")); err != nil || n != len(piece) || !bytes.Equal(got, append([]byte("kept"), want[:]...)) {
				t.Fatalf("%d octets in pieces of %d: got %x, want %x; error %v", written, size, got, want, err)
			}
		}
	}
}

func TestBatchesAgreeWithSum(t *testing.T) {
	messages, prefix := randomMessages(), Sum(nil)
	for _, count := range []int{0, 1, 7, 8, 9, len(messages)} {
		got, twin := make([][Size]byte, count), make([][Size]byte, count)
		SumBatch(got, &prefix, messages[:count])
		sumBatchGeneric(twin, &prefix, messages[:count])
		for i, message := range messages[:count] {
			if want := Sum(slices.Concat(prefix[:], message)); got[i] != want || twin[i] != want {
				t.Fatalf("%d octets in a batch of %d: got %x and %x, want %x", len(message), count, got[i], twin[i], want)
			}
		}
	}
}

// faultyBatch is wrong in some lanes, if the last block has a given length.
func faultyBatch(lastBlock int, inLane func(int) bool) batchKernel {
	return func(digests [][Size]byte, prefix *[Size]byte, messages [][]byte) {
		sumBatch(digests, prefix, messages)
		for i, message := range messages {
			if (Size+len(message))%BlockSize == lastBlock && inLane(i) {
				digests[i][Size-1] ^= 1
			}
		}
	}
}

func TestSelfTestFindsAFaultAtAnyLengthInAnyLane(t *testing.T) {
	if err := SelfTest(); err != nil {
		t.Fatal(err)
	}
	for lastBlock := range BlockSize {
		single := func(message []byte) [Size]byte {
			if len(message)%BlockSize == lastBlock {
				return sum(append(message, 0))
			}
			return sum(message)
		}
		if err := selfTest(single, sumBatch); !errors.Is(err, selftest.ErrFailed) {
			t.Errorf("one at a time, wrong at length %d: got %v", lastBlock, err)
		}
		for lane := range lanes.Count {
			batch := faultyBatch(lastBlock, func(i int) bool { return i == lane || !hasLanes() })
			if err := selfTest(sum, batch); !errors.Is(err, selftest.ErrFailed) {
				t.Errorf("wrong at length %d in lane %d: got %v", lastBlock, lane, err)
			}
		}
	}
}

func BenchmarkSumBatch(b *testing.B) {
	messages := slices.Repeat([][]byte{make([]byte, 100)}, 512)
	digests := make([][Size]byte, len(messages))
	for name, batch := range map[string]batchKernel{"chosen": sumBatch, "generic": sumBatchGeneric} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				batch(digests, new([Size]byte), messages)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(messages)), "ns/op")
		})
	}
}
