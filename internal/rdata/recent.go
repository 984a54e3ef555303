package rdata

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"math"
	"strconv"

	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// readOnlyFormats are the text forms of types that are younger than BIND 9.18. They are read, and never printed
// or held against generic data: to the servers that the output is for, such a type is unknown and may hold anything.
var readOnlyFormats = map[rr.Type]*format{
	rr.CLA: {fields: textFields},
	rr.IPN: {fields: []field{{"node number", &kind{parse: parseNodeNumber}, inline}}},
}

// parseNodeNumber reads 64 bits, as one number or as two halves with a dot between (draft-johnson-dns-ipn-cla).
func parseNodeNumber(p *Parser) error {
	word, err := p.word()
	if err != nil {
		return err
	}
	number, err := strconv.ParseUint(string(word), 10, 64)
	if highText, lowText, hasDot := bytes.Cut(word, []byte(".")); hasDot {
		high, highErr := decimal(highText, math.MaxUint32)
		low, lowErr := decimal(lowText, math.MaxUint32)
		number, err = uint64(high)<<32|uint64(low), cmp.Or(highErr, lowErr)
	}
	if err != nil {
		return errors.New("it must be a number of 64 bits, or two of 32 bits with a dot between")
	}
	p.out = binary.BigEndian.AppendUint64(p.out, number)
	return nil
}
