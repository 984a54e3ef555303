package recordfile

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// mend turns pasted records into a master file, in which each keeps the number of its first line. It joins
// the lines of a wrapped DS record, and gives the bare data that dig +short prints the owner @ and a type.
func mend(text []byte) (mended []byte, hasOwners bool) {
	lines := bytes.Split(text, []byte("\n"))
	isShort, started := false, false
	open := -1 // the line of a record that the next line may continue
	for i, line := range lines {
		// The zone's parser reports any mistake.
		words, _ := zonefile.Words(line)
		if !started && len(words) > 0 {
			isShort, started = shortType(words) != 0, true
		}
		switch t := shortType(words); {
		case len(words) == 0:
			open = -1
		case isShort && t != 0:
			lines[i], open = slices.Concat([]byte("@ "+t.String()+" "), line), i
		case open >= 0 && (isShort && !slices.ContainsFunc(words, isClassOrType) || !slices.ContainsFunc(words, isNotHex)):
			lines[open], lines[i] = slices.Concat(lines[open], []byte(" "), line), nil
		case slices.ContainsFunc(words, isDS):
			open = i
		default:
			open = -1
		}
		if bytes.ContainsRune(line, ';') {
			open = -1 // what is joined to a comment would be lost
		}
	}
	return bytes.Join(lines, []byte("\n")), !isShort
}

// shortType returns the type of a line that starts the bare data of a DS, DNSKEY or RRSIG record, and otherwise 0.
// No whole record starts like these, as none has two numbers after its owner.
func shortType(words []rdata.Token) rr.Type {
	if len(words) < 3 || !isNumber(words[1], 8) || !isNumber(words[2], 8) {
		return 0
	}
	if covered, _ := rr.ParseType(words[0].Text); covered == rr.DS || covered == rr.DNSKEY {
		return rr.RRSIG
	}
	switch {
	case !isNumber(words[0], 16):
		return 0
	case string(words[1].Text) == "3": // a key's protocol; as a DS record's algorithm it would be the long-retired DSA
		return rr.DNSKEY
	}
	return rr.DS
}

func isNumber(word rdata.Token, bits int) bool {
	_, err := strconv.ParseUint(string(word.Text), 10, bits)
	return err == nil
}

func isDS(word rdata.Token) bool {
	t, _ := rr.ParseType(word.Text)
	return t == rr.DS
}

func isNotHex(word rdata.Token) bool { return len(bytes.Trim(word.Text, "0123456789abcdefABCDEF")) > 0 }

// isClassOrType recognises a whole record among bare data.
func isClassOrType(word rdata.Token) bool {
	t, _ := rr.ParseType(word.Text)
	return t == rr.DS || t == rr.DNSKEY || string(word.Text) == "IN"
}
