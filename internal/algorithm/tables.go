package algorithm

import (
	"errors"
	"io"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/window"
)

// P-384 and Ed448 have code of ours, with tables, beside a library that can do all of the work.
const (
	// minTableBatch is the fewest signatures that repay the building of tables.
	// The library takes smaller batches, such as all those of a key-signing key.
	minTableBatch = 24
	// maxTableBatch bounds what an exceptional case hands to the library.
	maxTableBatch = 256
)

// tableSigner has ours sign large batches, of which the library checks samples.
// The library signs the rest, and any batch in which ours meets an exceptional case.
func (l library) tableSigner(public []byte, ours, theirs signerMaker) (signerMaker, error) {
	verifier, err := l.newVerifier(public)
	if err != nil {
		return nil, err
	}
	return func(rand io.Reader) Signer {
		fast, slow := l.sampledSigner(ours(rand), verifier), theirs(rand)
		size := slow.SignatureSize()
		return signer{size, func(signatures []byte, messages [][]byte) error {
			if len(messages) < minTableBatch {
				return slow.SignBatch(signatures, messages)
			}
			for from := 0; from < len(messages); from += maxTableBatch {
				to := min(from+maxTableBatch, len(messages))
				err := fast.SignBatch(signatures[from*size:to*size], messages[from:to])
				if errors.Is(err, window.ErrExceptional) {
					err = slow.SignBatch(signatures[from*size:to*size], messages[from:to])
				}
				if err != nil {
					return err
				}
			}
			return nil
		}}
	}, nil
}

// A tableVerifier has the library judge every signature that our code does not confirm.
type tableVerifier struct {
	confirm func(valid []bool, messages, signatures [][]byte)
	library Verifier
}

func (v tableVerifier) VerifyBatch(valid []bool, messages, signatures [][]byte) {
	clear(valid[:len(messages)])
	if len(messages) >= minTableBatch {
		for from := 0; from < len(messages); from += maxTableBatch {
			to := min(from+maxTableBatch, len(messages))
			v.confirm(valid[from:to], messages[from:to], signatures[from:to])
		}
	}
	for i := range messages {
		if !valid[i] {
			v.library.VerifyBatch(valid[i:i+1], messages[i:i+1], signatures[i:i+1])
		}
	}
}
