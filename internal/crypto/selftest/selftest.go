// Package selftest is what the known-answer tests of the hashes and of the
// arithmetic share. They run on the user's machine, because the code that a
// processor selects may never have run on ours, and because signing and
// verifying share that code and so would agree on a wrong result.
package selftest

import (
	"crypto/subtle"
	"encoding/hex"
	"errors"
	"runtime"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

// ErrFailed matches every failure of a self-test, for errors.Is.
var ErrFailed = errors.New("a cryptographic self-test failed")

type failure struct{ problem *diag.Problem }

func (f failure) Error() string   { return f.problem.Error() }
func (f failure) Unwrap() []error { return []error{f.problem, ErrFailed} }

// Failure returns the error for a computation that gave a wrong answer.
func Failure(what string) error {
	problem := diag.Newf("self-test failed: %s gives wrong results on this machine (%s/%s)", what, runtime.GOOS, runtime.GOARCH).
		Hintf("this build or this processor is faulty, not your keys or zone; use another machine, and report it with the processor's model")
	problem.Code = "self-test-failed"
	return failure{problem}
}

// Require panics if a self-test failed. It is for functions that return no
// error, and must not return a wrong result either.
func Require(err error) {
	if err != nil {
		panic(err)
	}
}

// Messages returns the inputs of a hash's self-test, each a prefix of the next.
//
// They have every length up to 96, which is every length of a last 64-octet
// block even after SM2's 32-octet prefix. The longer ones lie on both sides of
// the places where the padding of a 64- or 128-octet block needs one more block.
func Messages() [][]byte {
	const everyLengthUpTo = 96
	longer := []int{111, 112, 119, 120, 127, 128, 129, 183, 184, 239, 240, 256, 1031}
	data := make([]byte, longer[len(longer)-1])
	for i := range data {
		data[i] = byte(255 - i%251) // A prime period, so that no two blocks are alike.
	}
	messages := make([][]byte, 0, everyLengthUpTo+1+len(longer))
	for length := range everyLengthUpTo + 1 {
		messages = append(messages, data[:length:length])
	}
	for _, length := range longer {
		messages = append(messages, data[:length:length])
	}
	return messages
}

// Hash checks a hash function. Its known answer is the exclusive or of the
// digests of all the Messages, in hexadecimal.
func Hash(name, knownAnswer string, sum func(message []byte) []byte) error {
	total := make([]byte, hex.DecodedLen(len(knownAnswer)))
	for _, message := range Messages() {
		digest := sum(message)
		if len(digest) != len(total) {
			return Failure(name)
		}
		subtle.XORBytes(total, total, digest)
	}
	if hex.EncodeToString(total) != knownAnswer {
		return Failure(name)
	}
	return nil
}
