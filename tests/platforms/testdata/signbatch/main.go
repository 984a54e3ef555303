// Command signbatch signs and verifies a batch with the algorithm that it is
// given. It calls mark before, between and after, for an emulator's log to show.
package main

import (
	"log"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strconv"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
)

// The shape of the work in a zone of 100,000 delegations.
const (
	zoneSignatures = 130_000
	messageSize    = 100
)

// The count is of the main thread alone.
func init() { runtime.LockOSThread() }

//go:noinline
func mark() {}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	a, count := must(algorithm.ByName(os.Args[1])), must(strconv.Atoi(os.Args[2]))
	random := rand.NewChaCha8([32]byte{})
	key := must(a.Generate(random, 0))
	signer, verifier := key.NewSigner(random), must(a.NewVerifier(key.Public(), zoneSignatures))
	data, signed := make([]byte, count*messageSize), make([]byte, count*signer.SignatureSize())
	must(random.Read(data))
	messages, signatures := slices.Collect(slices.Chunk(data, messageSize)), slices.Collect(slices.Chunk(signed, signer.SignatureSize()))
	valid := make([]bool, count)

	sign := func() { must(0, signer.SignBatch(signed, messages)) }
	verify := func() { verifier.VerifyBatch(valid, messages, signatures) }
	// The first round builds the tables. A library checks samples of the first two batches.
	sign()
	verify()
	sign()
	for _, step := range []func(){sign, verify} {
		mark()
		step()
	}
	mark()
	if slices.Contains(valid, false) {
		log.Fatal("a good signature was refused")
	}
}
