package recordfile

import (
	"bytes"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// mendPasted joins to each DS record the lines of hex digits that follow it. The other lines keep their numbers.
func mendPasted(text []byte) []byte {
	lines := bytes.Split(text, []byte("\n"))
	open := -1 // the line of a record that the next line may continue
	for i, line := range lines {
		// The zone's parser reports any mistake.
		words, _ := zonefile.Words(line)
		switch {
		case open >= 0 && len(words) > 0 && !slices.ContainsFunc(words, isNotHex):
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
	return bytes.Join(lines, []byte("\n"))
}

func isDS(word rdata.Token) bool {
	t, _ := rr.ParseType(word.Text)
	return t == rr.DS
}

func isNotHex(word rdata.Token) bool { return len(bytes.Trim(word.Text, "0123456789abcdefABCDEF")) > 0 }
