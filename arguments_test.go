package dnssec_test

import (
	"bytes"
	"context"
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rsa"
	"io"
	"os"
	"strings"
	"testing"

	dnssec "github.com/sm-dnssec/sm-dnssec"
)

func errorOf(_ any, err error) error { return err }

func TestEmptyKeysAndKeyringsGiveErrors(t *testing.T) {
	for _, key := range []*dnssec.Key{nil, {}} {
		wantError(t, errorOf(key.SignRRset(t.Context(), records("a 1 TXT a"), dnssec.Validity{})), "nil or empty")
		_, _, err := key.Marshal()
		wantError(t, err, "nil or empty")
		_, _, err = key.MarshalEncrypted("age1")
		wantError(t, err, "nil or empty")
		if key.String() != "" || key.DNSKEY() != nil {
			t.Errorf("got %s and %v", key, key.DNSKEY())
		}
	}
	key := newKey("")
	for _, keyring := range []*dnssec.Keyring{nil, {}} {
		wantError(t, errorOf(keyring.ReadKey(t.Context(), filesOf(key), key.Name())), "NewKeyring")
		wantError(t, errorOf(keyring.StoredKey(t.Context(), "example.", "none:a", dnssec.KeyOptions{})), "NewKeyring")
		keyring.Close()
	}
	for _, signer := range []crypto.Signer{(*ecdsa.PrivateKey)(nil), &ecdsa.PrivateKey{}, &rsa.PrivateKey{}, ed25519.PrivateKey(nil)} {
		wantError(t, errorOf(dnssec.NewKey("example.", signer, dnssec.KeyOptions{})), "signer")
	}
}

func TestNoCallStartsWithoutALiveContext(t *testing.T) {
	key, keyring := newKey(""), dnssec.NewKeyring(dnssec.Credentials{})
	defer keyring.Close()
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for want, ctx := range map[string]context.Context{"context is nil": nil, "context canceled": cancelled} {
		wantError(t, errorOf(key.SignRRset(ctx, records("a 1 TXT a"), dnssec.Validity{})), want)
		wantError(t, errorOf(dnssec.SignZone(ctx, io.Discard, strings.NewReader(exampleZone), []*dnssec.Key{key}, dnssec.SignOptions{})), want)
		wantError(t, errorOf(dnssec.VerifyZone(ctx, strings.NewReader(exampleZone), "example.", dnssec.VerifyOptions{})), want)
		wantError(t, errorOf(keyring.ReadKey(ctx, filesOf(key), key.Name())), want)
		wantError(t, errorOf(keyring.StoredKey(ctx, "example.", "none:a", dnssec.KeyOptions{})), want)
	}
}

// Such a pointer is most often left by an error that was ignored, so it must not pass for an option that is left out.
func TestNilPointersInInterfacesGiveErrors(t *testing.T) {
	keys, none, noRoot := []*dnssec.Key{newKey("")}, (*bytes.Buffer)(nil), (*os.Root)(nil)
	zone := func() io.Reader { return strings.NewReader(exampleZone) }
	for _, err := range []error{
		errorOf(dnssec.SignZone(t.Context(), none, zone(), keys, dnssec.SignOptions{})),
		errorOf(dnssec.SignZone(t.Context(), io.Discard, none, keys, dnssec.SignOptions{})),
		errorOf(dnssec.SignZone(t.Context(), io.Discard, zone(), keys, dnssec.SignOptions{Previous: none})),
		errorOf(dnssec.VerifyZone(t.Context(), none, "example.", dnssec.VerifyOptions{})),
		errorOf(dnssec.VerifyZone(t.Context(), zone(), "example.", dnssec.VerifyOptions{Previous: none})),
	} {
		wantError(t, err, "nil")
	}
	_, err := failToSign(t, exampleZone+"$INCLUDE a\n", dnssec.SignOptions{Includes: noRoot.FS()}, keys...)
	wantError(t, err, "without access to other files")
	wantError(t, errorOf(dnssec.ReadKey(noRoot.FS(), "K")), "no file system")
}
