package rdata

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

var (
	keyFlags        = kind{parse: parseKeyFlags, size: 2, print: printNumber}
	noKeyFlags      = kind{parse: parseKeyFlags, measure: measureNoKeyFlags, print: printNumber}
	keyUnlessAbsent = kind{parse: parseKeyUnlessAbsent, measure: measureKeyUnlessAbsent, print: printBase64, portable: isPresent}
	signerName      = kind{parse: parseName, measure: measureSigner, print: printName, portable: portableName}
)

// flagsNoKey are the bits of a KEY record that holds no key (RFC 2535 section 3.1.2).
const flagsNoKey = 0xC000

var keyFlagNames = mnemonics{
	{"NOCONF", 0x4000}, {"NOAUTH", 0x8000}, {"NOKEY", flagsNoKey}, {"FLAG2", 0x2000}, {"EXTEND", 0x1000},
	{"FLAG4", 0x0800}, {"FLAG5", 0x0400}, {"USER", 0}, {"ZONE", 0x0100}, {"HOST", 0x0200}, {"NTYP3", 0x0300},
	{"FLAG8", 0x80}, {"FLAG9", 0x40}, {"FLAG10", 0x20}, {"FLAG11", 0x10},
	{"SIG0", 0}, {"SIG1", 1}, {"SIG2", 2}, {"SIG3", 3}, {"SIG4", 4}, {"SIG5", 5}, {"SIG6", 6}, {"SIG7", 7}, {"SIG8", 8},
	{"SIG9", 9}, {"SIG10", 10}, {"SIG11", 11}, {"SIG12", 12}, {"SIG13", 13}, {"SIG14", 14}, {"SIG15", 15}, {"KSK", 1},
}

func parseKeyFlags(p *Parser) error {
	word, err := p.word()
	if err != nil {
		return err
	}
	flags, ok := readKeyFlags(word)
	if !ok {
		return errors.New("it must be a number from 0 to 65535, such as 256 or 257, or names such as ZONE|KSK")
	}
	p.put(flags, 2)
	return nil
}

// readKeyFlags reads a number, in hex if it is not decimal, or names joined by bars.
func readKeyFlags(text []byte) (flags uint32, ok bool) {
	if isNumber(text) {
		flags, err := decimal(text, math.MaxUint16)
		return flags, err == nil
	}
	if len(text) > 0 && isDigit(text[0]) {
		n, err := strconv.ParseUint(string(bytes.TrimPrefix(bytes.ToLower(text), []byte("0x"))), 16, 16)
		return uint32(n), err == nil
	}
	for ok = true; ok && len(text) > 0; {
		var name []byte
		var flag uint32
		name, text, _ = bytes.Cut(text, []byte("|"))
		flag, ok = keyFlagStartingWith(name)
		flags |= flag
	}
	return flags, ok
}

func keyFlagStartingWith(prefix []byte) (uint32, bool) {
	for _, entry := range keyFlagNames {
		if equalFold(prefix, entry.name[:min(len(prefix), len(entry.name))]) {
			return entry.number, true
		}
	}
	return 0, false
}

func measureNoKeyFlags(record []byte, at int) (int, error) {
	length, err := within(record, at, 2)
	if err == nil && rr.KeyData(record).Flags() != 0 {
		return 0, errors.New("it must be 0")
	}
	return length, err
}

func hasNoKey(record []byte) bool { return rr.KeyData(record).Flags()&flagsNoKey == flagsNoKey }

func parseKeyUnlessAbsent(p *Parser) error {
	if hasNoKey(p.record()) {
		return nil
	}
	return parseBase64(p)
}

func measureKeyUnlessAbsent(record []byte, at int) (int, error) {
	if hasNoKey(record) {
		return 0, nil
	}
	return measureNonEmptyRest(record, at)
}

func endZoneKey(dst, record []byte, style Style) []byte {
	key := rr.KeyData(record)
	dst = append(style.appendBreak(dst), ") ; "...)
	if key.IsRevoked() {
		dst = append(dst, "revoked "...)
	}
	role := "ZSK"
	if key.IsKSK() {
		role = "KSK"
	}
	return appendKeyComment(append(dst, role...), key)
}

func endKey(dst, record []byte, style Style) []byte {
	return appendKeyComment(append(style.appendBreak(dst), ')'), record)
}

func appendKeyComment(dst []byte, key rr.KeyData) []byte {
	const privateDNS = 253
	dst = append(dst, "; alg = "...)
	if name, _, ok := dnsname.Cut(key.Public()); ok && key.Algorithm() == privateDNS {
		dst = AppendName(dst, name)
		if !name.IsRoot() {
			dst = dst[:len(dst)-1]
		}
	} else {
		dst = algorithms.appendName(dst, uint32(key.Algorithm()))
	}
	return appendNumber(append(dst, " ; key id = "...), uint32(key.Tag()))
}

func measureSigner(record []byte, at int) (int, error) {
	length, err := measureName(record, at)
	if err != nil {
		return 0, err
	}
	if has, most := dnsname.Name(record[at:at+length]).Labels(), rr.SigData(record).Labels(); has > most {
		return 0, fmt.Errorf("it has more labels (%d) than the labels field gives the owner (%d)", has, most)
	}
	return length, nil
}
