package ds

import (
	"strconv"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

// The reasons of problems with the number of a -PRIVATE digest.
const (
	ErrTrialNumber diag.Reason = "trial-number"
	ErrNumberTaken diag.Reason = "number-taken"
)

// A Numbering gives each digest its number. The zero value has the trial values for the -PRIVATE digests.
type Numbering struct {
	chosen map[uint8]*algorithm.Digest
}

// Set reads NAME=N, and gives that -PRIVATE digest the number N.
func (n *Numbering) Set(text string) error {
	name, value, _ := strings.Cut(text, "=")
	number, err := strconv.ParseUint(value, 10, 8)
	if err != nil || number == 0 {
		return diag.Newf("not NAME=N with a number from 1 to 255").Hintf("an example is SM3-PRIVATE=253")
	}
	digest, err := algorithm.DigestByName(name)
	if err != nil {
		return err
	}
	if !digest.Private {
		return diag.Newf("%s has the number %d from IANA", digest.Name, digest.Number).
			Hintf("only the -PRIVATE digests can be given another")
	}
	holder := n.Digest(uint8(number))
	switch {
	case holder != nil && holder != digest && (!holder.Private || n.isChosen(holder)):
		return diag.Newf("%d is the number of %s", number, holder.Name)
	case holder != digest && n.isChosen(digest):
		return diag.Newf("%s has been given another number already", digest.Name)
	case n.chosen == nil:
		n.chosen = map[uint8]*algorithm.Digest{}
	}
	n.chosen[uint8(number)] = digest
	return nil
}

// Digest returns the digest that a number stands for, or nil.
func (n Numbering) Digest(number uint8) *algorithm.Digest {
	if digest, ok := n.chosen[number]; ok {
		return digest
	}
	if digest := algorithm.DigestByNumber(number); !n.isChosen(digest) {
		return digest
	}
	return nil
}

// Number returns the number with which records of a digest are made.
// It is an error if the digest is retired, or another has taken its number.
func (n Numbering) Number(digest *algorithm.Digest) (uint8, error) {
	if number, ok := n.chosenFor(digest); ok {
		return number, digest.CheckUsable()
	}
	if other, taken := n.chosen[digest.Number]; taken {
		return 0, diag.Newf("%s has no number, as %d was given to %s", digest.Name, digest.Number, other.Name).
			Hintf("give it another").Because(ErrNumberTaken, diag.Facts{"digest": digest.Name})
	}
	return digest.Number, digest.CheckUsable()
}

// ByName finds a digest with which records can be made, by its name or number.
func (n Numbering) ByName(text string) (*algorithm.Digest, error) {
	if number, err := strconv.ParseUint(text, 10, 8); err == nil && n.chosen[uint8(number)] != nil {
		return n.chosen[uint8(number)], nil
	}
	digest, err := algorithm.DigestByName(text)
	if err == nil {
		_, err = n.Number(digest)
	}
	return digest, err
}

func (n Numbering) chosenFor(digest *algorithm.Digest) (uint8, bool) {
	for number, chosen := range n.chosen {
		if chosen == digest {
			return number, true
		}
	}
	return 0, false
}

func (n Numbering) isChosen(digest *algorithm.Digest) bool {
	_, ok := n.chosenFor(digest)
	return ok
}
