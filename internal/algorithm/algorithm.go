// Package algorithm is the one table of DNSSEC signature algorithms and DS
// digests. It hides their keys and encodings behind small interfaces.
package algorithm

import (
	"cmp"
	"fmt"
	"io"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/selftest"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

// ErrSelfTest matches, for errors.Is, the error of any call that found this
// machine's cryptography to give wrong results. It says nothing about the key
// or the data, and must end the run.
var ErrSelfTest = selftest.ErrFailed

// Status says what may be done with an algorithm or a digest.
type Status int

const (
	// Signs marks what is in full use.
	Signs Status = iota
	// VerifyOnly marks what is checked in others' zones but never made.
	VerifyOnly
	// Retired marks what is never made and proves nothing.
	Retired
	// Unsupported marks what is known by name alone.
	Unsupported
)

// Algorithm is one entry of the table. Callers must not change it.
type Algorithm struct {
	Number     uint8 // in DNSKEY, RRSIG and DS records
	FileNumber int   // in key files; differs from Number for private algorithms
	Mnemonic   string
	Aliases    []string
	FileLabel  string // in a private key file's "Algorithm: N (LABEL)"
	Identifier []byte // leading octets of a private algorithm's keys and signatures

	Status          Status
	WidelyValidated bool // by the common resolvers
	PlainNSEC3Only  bool // NSEC3 must have no salt and no extra iterations
	NSECOnly        bool // older than NSEC3, and not to be used with it
	DefaultDigest   uint8

	MinBits, MaxBits, DefaultBits int // of a new key; zero where the size is fixed

	scheme    scheme // nil if retired or unsupported
	endedBy   string // the RFC that ended its use
	successor string // the mnemonic to suggest in its place
}

// Field is one base64-decoded line of a private key file.
type Field struct {
	Name  string
	Value []byte
}

// PrivateKey is a checked key that can sign.
type PrivateKey interface {
	// Public returns the key field of the DNSKEY record.
	Public() []byte
	// Fields returns the secret lines of the private key file, in BIND's order.
	Fields() []Field
	// NewSigner returns a signer. With a nil rand, each signature depends on the
	// key and the message alone. The libraries behind P-384 and ML-DSA read the
	// system's generator in place of any other rand.
	NewSigner(rand io.Reader) Signer
}

// Signer makes signatures of one size. It is safe for concurrent use.
type Signer interface {
	SignatureSize() int
	// SignBatch writes a signature for each message, back to back.
	SignBatch(signatures []byte, messages [][]byte) error
}

// Verifier checks signatures against one key. It is safe for concurrent use.
type Verifier interface {
	// VerifyBatch sets valid[i] to whether signatures[i] signs messages[i].
	VerifyBatch(valid []bool, messages, signatures [][]byte)
}

// scheme is the cryptography behind an entry of the table.
type scheme interface {
	generate(rand io.Reader, bits int) (PrivateKey, error)
	parsePrivate(fields []Field) (PrivateKey, error)
	selfTest() error
	keyBits(public []byte) int
	newVerifier(public []byte, expected int) (Verifier, error)
}

// CheckSigns returns nil if keys and signatures may be made with a, and
// otherwise says why not and what to use instead.
func (a *Algorithm) CheckSigns() error {
	var reason string
	switch a.Status {
	case Signs:
		return nil
	case VerifyOnly:
		reason = "must no longer be used to sign (" + a.endedBy + ")"
	case Retired:
		reason = "is retired (" + a.endedBy + ")"
	case Unsupported:
		reason = "is not supported"
	}
	return &diag.Problem{
		Message: fmt.Sprintf("algorithm %d (%s) %s", a.Number, a.Mnemonic, reason),
		Hint:    "use " + a.successor + " instead",
	}
}

// SelfTest checks the algorithm's hashes and arithmetic against known answers.
// Generate, ParsePrivate and NewVerifier call it, and only the first call takes
// any time. It always includes SHA-1 and SHA-2, which NSEC3 and ZONEMD use
// whatever the algorithm.
func (a *Algorithm) SelfTest() error {
	if err := selftest.SHA(); err != nil || a.scheme == nil {
		return err
	}
	return a.scheme.selfTest()
}

// Generate makes a new key. Zero bits means the default size, and algorithms
// of a fixed size disregard bits, as in BIND.
func (a *Algorithm) Generate(rand io.Reader, bits int) (PrivateKey, error) {
	if err := a.CheckSigns(); err != nil {
		return nil, err
	}
	if err := a.CheckBits(bits); err != nil {
		return nil, err
	}
	if err := a.SelfTest(); err != nil {
		return nil, err
	}
	return a.scheme.generate(rand, cmp.Or(bits, a.DefaultBits))
}

// CheckBits returns nil if Generate takes this size.
func (a *Algorithm) CheckBits(bits int) error {
	if bits != 0 && a.MaxBits != 0 && (bits < a.MinBits || bits > a.MaxBits) {
		return diag.Newf("%s keys have %d to %d bits, not %d", a.Mnemonic, a.MinBits, a.MaxBits, bits).
			Hintf("the usual size is %d", a.DefaultBits)
	}
	return nil
}

// ParsePrivate reads and checks a private key. It passes over fields that it
// does not know, and its errors never quote a value.
func (a *Algorithm) ParsePrivate(fields []Field) (PrivateKey, error) {
	if err := a.CheckSigns(); err != nil {
		return nil, err
	}
	if err := a.SelfTest(); err != nil {
		return nil, err
	}
	return a.scheme.parsePrivate(fields)
}

// KeyBits returns the size of a DNSKEY's key as BIND reports it, or zero if
// that cannot be told.
func (a *Algorithm) KeyBits(public []byte) int {
	if a.scheme == nil {
		return 0
	}
	return a.scheme.keyBits(public)
}

// NewVerifier checks a DNSKEY's key field and prepares to verify about
// expected signatures. Tables are built on first use, so it is also the cheap
// way to validate a key.
func (a *Algorithm) NewVerifier(public []byte, expected int) (Verifier, error) {
	if a.scheme == nil {
		return nil, a.CheckSigns()
	}
	if err := a.SelfTest(); err != nil {
		return nil, err
	}
	return a.scheme.newVerifier(public, expected)
}
