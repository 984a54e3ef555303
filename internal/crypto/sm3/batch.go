package sm3

import "github.com/sm-dnssec/sm-dnssec/internal/crypto/selftest"

// SumBatch sets digests[i] = SM3(prefix ‖ messages[i]).
func SumBatch(digests [][Size]byte, prefix *[Size]byte, messages [][]byte) {
	selftest.Require(SelfTest())
	sumBatch(digests, prefix, messages)
}

func sumBatchGeneric(digests [][Size]byte, prefix *[Size]byte, messages [][]byte) {
	for i, message := range messages {
		s := state{v: initialValue}
		s.write(prefix[:])
		s.write(message)
		digests[i] = s.finish()
	}
}
