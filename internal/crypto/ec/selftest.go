package ec

import (
	"cmp"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/selftest"
)

// scanLanes is the most indexes that any lookup takes at a time.
const scanLanes = 16

// SelfTest checks, once, the arithmetic of the curve's two fields, the table
// lookups and the addition in vectors, as this processor runs them.
func (c *Curve) SelfTest() error { return c.selfTestOnce() }

func (c *Curve) selfTest() error {
	err := cmp.Or(c.f.SelfTest(), c.Scalars.SelfTest(),
		checkLookup("the constant-time table lookup", scan), checkLookup("the public table lookup", fetchVarTime))
	if err == nil && c.adder != nil {
		return c.adder.SelfTest()
	}
	return err
}

// checkLookup asks for every entry of a row in every lane, with every length of
// remainder, and then for one entry alone.
func checkLookup(name string, look lookup) error {
	row := make([]affine, secretRowLength)
	limb := uint64(1)
	for i := range row {
		for j := range row[i].x {
			const odd = 0x9e3779b97f4a7c15 // Its powers differ in all their octets.
			row[i].x[j], row[i].y[j] = limb*odd, ^limb
			limb *= odd
		}
	}
	indexes := make([]uint32, secretRowLength+2*scanLanes)
	for i := range indexes {
		indexes[i] = uint32(i % secretRowLength)
	}
	for from := range scanLanes + 1 {
		asked := indexes[from:]
		if from == scanLanes {
			asked = asked[:1]
		}
		out := points{make([]field.Element, len(asked)), make([]field.Element, len(asked))}
		look(out, row, asked)
		for lane, index := range asked {
			if out.at(lane) != row[index] {
				return selftest.Failure(name)
			}
		}
	}
	return nil
}
