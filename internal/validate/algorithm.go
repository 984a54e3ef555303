package validate

import (
	"bytes"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// An AlgorithmID tells algorithms apart, the private ones too.
type AlgorithmID struct {
	Number     uint8
	Identifier string // of a private algorithm
}

// AlgorithmOf reads the identifier that a key, a signature or a -PRIVATE digest starts with.
func AlgorithmOf(number uint8, data []byte) AlgorithmID {
	identifier, _ := algorithm.PrivateIdentifier(number, data) // a malformed one names no algorithm that we have
	return AlgorithmID{number, string(identifier)}
}

// LookUp returns nil for an algorithm that is not in the table.
func (id AlgorithmID) LookUp() *algorithm.Algorithm {
	return algorithm.ForKey(id.Number, []byte(id.Identifier))
}

// Status says what may be done with the algorithm.
func (id AlgorithmID) Status() algorithm.Status {
	if a := id.LookUp(); a != nil {
		return a.Status
	}
	return algorithm.Unsupported
}

// ProvesAnything reports whether the algorithm's signatures are checked and count.
func (id AlgorithmID) ProvesAnything() bool {
	return id.Status() == algorithm.Signs || id.Status() == algorithm.VerifyOnly
}

// Made reports whether sig claims to be of this algorithm.
func (id AlgorithmID) Made(sig rr.SigData) bool {
	return sig.Algorithm() == id.Number && (id.Identifier == "" || bytes.HasPrefix(sig.Signature(), []byte(id.Identifier)))
}

func (id AlgorithmID) String() string {
	if a := id.LookUp(); a != nil {
		return a.Mnemonic
	}
	if id.Identifier != "" {
		return algorithm.Name(id.Number) + " " + algorithm.IdentifierText(id.Number, []byte(id.Identifier))
	}
	return algorithm.Name(id.Number)
}
