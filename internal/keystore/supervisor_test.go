package keystore_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/standin"
)

// crash signs more than a stand-in with the fault DiesLate survives.
func (s site) crash(access *keystore.Access, key *keyfile.Key) {
	s.t.Helper()
	messages := slices.Repeat([][]byte{[]byte("message")}, 100)
	signer, err := access.Open(s.t.Context(), key, keystore.OpenOptions{})
	if err == nil {
		err = signer.SignBatch(s.t.Context(), make([]byte, len(messages)*signer.SignatureSize()), messages)
	}
	if !errors.Is(err, plugin.ErrBroken) {
		s.t.Fatalf("the plugin was to die: %v", err)
	}
}

func TestPluginThatDiesIsRestartedThreeTimes(t *testing.T) {
	s := newSite(t)
	key := s.generate(storedSpec("example"))
	s.store.Write("fault", standin.DiesLate)
	access := s.access(keystore.Credentials{})
	for range 4 {
		if err := sign(t.Context(), access, key); err != nil {
			t.Fatal(err)
		}
		s.crash(access, key)
	}
	if err := sign(t.Context(), access, key); !errors.Is(err, plugin.ErrBroken) || s.logged("start") != 4 {
		t.Errorf("%v, after %d starts", err, s.logged("start"))
	}
}

// For all that the command knows, it was a wrong PIN that killed it.
func TestPluginThatNeverSignedIsNotRestarted(t *testing.T) {
	s := newSite(t)
	key := s.generate(storedSpec("example"))
	s.store.Write("fault", standin.DiesLate)
	access := s.access(keystore.Credentials{})
	s.crash(access, key)
	if err := sign(t.Context(), access, key); !errors.Is(err, plugin.ErrBroken) || s.logged("start") != 1 {
		t.Errorf("%v, after %d starts", err, s.logged("start"))
	}
}
