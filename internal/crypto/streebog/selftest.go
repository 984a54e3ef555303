package streebog

import (
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/selftest"
)

// knownAnswer is that of OpenSSL's GOST engine, in the form that selftest.Hash takes.
const knownAnswer = "ca5074897f221d3ed82110b80c2bf26641f4b503d12c7e271ecfd257f2e197da"

// SelfTest checks the code that this processor runs against known answers, once.
func SelfTest() error { return selfTestOnce() }

var selfTestOnce = sync.OnceValue(func() error {
	return selftest.Hash("Streebog", knownAnswer, func(message []byte) []byte {
		digest := sumVarTime(message)
		return digest[:]
	})
})
