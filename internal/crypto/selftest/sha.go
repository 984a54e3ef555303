package selftest

import (
	"cmp"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"sync"
)

// SHA checks SHA-1 and SHA-2, once. The standard library too picks their
// assembly by processor, and tests it at run time only in FIPS mode.
func SHA() error { return shaOnce() }

// The known answers are OpenSSL's.
var shaOnce = sync.OnceValue(func() error {
	return cmp.Or(
		Hash("SHA-1", "8bfc800dd7c1f0a365f56cc450d4295afb115939",
			func(m []byte) []byte { sum := sha1.Sum(m); return sum[:] }),
		Hash("SHA-256", "0c15df37019efa678ad2cf30ff8130da3ff4e286fb6854f4ddf07a9b71d6065b",
			func(m []byte) []byte { sum := sha256.Sum256(m); return sum[:] }),
		Hash("SHA-384", "4819cd157322dd33d24acd6095af2fd52ee076551d01b2061836953035bfd649e8784acd8218048a2468b5b1592f8964",
			func(m []byte) []byte { sum := sha512.Sum384(m); return sum[:] }),
		Hash("SHA-512", "3979a36cd3336b2dc22cc4225a56bf2a6e2f5effe1bacf1a6fc6dbccd06fec0ea58bb3bed0bda147a78d69f7839da1475da3674cd1f32562881a124470e4d13b",
			func(m []byte) []byte { sum := sha512.Sum512(m); return sum[:] }),
	)
})
