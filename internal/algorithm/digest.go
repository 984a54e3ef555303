package algorithm

import (
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"fmt"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/selftest"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/sm3"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/streebog"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

// Digest is one digest type of DS records. Callers must not change it.
type Digest struct {
	Number  uint8
	Name    string
	Aliases []string
	Size    int // of the hash, in octets
	// Private marks the types that put a private algorithm's identifier before
	// the hash. IANA has assigned them no numbers yet.
	Private    bool
	Status     Status // Signs or Retired
	Deprecated bool

	hash hashFunction // zero if retired
}

// hashFunction is a hash with its self-test.
type hashFunction struct {
	sum      func(data []byte) []byte
	selfTest func() error
}

var (
	hashSHA1     = hashFunction{sumSHA1, selftest.SHA}
	hashSHA256   = hashFunction{sumSHA256, selftest.SHA}
	hashSHA384   = hashFunction{sumSHA384, selftest.SHA}
	hashSM3      = hashFunction{sumSM3, sm3.SelfTest}
	hashStreebog = hashFunction{sumStreebog, streebog.SelfTest}
)

// The digest types that algorithms have as their defaults.
const (
	digestSHA256   = 2
	digestGOST2012 = 5
	digestSM3      = 6
)

var digests = []*Digest{
	{Number: 1, Name: "SHA-1", Size: sha1.Size, Deprecated: true, hash: hashSHA1},
	{Number: digestSHA256, Name: "SHA-256", Size: sha256.Size, hash: hashSHA256},
	{Number: 3, Name: "GOST", Aliases: []string{"GOST94"}, Size: 32, Status: Retired},
	{Number: 4, Name: "SHA-384", Size: sha512.Size384, hash: hashSHA384},
	{Number: digestGOST2012, Name: "GOST-2012", Aliases: []string{"GOST12"}, Size: streebog.Size, hash: hashStreebog},
	{Number: digestSM3, Name: "SM3", Size: sm3.Size, hash: hashSM3},
	{Number: 7, Name: "SHA-256-PRIVATE", Size: sha256.Size, Private: true, hash: hashSHA256},
	{Number: 8, Name: "SHA-384-PRIVATE", Size: sha512.Size384, Private: true, hash: hashSHA384},
	{Number: 9, Name: "SM3-PRIVATE", Size: sm3.Size, Private: true, hash: hashSM3},
	{Number: 10, Name: "GOST-2012-PRIVATE", Aliases: []string{"GOST12-PRIVATE"}, Size: streebog.Size, Private: true, hash: hashStreebog},
}

func sumSHA1(data []byte) []byte     { sum := sha1.Sum(data); return sum[:] }
func sumSHA256(data []byte) []byte   { sum := sha256.Sum256(data); return sum[:] }
func sumSHA384(data []byte) []byte   { sum := sha512.Sum384(data); return sum[:] }
func sumSM3(data []byte) []byte      { sum := sm3.Sum(data); return sum[:] }
func sumStreebog(data []byte) []byte { sum := streebog.SumVarTime(data); return sum[:] }

// Digests returns every known digest type, in order of number.
func Digests() []*Digest { return slices.Clone(digests) }

// DigestByName finds a digest type of any status by its name, an alias or its number.
func DigestByName(nameOrNumber string) (*Digest, error) {
	var choices []string
	for _, d := range digests {
		if isCalled(nameOrNumber, int(d.Number), d.Name, d.Aliases) {
			return d, nil
		}
		if d.Status == Signs {
			choices = append(choices, d.Name)
		}
	}
	return nil, unknownName("digest", nameOrNumber, choices)
}

// DigestByNumber finds a digest type, or returns nil.
func DigestByNumber(n uint8) *Digest {
	return find(digests, func(d *Digest) bool { return d.Number == n })
}

// Sum hashes public data. It adds no private algorithm's identifier, and
// returns nil for a retired digest. It panics if the hash fails its self-test,
// which CheckUsable reports as an error.
func (d *Digest) Sum(data []byte) []byte {
	if d.Status == Retired {
		return nil
	}
	selftest.Require(d.hash.selfTest())
	return d.hash.sum(data)
}

// CheckUsable returns nil if DS records may be made with d: it is not retired,
// and passes its self-test.
func (d *Digest) CheckUsable() error {
	if d.Status != Retired {
		return d.hash.selfTest()
	}
	return &diag.Problem{
		Message: fmt.Sprintf("digest %d (%s) is retired (RFC 9906)", d.Number, d.Name),
		Hint:    "use GOST-2012 instead",
	}
}
