package zonefile

import (
	"bytes"
	"fmt"
	"slices"
	"unicode"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
)

// This file recognises input that is no zone, and keeps secrets in it out of messages.

// checkIsText refuses a file by its start.
func checkIsText(head []byte) *diag.Problem {
	starts := func(magic ...string) bool {
		return slices.ContainsFunc(magic, func(m string) bool { return bytes.HasPrefix(head, []byte(m)) })
	}
	switch {
	case starts(rawMagic):
		return diag.Newf("the file is a zone in BIND's raw format, not text").
			Hintf("read it as raw; named-compilezone -f raw turns it into text").Because(ErrRawFormat, nil)
	case starts("\x1f\x8b", "\xfd7zXZ", "\x28\xb5\x2f\xfd", "PK\x03\x04", "BZh91AY"):
		return diag.Newf("the file is compressed").Hintf("unpack it").Because(ErrCompressed, nil)
	case bytes.Count(head, []byte{0}) > len(head)/4:
		return diag.Newf("the file is not text: it is full of NUL bytes").Hintf("a zone file is text in ASCII, UTF-8 or UTF-16")
	}
	return nil
}

// isPrivateKeyLine recognises the first word of a line of a K*.private or PEM file.
func isPrivateKeyLine(word []byte) bool {
	name, _, found := bytes.Cut(bytes.ToLower(word), []byte(":"))
	fields := []string{"private-key-format", "privatekey", "privateexponent", "prime1", "prime2", "exponent1", "exponent2", "coefficient", "gost12asn1", "gostasn1"}
	return found && slices.Contains(fields, string(name)) || bytes.HasPrefix(word, []byte("-----BEGIN"))
}

func privateKeyProblem() *diag.Problem {
	return diag.Newf("this line belongs to a private key or a certificate, not to a zone").
		Hintf("a key's DNSKEY record is in its .key file")
}

// mayBeSecret reports whether a word has a run of base64 or hexadecimal digits that is too long for a mistyped name.
func mayBeSecret(word []byte) bool {
	const longest = 19
	notBase64 := func(c rune) bool {
		return c > unicode.MaxASCII || !unicode.IsLetter(c) && !unicode.IsDigit(c) && c != '+' && c != '/' && c != '='
	}
	for run := range bytes.FieldsFuncSeq(word, notBase64) {
		kinds := 0
		for _, is := range []func(rune) bool{unicode.IsUpper, unicode.IsLower, unicode.IsDigit} {
			if bytes.ContainsFunc(run, is) {
				kinds++
			}
		}
		if kinds > 1 && (len(run) > longest || run[len(run)-1] == '=') {
			return true
		}
	}
	return false
}

// show quotes a word of the input that is not known to be part of a record's data.
func show(word []byte) string {
	if mayBeSecret(word) {
		return fmt.Sprintf("a word of %d characters (not shown, as it may be a key)", len(word))
	}
	return rdata.Quote(word)
}
