package live

import (
	"crypto/hmac"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"hash"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
)

// A TSIGKey authenticates transfers (RFC 8945). Its secret is in a closure, where no formatting can reach it.
type TSIGKey struct {
	name, algorithm string
	newMAC          func() hash.Hash
}

var tsigAlgorithms = map[string]struct {
	name string
	hash func() hash.Hash
}{
	"hmac-md5": {"hmac-md5.sig-alg.reg.int.", md5.New}, "hmac-sha1": {dns.HmacSHA1, sha1.New},
	"hmac-sha224": {dns.HmacSHA224, sha256.New224}, "hmac-sha256": {dns.HmacSHA256, sha256.New},
	"hmac-sha384": {dns.HmacSHA384, sha512.New384}, "hmac-sha512": {dns.HmacSHA512, sha512.New},
}

// ReadTSIGKey reads a file with one key statement in BIND's syntax. No error quotes the file.
func ReadTSIGKey(path string) (*TSIGKey, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, diag.Newf("cannot read the file: %w", diag.WithoutPath(err)).At(path, 0)
	}
	key, line, err := parseTSIGKey(string(text))
	if err != nil {
		return nil, diag.From(err).At(path, line).
			Hintf(`write one key as tsig-keygen does: key "NAME" { algorithm hmac-sha256; secret "BASE64"; };`)
	}
	return key, nil
}

// A token is a word, a string without its quotes, or a mark.
type token struct {
	text string
	line int
}

func tokenize(text string) (tokens []token) {
	pattern := regexp.MustCompile(`(#.*|//.*|/\*(?s:.*?)\*/)|"[^"]*"|[{};"]|[^\s{};"#]+`)
	line, counted := 1, 0
	for _, match := range pattern.FindAllStringSubmatchIndex(text, -1) {
		line, counted = line+strings.Count(text[counted:match[0]], "\n"), match[0]
		if isComment := match[2] >= 0; !isComment {
			tokens = append(tokens, token{strings.Trim(text[match[0]:match[1]], `"`), line})
		}
	}
	return tokens
}

// parseTSIGKey returns the line of a mistake with the error.
func parseTSIGKey(text string) (key *TSIGKey, line int, err error) {
	const anything = ""
	shape := []string{"key", anything, "{", anything, anything, ";", anything, anything, ";", "}", ";"}
	tokens := tokenize(strings.TrimPrefix(text, "\ufeff"))
	for i, want := range shape {
		switch {
		case i == len(tokens):
			return nil, line, errors.New("the file has no whole key statement")
		case want != anything && !strings.EqualFold(tokens[i].text, want):
			return nil, tokens[i].line, diag.Newf("%q is expected", want)
		}
		line = tokens[i].line
	}
	if len(tokens) > len(shape) {
		return nil, tokens[len(shape)].line, errors.New("there is more than one statement")
	}
	clauses := map[string]token{strings.ToLower(tokens[3].text): tokens[4], strings.ToLower(tokens[6].text): tokens[7]}
	name, err := dnsname.Parse(tokens[1].text)
	if err != nil {
		return nil, tokens[1].line, errors.New("the key's name is not a domain name")
	}
	algorithm, known := tsigAlgorithms[strings.ToLower(clauses["algorithm"].text)]
	if !known {
		return nil, clauses["algorithm"].line, errors.New("the algorithm is not one of hmac-md5, hmac-sha1, hmac-sha224, hmac-sha256, hmac-sha384 and hmac-sha512")
	}
	secret, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(clauses["secret"].text), ""))
	if err != nil || len(secret) == 0 {
		return nil, clauses["secret"].line, errors.New("the secret is missing or not in Base64")
	}
	return &TSIGKey{nameText(name.AppendLower(nil)), algorithm.name, func() hash.Hash { return hmac.New(algorithm.hash, secret) }}, 0, nil
}

// A tsigSession signs one request and verifies the messages of its response. It is a dns.TsigProvider.
type tsigSession struct {
	key      *TSIGKey
	lastMAC  string // in hexadecimal
	started  bool
	unsigned []message // since the last signed one
	signed   message   // the one that is being verified, as it was before it got its TSIG record
}

func (s *tsigSession) sign(msg *dns.Msg, now int64) (request []byte, err error) {
	const fudge = 300
	request, s.lastMAC, err = dns.TsigGenerateWithProvider(msg.SetTsig(s.key.name, s.key.algorithm, fudge, now), s, "", false)
	return request, err
}

// check takes the next message, with its TSIG record if it has one (RFC 8945 section 5.3.1).
func (s *tsigSession) check(m message, signature *tsigRecord) error {
	const maxUnsigned = 99
	if signature == nil {
		if !s.started || len(s.unsigned) == maxUnsigned {
			return errors.New("a message has no TSIG signature")
		}
		s.unsigned = append(s.unsigned, m)
		return nil
	}
	// The library fails on a message with records that it cannot unpack. So it gets a bare header
	// with the TSIG record, and Generate puts the rest back.
	s.signed = slices.Clone(m[:signature.start])
	wire.PutUint16(s.signed, signature.OrigId)
	wire.PutUint16(s.signed[4+2*additionalSection:], uint16(m.count(additionalSection)-1))
	bare, err := (&dns.Msg{Extra: []dns.RR{signature.TSIG}}).Pack()
	if err != nil || dns.TsigVerifyWithProvider(bare, s, s.lastMAC, s.started) != nil {
		return errors.New("a TSIG signature is wrong or out of date")
	}
	s.lastMAC, s.started, s.unsigned = signature.MAC, true, nil
	return nil
}

// Generate gets the previous MAC with its length, then the message. Unsigned messages belong between the two.
func (s *tsigSession) Generate(data []byte, _ *dns.TSIG) ([]byte, error) {
	mac, split := s.key.newMAC(), 2+len(s.lastMAC)/2
	mac.Write(data[:split])
	for _, m := range s.unsigned {
		mac.Write(m)
	}
	if s.signed != nil {
		mac.Write(s.signed)
		split += headerSize
	}
	mac.Write(data[split:])
	return mac.Sum(nil), nil
}

func (s *tsigSession) Verify(data []byte, signature *dns.TSIG) error {
	want, _ := s.Generate(data, signature)
	if got, err := hex.DecodeString(signature.MAC); err != nil || !hmac.Equal(got, want) {
		return dns.ErrSig
	}
	return nil
}
