// Package standin is a stand-in for a key store and its plugin, for tests of the commands' side. The test's own
// program serves as the plugin. Its keys are PEM files in a folder, with RSA, P-256 or Ed25519. An address
// is standin:NAME, or has object=NAME; one with pin-value=PIN overrides the PIN.
//
// The folder is $STANDIN_DIR, or else "store". Three more files there steer it and watch it:
//
//	pin    if it exists, the PIN that a session needs
//	fault  a word from the constants here
//	log    gets a line for each start, session and call
package standin

import (
	"cmp"
	"context"
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin/server"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// The faults. Those that come late spare the first 50 signatures.
const (
	Down        = "down"         // no session opens
	Quotes      = "quotes"       // an error quotes the whole address
	OffCurve    = "off-curve"    // a public key has a bit flipped
	Wrong       = "wrong"        // every signature is wrong
	WrongLate   = "wrong-late"   // one signature is wrong
	DiesLate    = "dies-late"    // the plugin is killed
	HangsLate   = "hangs-late"   // calls never return
	KeepsKeys   = "keeps-keys"   // no key can be destroyed
	HangsMaking = "hangs-making" // a key is made, and the call never returns
)

const late = 50

// Main is the TestMain of a package that uses the stand-in.
func Main(m *testing.M) {
	if !strings.HasPrefix(filepath.Base(os.Args[0]), "sm-store-") {
		testenv.Main(m)
	}
	s := &store{dir: cmp.Or(os.Getenv("STANDIN_DIR"), "store")}
	s.fault, _ = s.read("fault")
	s.log("start %d", os.Getpid())
	if err := server.Serve(context.Background(), server.Store{Open: s.open}, os.Stdin, os.Stdout); err != nil {
		os.Exit(1)
	}
	os.Exit(0)
}

// Install puts the stand-in beside the built commands, as the plugin of standin: and of pkcs11:, and returns that folder.
func Install(t testing.TB) string {
	t.Helper()
	self, err := os.Executable()
	for _, name := range []string{"sm-store-standin", "sm-store-pkcs11"} {
		if err := errors.Join(err, os.Symlink(self, filepath.Join(testenv.BinDir(t), name))); err != nil && !errors.Is(err, os.ErrExist) {
			t.Fatal(err)
		}
	}
	return testenv.BinDir(t)
}

// A store is also each of its sessions.
type store struct {
	dir, fault string
	signed     atomic.Int64
}

func (s *store) read(name string) (string, bool) {
	content, err := os.ReadFile(filepath.Join(s.dir, name))
	return strings.TrimSpace(string(content)), err == nil
}

func (s *store) log(format string, args ...any) {
	if file, err := os.OpenFile(filepath.Join(s.dir, "log"), os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600); err == nil {
		fmt.Fprintf(file, format+"\n", args...)
		file.Close()
	}
}

func hang() { time.Sleep(time.Hour) }

var (
	pinValue = regexp.MustCompile(`pin-value=([^;&]*)`)
	keyName  = regexp.MustCompile(`(?:^standin:|object=)([\w-]+)`)
)

func (s *store) open(_ context.Context, address string, pin []byte) (server.Session, error) {
	s.log("session")
	if match := pinValue.FindStringSubmatch(address); match != nil {
		pin = []byte(match[1])
	}
	switch right, needed := s.read("pin"); {
	case s.fault == Down:
		return nil, plugin.Errorf(plugin.ErrUnavailable, "the stand-in is down")
	case s.fault == Quotes:
		return nil, plugin.Errorf(plugin.ErrFailed, "cannot open %s", address).Hintf("check %s", address)
	case needed && pin == nil:
		return nil, plugin.Errorf(plugin.ErrNoPIN, "the stand-in needs a PIN")
	case needed && string(pin) != right:
		return nil, plugin.Errorf(plugin.ErrWrongPIN, "the PIN is wrong")
	}
	return s, nil
}

func (s *store) load(address string) (key crypto.Signer, path string, err error) {
	if name := keyName.FindStringSubmatch(address); name != nil {
		text, _ := s.read(name[1] + ".pem")
		if block, _ := pem.Decode([]byte(text)); block != nil {
			parsed, err := x509.ParsePKCS8PrivateKey(block.Bytes)
			key, _ = parsed.(crypto.Signer)
			return key, filepath.Join(s.dir, name[1]+".pem"), err
		}
	}
	return nil, "", plugin.Errorf(plugin.ErrNotFound, "the stand-in has no such key")
}

func (s *store) PublicKey(_ context.Context, key plugin.Key) (plugin.Key, error) {
	s.log("public")
	private, _, err := s.load(key.Address)
	if err != nil {
		return key, err
	}
	return s.describe(key.Address, private)
}

func (s *store) describe(address string, private crypto.Signer) (key plugin.Key, err error) {
	der, _ := x509.MarshalPKIXPublicKey(private.Public())
	key.Address = address
	key.Algorithm, key.Public, err = server.ParseSPKI(der)
	if s.fault == OffCurve {
		key.Public[0] ^= 1
	}
	return key, err
}

func (s *store) Sign(_ context.Context, key plugin.Key, inputs [][]byte) ([][]byte, error) {
	s.log("sign")
	private, _, err := s.load(key.Address)
	if err != nil {
		return nil, err
	}
	hashes := map[plugin.Algorithm]crypto.Hash{plugin.RSASHA256: crypto.SHA256, plugin.RSASHA512: crypto.SHA512, plugin.P256: crypto.SHA256}
	signature, err := private.Sign(rand.Reader, inputs[0], hashes[key.Algorithm])
	if err == nil && key.Algorithm == plugin.P256 {
		signature, err = server.SignatureFromDER(key.Algorithm, signature)
	}
	switch count := s.signed.Add(1); {
	case err != nil:
	case s.fault == Wrong, s.fault == WrongLate && count == late+1:
		signature[len(signature)/2] ^= 1
	case s.fault == DiesLate && count > late:
		self, _ := os.FindProcess(os.Getpid())
		_ = self.Kill()
	case s.fault == HangsLate && count > late:
		s.log("hangs")
		hang()
	}
	return [][]byte{signature}, err
}

func (s *store) Generate(_ context.Context, spec server.Spec) (plugin.Key, error) {
	s.log("generate")
	var private crypto.Signer
	var err error
	switch {
	case spec.Algorithm.IsRSA():
		private, err = rsa.GenerateKey(rand.Reader, spec.Bits)
	case spec.Algorithm == plugin.P256:
		private, err = ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	case spec.Algorithm == plugin.Ed25519:
		_, private, err = ed25519.GenerateKey(rand.Reader)
	default:
		err = plugin.Errorf(plugin.ErrUnsupported, "the stand-in has no %s", spec.Algorithm)
	}
	if err != nil {
		return plugin.Key{}, err
	}
	name := spec.UniqueName()
	der, _ := x509.MarshalPKCS8PrivateKey(private)
	if err := os.WriteFile(filepath.Join(s.dir, name+".pem"), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}), 0o600); err != nil {
		return plugin.Key{}, err
	}
	if s.fault == HangsMaking {
		s.log("hangs")
		hang()
	}
	return s.describe("standin:"+name, private)
}

func (s *store) Destroy(_ context.Context, key plugin.Key) error {
	s.log("destroy")
	_, path, err := s.load(key.Address)
	if err != nil || s.fault == KeepsKeys {
		return cmp.Or[error](err, plugin.Errorf(plugin.ErrDenied, "the stand-in destroys nothing"))
	}
	return os.Remove(path)
}

func (*store) Close() {}
