package keyfile

import (
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// parsePublic reads the text of a .key file. As that holds one key, the key may be wrapped without parentheses.
func parsePublic(path, text string) (*Key, error) {
	k := &Key{Path: path, Class: rr.IN}
	if strings.Contains(text, formatField+":") {
		return nil, k.problem("this holds a private key, where the public one belongs")
	}
	if strings.Contains(text, "\x1b[") {
		return nil, k.problem("the file has a terminal's colour codes (ESC [)")
	}
	words, err := zonefile.Words([]byte(text))
	words, _ = splitOtherRecords(words)
	if err == nil && len(words) == 0 {
		return nil, k.problem("there is no DNSKEY record in the file")
	}
	if err == nil {
		err = k.parseRecord(words)
	}
	if err != nil {
		p := diag.From(err)
		if p.Line == 0 {
			p.Line = words[0].Line
		}
		return nil, p.At(path+PublicSuffix, p.Line)
	}
	return k, nil
}

// splitOtherRecords separates a key's words from the records that may stand beside it, as PowerDNS's DS records do.
// It returns those by their line numbers.
func splitOtherRecords(words []rdata.Token) (key []rdata.Token, otherLines map[int]bool) {
	otherLines = map[int]bool{}
	for inOther := false; len(words) > 0; {
		count := 1
		for count < len(words) && words[count].Line == words[0].Line {
			count++
		}
		line := words[:count]
		inOther = startsOtherRecord(line) || inOther && !slices.ContainsFunc(line, isKeyType)
		if inOther {
			otherLines[line[0].Line] = true
		} else {
			key = append(key, line...)
		}
		words = words[count:]
	}
	return key, otherLines
}

// startsOtherRecord asks for the three fields after the type too, as a scrap of a wrapped key may spell DS.
func startsOtherRecord(line []rdata.Token) bool {
	for _, word := range line[:max(len(line)-3, 0)] {
		switch t, _ := rr.ParseType(word.Text); t {
		case rr.DNSKEY, rr.KEY:
			return false
		case rr.DS, rr.CDS, rr.CDNSKEY, rr.RRSIG:
			return !slices.ContainsFunc(line, isKeyType) || t == rr.RRSIG
		}
	}
	return false
}

func (k *Key) parseRecord(words []rdata.Token) (err error) {
	typeAt := slices.IndexFunc(words[1:], isKeyType) + 1
	if typeAt == 0 {
		return diag.Newf("there is no DNSKEY record in the file")
	}
	if second := slices.IndexFunc(words[typeAt+1:], isKeyType); second >= 0 && words[typeAt+1+second].Line > words[typeAt].Line {
		return diag.Newf("there is more than one key in the file").At("", words[typeAt+1+second].Line)
	}
	k.Owner, err = dnsname.ParseIDN(string(words[0].Text))
	if err != nil {
		return fmt.Errorf("the owner %s is no domain name: %w", rdata.Quote(words[0].Text), err)
	}
	for _, word := range words[1:typeAt] {
		if class, ok := rr.ParseClass(word.Text); ok {
			k.Class = class
			continue
		}
		k.TTL, err = rdata.ParseTTL(word.Text)
		if err != nil {
			return diag.Newf("%s is neither a TTL nor a class", rdata.Quote(word.Text)).At("", word.Line)
		}
	}
	k.Type, _ = rr.ParseType(words[typeAt].Text)
	parser := rdata.Parser{Origin: dnsname.Root(), Class: k.Class}
	k.Data, err = parser.Append(nil, k.Type, words[typeAt+1:])
	if err != nil {
		return err
	}
	k.Algorithm = algorithm.ForKey(k.Data.Algorithm(), k.Data.Public())
	k.Role = keystate.RoleOf(k.Data)
	return CheckPublic(k.Data)
}

func isKeyType(word rdata.Token) bool {
	t, _ := rr.ParseType(word.Text)
	return t == rr.DNSKEY || t == rr.KEY
}

// CheckPublic returns an error if a key is malformed or off its curve, as far as its algorithm is known.
func CheckPublic(data rr.KeyData) error {
	_, err := algorithm.PrivateIdentifier(data.Algorithm(), data.Public())
	a := algorithm.ForKey(data.Algorithm(), data.Public())
	if err == nil && a != nil && a.Status == algorithm.Signs {
		_, err = a.NewVerifier(data.Public(), 0)
	}
	if err != nil && !errors.Is(err, algorithm.ErrSelfTest) {
		return fmt.Errorf("the key is damaged: %w", err)
	}
	return err
}

const headingStart = "; This is a "

// publicText returns the .key file, with the other records of an older one, and those of its comments that BIND did not write.
func (k *Key) publicText(old string) string {
	var b strings.Builder
	if k.Type == rr.DNSKEY {
		fmt.Fprintf(&b, "%s%s key, keyid %d, for %s\n", headingStart, k.purpose(), k.Data.Tag(), k.Owner)
		for event := range keystate.EventCount {
			if k.Timing.Has(event) {
				fmt.Fprintf(&b, "; %s: %s\n", event, formatDateForPeople(k.Timing[event]))
			}
		}
	}
	for line := range strings.Lines(old) {
		line = strings.TrimSpace(line)
		if isOwnersComment(line) {
			b.WriteString(line + "\n")
		}
	}
	b.WriteString(k.Owner.String())
	if k.TTL != 0 {
		fmt.Fprintf(&b, " %d", k.TTL)
	}
	fmt.Fprintf(&b, " %s %s %d %d %d", k.Class, k.Type, k.Data.Flags(), k.Data.Protocol(), k.Data.Algorithm())
	const octetsPerWord = 42
	for part := range slices.Chunk(k.Data.Public(), octetsPerWord) {
		b.WriteString(" " + base64.StdEncoding.EncodeToString(part))
	}
	b.WriteString("\n")
	words, _ := zonefile.Words([]byte(old))
	_, otherLines := splitOtherRecords(words)
	for i, line := range strings.Split(old, "\n") {
		if otherLines[i+1] {
			b.WriteString(line + "\n")
		}
	}
	return b.String()
}

func (k *Key) purpose() string {
	purpose := "zone-signing"
	if k.Data.IsKSK() {
		purpose = "key-signing"
	}
	if k.Data.IsRevoked() {
		return "revoked " + purpose
	}
	return purpose
}

func isOwnersComment(line string) bool {
	for event := range keystate.EventCount {
		if strings.HasPrefix(line, "; "+event.String()+":") {
			return false
		}
	}
	return strings.HasPrefix(line, ";") && (!strings.HasPrefix(line, headingStart) || !strings.Contains(line, "keyid"))
}
