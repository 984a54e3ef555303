package keyfile

import (
	"bytes"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// FuzzKeyFiles checks that no text crashes the parsers, and that what they accept can be written and read again.
func FuzzKeyFiles(f *testing.F) {
	const state = "; state\nAlgorithm: 17\nKSK: yes\nActive: 20230410162343 (Mon Apr 10 16:23:43 2023)\nDSState: hidden\n"
	f.Add(samplePublic, samplePrivate, state)
	for _, pattern := range []string{"vectors/*/K*.private", "vectors/*/*/K*.private"} {
		for _, path := range testenv.Glob(f, testenv.Testdata(pattern)) {
			f.Add(testenv.ReadFile(f, strings.TrimSuffix(path, PrivateSuffix)+PublicSuffix), testenv.ReadFile(f, path), state)
		}
	}
	f.Fuzz(func(t *testing.T, public, private, state string) {
		k, err := parsePublic("k", public)
		if err != nil {
			return
		}
		again, err := parsePublic("k", k.publicText(public))
		if err != nil || !bytes.Equal(again.Data, k.Data) || !bytes.Equal(again.Owner, k.Owner) || again.Name() != k.Name() || again.TTL != k.TTL {
			t.Fatalf("%q does not read back: %v", k.publicText(public), err)
		}
		if parseWith(private, k.parsePrivate) == nil && k.CanSign() {
			if secret, err := secretIn(private, k); err == nil {
				if _, err := secretIn(k.privateText(secret.Fields()), again); err != nil {
					t.Fatalf("the private key does not read back: %v", err)
				}
			}
		}
		if parseWith(state, k.parseState) == nil {
			if states := k.At(time.Unix(1700000000, 0)); states[keystate.DNSKEY] == keystate.Unretentive && states.Signs() {
				t.Fatalf("a removed key is in use: %v", states)
			}
		}
	})
}

func parseWith(text string, parse func(*fieldFile) error) error {
	file, err := parseFields("k", text)
	if err != nil {
		return err
	}
	return parse(file)
}

func secretIn(text string, k *Key) (algorithm.PrivateKey, error) {
	file, err := parseFields("k", text)
	if err != nil {
		return nil, err
	}
	return k.parseSecret(file)
}
