package pkcs8

import (
	"bytes"
	"slices"
	"strings"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/secret64"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// This file reads and writes PEM (RFC 7468) itself, as encoding/pem looks the characters of a secret up in a table.

// An envelope is a key's DER, with what the file says around it.
type envelope struct {
	der     []byte
	curve   []byte // of a block of parameters, if there is one
	dekInfo string // the header of a block that is encrypted as in RFC 1421
}

type block struct{ label, dekInfo, body string }

// findKey finds the private key in DER, in PEM beside other blocks, or in base64 alone.
func findKey(content []byte) (envelope, error) {
	// An editor or a shell may have ended the DER with a line break.
	var der cryptobyte.String
	if rest := cryptobyte.String(content); rest.ReadASN1Element(&der, asn1.SEQUENCE) && len(bytes.Trim(rest, "\r\n")) == 0 {
		return envelope{der: der}, nil
	}
	text := string(zonefile.Decode(content))
	blocks, err := splitPEM(text)
	if err != nil {
		return envelope{}, err
	}
	if len(blocks) == 0 {
		if der, ok := decodeLines(text); ok && isSequence(der) {
			return envelope{der: der}, nil
		}
		return envelope{}, diag.Newf("there is no private key in PEM or DER here, or it is cut short")
	}
	var found envelope
	for _, b := range blocks {
		der, ok := decodeLines(b.body)
		switch {
		case b.label == "EC PARAMETERS" || b.label == "SM2 PARAMETERS":
			found.curve = der
		case b.label == "OPENSSH PRIVATE KEY":
			return envelope{}, diag.Newf("this key is in OpenSSH's own format").Hintf("convert a copy to PKCS #8")
		case !strings.HasSuffix(b.label, "PRIVATE KEY"):
		case found.der != nil:
			return envelope{}, diag.Newf("there is more than one private key here").Hintf("put each into a file of its own")
		case !ok || len(der) == 0:
			return envelope{}, diag.Newf("the private key is damaged: it is not base64").Hintf("restore it from a backup")
		default:
			found.der, found.dekInfo = der, b.dekInfo
		}
	}
	if found.der == nil {
		return envelope{}, diag.Newf("the file has PEM blocks, but none is a private key").Hintf("a public key or a certificate cannot sign")
	}
	return found, nil
}

func isSequence(der cryptobyte.String) bool { return der.SkipASN1(asn1.SEQUENCE) && der.Empty() }

func splitPEM(text string) (blocks []block, err error) {
	for {
		_, rest, found := strings.Cut(text, "-----BEGIN ")
		if !found {
			return blocks, nil
		}
		var b block
		b.label, rest, _ = strings.Cut(rest, "-----")
		b.body, text, found = strings.Cut(rest, "-----END "+b.label+"-----")
		if !found {
			return nil, diag.Newf("the file is cut short: a BEGIN line lacks its END line")
		}
		if _, header, isEncrypted := strings.Cut(b.body, "DEK-Info:"); isEncrypted {
			b.dekInfo, b.body, _ = strings.Cut(header, "\n")
		}
		blocks = append(blocks, b)
	}
}

func decodeLines(text string) ([]byte, bool) {
	return secret64.Decode(strings.ReplaceAll(strings.ReplaceAll(text, "\r", ""), "\n", ""))
}

func encodePEM(label string, der []byte) []byte {
	const lineLength = 64
	text := []byte("-----BEGIN " + label + "-----\n")
	for line := range slices.Chunk([]byte(secret64.Encode(der)), lineLength) {
		text = append(append(text, line...), '\n')
	}
	return append(text, "-----END "+label+"-----\n"...)
}
