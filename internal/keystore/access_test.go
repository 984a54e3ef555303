package keystore_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/seal"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/standin"
)

func TestMain(m *testing.M) { standin.Main(m) }

// A site is a key folder and a stand-in store.
type site struct {
	t           *testing.T
	keys, store testenv.Dir
	folder      *keystore.Folder
}

func newSite(t *testing.T) site {
	s := site{t: t, keys: testenv.NewDir(t), store: testenv.NewDir(t)}
	s.folder = keystore.NewFolder(s.keys.Path)
	t.Setenv("PATH", standin.Install(t))
	t.Setenv("STANDIN_DIR", s.store.Path)
	return s
}

// access starts a run, with an empty log.
func (s site) access(credentials keystore.Credentials) *keystore.Access {
	s.store.Write("log", "")
	access := keystore.NewAccess(s.t.Context(), credentials)
	s.t.Cleanup(access.Close)
	return access
}

func (s site) logged(word string) int { return strings.Count(s.store.Read("log"), word) }

func (s site) counts() (objects, files int) {
	inStore, _ := filepath.Glob(s.store.Join("*.pem"))
	inFolder, _ := os.ReadDir(s.keys.Path)
	return len(inStore), len(inFolder)
}

func storedSpec(zone string) keystore.Spec {
	owner, _ := dnsname.Parse(zone)
	return keystore.Spec{Owner: owner, Flags: rr.FlagZone, Algorithm: algorithm.ForKey(13, nil), Store: "standin:"}
}

func (s site) generate(spec keystore.Spec) *keyfile.Key {
	s.t.Helper()
	access := s.access(keystore.Credentials{})
	defer access.Close()
	key, err := access.Generate(s.t.Context(), s.folder, spec)
	if err != nil {
		s.t.Fatal(err)
	}
	return key
}

func sign(ctx context.Context, access *keystore.Access, key *keyfile.Key) error {
	signer, err := access.Open(ctx, key, keystore.OpenOptions{})
	if err != nil {
		return err
	}
	defer signer.Close()
	return signer.SignBatch(ctx, make([]byte, signer.SignatureSize()), [][]byte{[]byte("message")})
}

func TestManyZonesShareOnePluginAndOneReadingOfEachSecret(t *testing.T) {
	s := newSite(t)
	identity, recipient, _ := seal.NewIdentity(time.Now(), nil)
	var keys []*keyfile.Key
	for i := range 8 {
		spec := storedSpec(fmt.Sprint("zone", i))
		if i%2 == 0 {
			spec.Store, spec.Recipients = "", []string{recipient}
		}
		keys = append(keys, s.generate(spec))
	}
	s.store.Write("pin", "right")
	for pin, want := range map[string]error{"right": nil, "wrong": plugin.ErrWrongPIN} {
		var reads atomic.Int64
		access := s.access(keystore.Credentials{
			Identities: func() (seal.Identities, error) { reads.Add(1); return seal.ParseIdentities(identity, nil) },
			PIN:        func() ([]byte, error) { reads.Add(1); return []byte(pin), nil },
		})
		var zones sync.WaitGroup
		for _, key := range keys {
			zones.Go(func() {
				// Each zone has a context of its own, whose end must not end the plugin.
				ctx, cancel := context.WithCancel(t.Context())
				defer cancel()
				if err := sign(ctx, access, key); key.Custody == keyfile.InStore && !errors.Is(err, want) || key.Custody == keyfile.Encrypted && err != nil {
					t.Errorf("%s PIN, %s: %v", pin, key.Custody, err)
				}
			})
		}
		zones.Wait()
		if reads.Load() != 2 || s.logged("start") != 1 || s.logged("session") != 1 {
			t.Errorf("%s PIN: %d reads, and the log\n%s", pin, reads.Load(), s.store.Read("log"))
		}
		access.Close()
		if err := sign(t.Context(), access, keys[1]); err == nil || s.logged("start") != 1 {
			t.Errorf("after Close: %v", err)
		}
	}
}

func TestPlainKeysAskForNothing(t *testing.T) {
	s := newSite(t)
	spec := storedSpec("example")
	spec.Store = ""
	unasked := errors.New("a credential was asked for")
	access := s.access(keystore.Credentials{
		Identities: func() (seal.Identities, error) { return nil, unasked }, PIN: func() ([]byte, error) { return nil, unasked },
	})
	if err := sign(t.Context(), access, s.generate(spec)); err != nil || s.logged("start") != 0 {
		t.Error(err)
	}
}

func TestSearchForATagLeavesNoOrphan(t *testing.T) {
	s := newSite(t)
	spec := storedSpec("example")
	spec.Tags = keystore.TagRange{Max: 1 << 15}
	made := 0
	for retried := false; !retried; made++ {
		if tag := s.generate(spec).Data.Tag(); tag > 1<<15 {
			t.Fatalf("the tag is %d", tag)
		}
		retried = s.logged("generate") > 1
	}
	if objects, files := s.counts(); objects != made || files != 2*made {
		t.Errorf("%d keys left %d objects and %d files", made, objects, files)
	}
}

func TestFailureToMakeAKeyLeavesNoOrphanUntold(t *testing.T) {
	for _, c := range []struct {
		fault   string
		want    error
		objects int // each with a warning
	}{
		{standin.Wrong, keystore.ErrWrongSignature, 0},
		{standin.OffCurve, plugin.ErrWrongKey, 0},
		{"", os.ErrNotExist, 0},
		{standin.KeepsKeys, os.ErrNotExist, 1},
		{standin.HangsMaking, plugin.ErrBroken, 1},
	} {
		s := newSite(t)
		s.store.Write("fault", c.fault)
		if c.fault == standin.HangsMaking {
			t.Setenv(plugin.TimeoutVariable, "1s")
		}
		var warnings []*diag.Problem
		spec := storedSpec("example")
		spec.Warn = func(p *diag.Problem) { warnings = append(warnings, p) }
		// The folder goes away after it has been listed, so the files cannot be written.
		_, _ = s.folder.List(t.Context(), spec.Owner, nil)
		_ = os.Remove(s.keys.Path)
		_, err := s.access(keystore.Credentials{}).Generate(t.Context(), s.folder, spec)
		if objects, _ := s.counts(); !errors.Is(err, c.want) || objects != c.objects || len(warnings) != c.objects {
			t.Errorf("%q: %v, %d objects, warnings %v", c.fault, err, objects, warnings)
		}
	}
}

func TestDestroy(t *testing.T) {
	s := newSite(t)
	first := s.generate(storedSpec("example"))
	access := s.access(keystore.Credentials{})
	second, err := access.Adopt(t.Context(), s.folder, storedSpec("other"), first.Address)
	if err != nil {
		t.Fatal(err)
	}
	s.keys.Write(second.Name()+keyfile.StateSuffix, "")
	var notes diag.List
	destroy := func(key *keyfile.Key, want error, wantObjects, wantFiles int) {
		t.Helper()
		err := access.Destroy(t.Context(), s.folder, key, notes.Add)
		if objects, files := s.counts(); !errors.Is(err, want) || objects != wantObjects || files != wantFiles {
			t.Fatalf("%v, %d objects, %d files", err, objects, files)
		}
	}
	destroy(first, nil, 1, 3)  // the other zone still needs the object
	destroy(second, nil, 1, 0) // and has only adopted it, as zones in other folders may have
	if notes.Count() != 1 || !strings.Contains(notes.Error(), "stays in its store, at "+first.Address) {
		t.Errorf("the object that stays is told of as: %v", &notes)
	}
	_ = os.Remove(s.store.Join(strings.TrimPrefix(first.Address, "standin:") + ".pem"))
	destroy(s.generate(storedSpec("example")), nil, 0, 0)

	object := func(key *keyfile.Key) string { return strings.TrimPrefix(key.Address, "standin:") + ".pem" }
	replaced, moved := s.generate(storedSpec("example")), s.generate(storedSpec("example"))
	if err := os.Rename(s.store.Join(object(moved)), s.store.Join(object(replaced))); err != nil {
		t.Fatal(err)
	}
	destroy(replaced, keystore.ErrKeyReplaced, 1, 4)
	destroy(moved, nil, 1, 2) // its object is gone already
}

func TestDestroySparesASecretThatIsNotThePublicKeys(t *testing.T) {
	s := newSite(t)
	key := s.generate(storedSpec("example"))
	s.store.Write("fault", standin.Wrong)
	err := s.access(keystore.Credentials{}).Destroy(t.Context(), s.folder, key, nil)
	if objects, files := s.counts(); !errors.Is(err, keystore.ErrWrongSignature) || objects != 1 || files != 2 {
		t.Errorf("%v, %d objects, %d files", err, objects, files)
	}
}

func TestSuccessorIsNeverInClearUnasked(t *testing.T) {
	s := newSite(t)
	_, recipient, _ := seal.NewIdentity(time.Now(), nil)
	encrypted := storedSpec("example")
	encrypted.Store, encrypted.Recipients = "", []string{recipient}
	for want, old := range map[error]*keyfile.Key{
		keystore.ErrSuccessorOfEncrypted: s.generate(encrypted), keystore.ErrSuccessorOfStored: s.generate(storedSpec("example")),
	} {
		spec := keystore.Spec{Owner: old.Owner, Flags: rr.FlagZone, Predecessor: old}
		if _, err := s.folder.Generate(t.Context(), spec); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
		spec.Plain = true
		if key := s.generate(spec); key.Custody != keyfile.InFile {
			t.Errorf("the custody is %s", key.Custody)
		}
	}
}
