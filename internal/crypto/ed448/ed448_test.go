package ed448

import (
	"bytes"
	"crypto/sha3"
	"math/big"
	"slices"
	"testing"

	"github.com/cloudflare/circl/ecc/goldilocks"
	fp "github.com/cloudflare/circl/math/fp448"
	"github.com/cloudflare/circl/sign/ed448"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/window"
)

func newKey(number byte) (seed *[SeedSize]byte, key ed448.PrivateKey, public []byte) {
	seed = &[SeedSize]byte{number}
	key = ed448.NewKeyFromSeed(seed[:])
	return seed, key, key[SeedSize:]
}

func sign(seed *[SeedSize]byte, public []byte, count int) (messages, signatures [][]byte) {
	for i := range count {
		messages = append(messages, bytes.Repeat([]byte{byte(i)}, 3*i))
	}
	joined := bytes.Repeat([]byte{0xff}, count*SignatureSize)
	Sign(seed, public, joined, messages)
	return messages, slices.Collect(slices.Chunk(joined, SignatureSize))
}

func TestSignaturesEqualThoseOfCircl(t *testing.T) {
	for number, count := range []int{0, 1, 2, 3, 100} {
		seed, key, public := newKey(byte(number))
		messages, signatures := sign(seed, public, count)
		for i, message := range messages {
			if want := ed448.Sign(key, message, ""); !bytes.Equal(signatures[i], want) {
				t.Errorf("key %d, message %d: got %x, want %x", number, i, signatures[i], want)
			}
		}
	}
}

// No one can find a message whose nonce is 0, or any of these.
func TestEdgeNoncesGiveThePointsOfCircl(t *testing.T) {
	var edges []goldilocks.Scalar
	for _, small := range []byte{0, 1, 2, 31, 32, 33} {
		for _, k := range []goldilocks.Scalar{{small}, {8: small}, {55: small}} {
			edges = append(edges, k)
			k.Neg()
			edges = append(edges, k)
		}
	}
	var nonces []window.Scalar
	for _, k := range edges {
		nonces = append(nonces, toWords(&k))
	}
	for _, base := range []*table{secretBase(), publicBase()} {
		for i, point := range base.Mult(nonces) {
			want, _ := goldilocks.Curve{}.ScalarBaseMult(&edges[i]).MarshalBinary()
			if got := point.encode(); !bytes.Equal(got[:], want) {
				t.Errorf("the nonce %x gives %x, want %x", nonces[i], got, want)
			}
		}
	}
}

// circl's arithmetic may leave p, which is odd, in a coordinate.
func TestCoordinatesAreReducedForEncoding(t *testing.T) {
	if got := (affine{x: fp.P(), y: fp.P()}).encode(); got != [pointSize]byte{} {
		t.Errorf("got %x", got)
	}
}

// checkVerdicts wants those of circl, which must pass so many.
func checkVerdicts(t *testing.T, public []byte, messages, signatures [][]byte, good int) {
	t.Helper()
	point, err := goldilocks.FromBytes(public)
	if err != nil {
		t.Fatal(err)
	}
	valid := slices.Repeat([]bool{true}, len(messages))
	NewVerifier(public, *point).Confirm(valid, messages, signatures)
	for i, message := range messages {
		if valid[i] != ed448.Verify(public, message, signatures[i], "") {
			t.Errorf("%x: got %v", signatures[i], valid[i])
		}
		if valid[i] {
			good--
		}
	}
	if good != 0 {
		t.Errorf("%d too few are valid", good)
	}
}

func reversed(octets []byte) []byte {
	octets = bytes.Clone(octets)
	slices.Reverse(octets)
	return octets
}

func TestVerdictsEqualThoseOfCircl(t *testing.T) {
	const count = 20
	seed, _, public := newKey(1)
	messages, signatures := sign(seed, public, count)
	good, order := signatures[0], goldilocks.Curve{}.Order()
	plusOrder := new(big.Int).SetBytes(reversed(good[pointSize:]))
	plusOrder.Add(plusOrder, new(big.Int).SetBytes(reversed(order[:])))
	signatures = append(signatures, nil, good[1:], slices.Concat(good, []byte{0}), make([]byte, SignatureSize), signatures[1],
		slices.Concat(good[:pointSize], reversed(plusOrder.FillBytes(make([]byte, pointSize)))),
		slices.Concat(good[:pointSize], order[:], []byte{0}))
	for i := range good {
		for _, bit := range []byte{0x01, 0x80} {
			flipped := bytes.Clone(good)
			flipped[i] ^= bit
			signatures = append(signatures, flipped)
		}
	}
	messages = append(messages, slices.Repeat(messages[:1], len(signatures)-count)...)
	checkVerdicts(t, public, messages, signatures, count)
}

func plusOrderFour(t *testing.T, encoded []byte) []byte {
	point, err := goldilocks.FromBytes(encoded)
	small, errSmall := goldilocks.FromAffine(&fp.Elt{1}, &fp.Elt{})
	if err != nil || errSmall != nil {
		t.Fatal(err, errSmall)
	}
	point.Add(small)
	sum, _ := point.MarshalBinary()
	return sum
}

func TestAPartOfSmallOrderInTheKeyIsIgnored(t *testing.T) {
	seed, _, public := newKey(2)
	for range 3 {
		public = plusOrderFour(t, public)
		messages, signatures := sign(seed, public, 9)
		checkVerdicts(t, public, messages, signatures, len(messages))
	}
}

// With the secret 1 and the nonce 0, S is k.
func TestAPartOfSmallOrderInRIsRefused(t *testing.T) {
	public, _ := goldilocks.Curve{}.Generator().MarshalBinary()
	r, _ := goldilocks.Curve{}.Identity().MarshalBinary()
	var signatures [][]byte
	for range 4 {
		k := hashToScalar(sha3.NewSHAKE256(), r, public)
		signatures, r = append(signatures, slices.Concat(r, k[:], []byte{0})), plusOrderFour(t, r)
	}
	checkVerdicts(t, public, make([][]byte, len(signatures)), signatures, 1)
}
