package sdf

import (
	"bytes"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
)

const (
	numberSize = 32
	// pairRoom is more than any known build writes for the two numbers of a key or a signature.
	pairRoom = 16 * numberSize
)

// readPair returns x‖y or r‖s from a structure that was zero before the library filled it.
// The fields have 64 octets in the standard of 2012 and 32 in some builds, and where the
// zeros are tells which. A true number is zero once in 2²⁵⁶.
func readPair(record []byte) ([]byte, error) {
	parts := slices.Collect(slices.Chunk(record[:4*numberSize], numberSize))
	parts = slices.DeleteFunc(parts, func(part []byte) bool { return len(bytes.Trim(part, "\x00")) == 0 })
	if len(parts) != 2 {
		return nil, plugin.Errorf(plugin.ErrFailed, "the device returned something other than two numbers of 256 bits").
			Hintf("check that the key is an SM2 key, and that the library follows GM/T 0018")
	}
	return slices.Concat(parts...), nil
}
