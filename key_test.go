package dnssec_test

import (
	"context"
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"testing/fstest"
	"time"

	"filippo.io/age"
	"github.com/cloudflare/circl/sign/ed448"
	"github.com/emmansun/gmsm/sm2"
	"github.com/miekg/dns"

	dnssec "github.com/sm-dnssec/sm-dnssec"
	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/standin"
)

func filesOf(key *dnssec.Key, recipients ...string) fstest.MapFS {
	public, private, err := key.Marshal()
	if len(recipients) > 0 {
		public, private, err = key.MarshalEncrypted(recipients...)
	}
	return must(fstest.MapFS{key.Name() + ".key": {Data: public}, key.Name() + ".private": {Data: private}}, err)
}

// wantSigning has a key sign a zone and an RRset, and checks both against its record.
func wantSigning(t *testing.T, key *dnssec.Key, record *dns.DNSKEY) {
	t.Helper()
	sign(t, exampleZone, dnssec.SignOptions{ParentDS: []*dns.DS{must(dnssec.DS(record, ""))}}, key)
	rrset := records("www 300 A 192.0.2.1")
	sig, err := key.SignRRset(t.Context(), rrset, dnssec.Validity{})
	if err != nil {
		t.Fatal(err)
	}
	if err := dnssec.VerifyRRset(rrset, sig, record, time.Time{}); err != nil {
		t.Error(err)
	}
	if err := sig.Verify(record, rrset); err != nil && !errors.Is(err, dns.ErrAlg) {
		t.Errorf("miekg/dns: %v", err)
	}
}

func TestEveryAlgorithmSignsAfterWritingAndReading(t *testing.T) {
	for _, a := range algorithm.All() {
		t.Run(a.Mnemonic, func(t *testing.T) {
			key, err := dnssec.GenerateKey("Example", dnssec.KeyOptions{Algorithm: dnssec.Algorithm(a.Mnemonic), Bits: a.MinBits})
			if a.Status != algorithm.Signs {
				wantError(t, err, a.Mnemonic)
				return
			}
			wantSigning(t, must(dnssec.ReadKey(filesOf(must(key, err)), "./"+key.Name()+".private")), key.DNSKEY())
		})
	}
}

func TestConstantsHaveTheirNumbers(t *testing.T) {
	for name, number := range map[dnssec.Algorithm]uint8{
		dnssec.RSASHA256: 8, dnssec.RSASHA512: 10, dnssec.ECDSAP256SHA256: 13, dnssec.ECDSAP384SHA384: 14,
		dnssec.ED25519: 15, dnssec.ED448: 16, dnssec.SM2SM3: 17, dnssec.ECCGOST12: 23,
	} {
		if got := must(algorithm.ByName(string(name))).Number; got != number {
			t.Errorf("%s is %d", name, got)
		}
	}
	key := newKey("").DNSKEY()
	for name, number := range map[dnssec.Digest]uint8{"": 6, dnssec.SHA256: 2, dnssec.SHA384: 4, dnssec.GOST2012: 5, dnssec.SM3: 6} {
		if got := must(dnssec.DS(key, name)).DigestType; got != number {
			t.Errorf("%q is %d", name, got)
		}
	}
}

func TestKeysGoBothWaysWithBIND(t *testing.T) {
	dir := testenv.NewDir(t)
	dir.Write("example.zone", exampleZone)
	for _, key := range []*dnssec.Key{newKey(dnssec.ED25519), newZSK(dnssec.ED25519)} {
		for name, file := range filesOf(key) {
			dir.Write(name, string(file.Data))
		}
	}
	dir.Run("dnssec-signzone", "-S", "-o", "example.", "example.zone")
	must(dnssec.VerifyZone(t.Context(), strings.NewReader(dir.Read("example.zone.signed")), "example.", dnssec.VerifyOptions{}))

	// A key that is past its dates signs here all the same, and keeps them when it is written.
	name := dir.Run("dnssec-keygen", "-a", "13", "-f", "KSK", "-L", "77", "-P", "20200101", "-A", "20200101", "-I", "20210101", "-D", "20220101", "example.")
	key := must(dnssec.ReadKey(os.DirFS(dir.Path), name))
	wantSigning(t, key, records(dir.Read(name + ".key"))[0].(*dns.DNSKEY))
	if got := string(filesOf(key)[name+".private"].Data); got != dir.Read(name+".private") || key.DNSKEY().Hdr.Ttl != 77 {
		t.Errorf("the key has the TTL %d, and is written as\n%s", key.DNSKEY().Hdr.Ttl, got)
	}
}

func TestBadKeysAreRefused(t *testing.T) {
	for want, opts := range map[string]dnssec.KeyOptions{
		"hint: choose from SM2SM3": {Algorithm: "SM9"},
		"1024 to 4096 bits":        {Algorithm: dnssec.RSASHA256, Bits: 512},
		"256 bits, not 2048":       {Bits: 2048},
	} {
		_, err := dnssec.GenerateKey("example.", opts)
		wantError(t, err, want)
	}
	for _, origin := range []string{"", "a..example"} {
		_, err := dnssec.GenerateKey(origin, dnssec.KeyOptions{})
		wantError(t, err, "no domain name")
	}
	key, other := newKey(""), newKey("")
	files := filesOf(key)
	files[key.Name()+".private"] = filesOf(other)[other.Name()+".private"]
	_, err := dnssec.ReadKey(files, key.Name())
	wantError(t, err, "does not match")

	// The file is there on the host, but not in the file system that is given.
	if _, err := dnssec.ReadKey(fstest.MapFS{}, "testdata/vectors/sm2/Kexample.+017+27215"); !errors.Is(err, fs.ErrNotExist) {
		t.Error(err)
	}
	_, err = dnssec.ReadKey(nil, key.Name())
	wantError(t, err, "no file system")
}

func TestPrintingShowsNoSecret(t *testing.T) {
	made := newKey("")
	files := filesOf(made)
	secret := regexp.MustCompile(`PrivateKey: (\S+)`).FindSubmatch(files[made.Name()+".private"].Data)[1]
	key := must(dnssec.ReadKey(files, made.Name()))
	octets := must(base64.StdEncoding.DecodeString(string(secret)))
	keyring := dnssec.NewKeyring(dnssec.Credentials{PIN: octets})
	defer keyring.Close()
	for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%q", "%d"} {
		for _, value := range []any{key, *key, keyring, *keyring} {
			text := fmt.Sprintf(verb, value)
			if strings.Contains(text, string(secret)) || strings.Contains(text, fmt.Sprintf(verb, octets)) {
				t.Errorf("%s gives %s", verb, text)
			}
		}
	}
}

func TestEncryptedKeys(t *testing.T) {
	identity, made := must(age.GenerateX25519Identity()), newKey("")
	files := filesOf(made, identity.Recipient().String())
	read := func(identity string) (*dnssec.Key, error) {
		keyring := dnssec.NewKeyring(dnssec.Credentials{Identity: []byte(identity)})
		defer keyring.Close()
		return keyring.ReadKey(t.Context(), files, made.Name())
	}
	key := must(read(identity.String()))
	wantSigning(t, key, made.DNSKEY())

	_, _, err := key.Marshal()
	wantError(t, err, "not written in clear")
	_, _, err = made.MarshalEncrypted()
	wantError(t, err, "no recipient")
	_, _, err = made.MarshalEncrypted("age1nonsense")
	wantError(t, err, "recipient")
	_, err = dnssec.ReadKey(files, made.Name())
	wantError(t, err, "through a Keyring")
	_, err = read("")
	wantError(t, err, "no identity")
	_, err = read(must(age.GenerateX25519Identity()).String())
	wantError(t, err, made.Name()+".private")
}

// The store is a stand-in, behind the real protocol.
func TestKeysInAStore(t *testing.T) {
	store := testenv.NewDir(t)
	private := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	store.Write("ksk.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(private))})))
	store.Write("pin", "1234")
	t.Setenv("PATH", standin.Install(t))
	t.Setenv("STANDIN_DIR", store.Path)
	record := must(dnssec.NewKey("example.", private, dnssec.KeyOptions{})).DNSKEY()

	keyring := dnssec.NewKeyring(dnssec.Credentials{PIN: []byte("1234")})
	ctx, cancel := context.WithCancel(t.Context())
	key := must(keyring.StoredKey(ctx, "example.", "pkcs11:object=ksk", dnssec.KeyOptions{}))
	cancel()
	wantSigning(t, key, record)
	wantSigning(t, must(keyring.ReadKey(t.Context(), filesOf(key), key.Name())), record)
	if starts := strings.Count(store.Read("log"), "start"); starts != 1 {
		t.Errorf("the plugin was started %d times", starts)
	}
	_, err := keyring.StoredKey(t.Context(), "example.", "pkcs11:object=ksk", dnssec.KeyOptions{Algorithm: dnssec.SM2SM3})
	wantError(t, err, "not for SM2SM3")
	_, err = dnssec.ReadKey(filesOf(key), key.Name())
	wantError(t, err, "through a Keyring")
	keyring.Close()
	if _, err := key.SignRRset(t.Context(), []dns.RR{record}, dnssec.Validity{}); err == nil {
		t.Error("the key signs after Close")
	}

	t.Setenv("TOKEN_PIN", "1234")
	ExampleKeyring_StoredKey()

	store.Write("fault", standin.Wrong)
	for pin, want := range map[string]string{"1234": "wrong signature", "4321": "the PIN is wrong"} {
		keyring := dnssec.NewKeyring(dnssec.Credentials{PIN: []byte(pin)})
		_, err = keyring.StoredKey(t.Context(), "example.", "pkcs11:object=ksk", dnssec.KeyOptions{})
		wantError(t, err, want)
		keyring.Close()
	}
}

// A rawSigner shows its public key as the field of a DNSKEY record.
type rawSigner struct{ ed448.PrivateKey }

func (s rawSigner) Public() crypto.PublicKey { return []byte(s.PrivateKey.Public().(ed448.PublicKey)) }

// A faultySigner spoils its signatures after the first few.
type faultySigner struct {
	crypto.Signer
	good  *atomic.Int64
	spoil func([]byte) []byte // nil stands for a failure
}

func (s faultySigner) Sign(random io.Reader, input []byte, opts crypto.SignerOpts) ([]byte, error) {
	signature := must(s.Signer.Sign(random, input, opts))
	if s.good.Add(-1) >= 0 {
		return signature, nil
	}
	if s.spoil == nil {
		return nil, errDevice
	}
	return s.spoil(signature), nil
}

var errDevice = errors.New("the device is gone")

func TestCryptoSigners(t *testing.T) {
	rsaKey, edKey := must(rsa.GenerateKey(rand.Reader, 1024)), ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	raw := rawSigner{ed448.NewKeyFromSeed(make([]byte, ed448.SeedSize))}
	for _, c := range []struct {
		signer crypto.Signer
		asked  dnssec.Algorithm
		number uint8
	}{
		{rsaKey, "", 8}, {rsaKey, dnssec.RSASHA512, 10}, {rsaKey, "RSASHA512OID", 254},
		{must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)), "", 13},
		{must(ecdsa.GenerateKey(elliptic.P384(), rand.Reader)), "", 14},
		{edKey, "", 15}, {raw, dnssec.ED448, 16}, {must(sm2.GenerateKey(rand.Reader)), "", 17},
	} {
		key, err := dnssec.NewKey("example.", c.signer, dnssec.KeyOptions{Algorithm: c.asked})
		if err != nil || key.DNSKEY().Algorithm != c.number {
			t.Fatalf("algorithm %d: got %v, %v", c.number, key, err)
		}
		wantSigning(t, key, key.DNSKEY())
		_, _, err = key.Marshal()
		wantError(t, err, "kept elsewhere")
		_, _, err = key.MarshalEncrypted("age1")
		wantError(t, err, "kept elsewhere")
	}
	for want, c := range map[string]struct {
		signer crypto.Signer
		asked  dnssec.Algorithm
	}{
		"no signer":                   {},
		"for ED25519, not SM2SM3":     {edKey, dnssec.SM2SM3},
		"curve P-521":                 {signer: must(ecdsa.GenerateKey(elliptic.P521(), rand.Reader))},
		"set KeyOptions.Algorithm":    {signer: raw},
		"not valid for ECC-GOST12":    {raw, dnssec.ECCGOST12},
		"type ed448.PublicKey cannot": {signer: raw.PrivateKey},
	} {
		_, err := dnssec.NewKey("example.", c.signer, dnssec.KeyOptions{Algorithm: c.asked})
		wantError(t, err, want)
	}
}

func TestNoFaultySignatureGetsOut(t *testing.T) {
	for name, spoil := range map[string]func([]byte) []byte{
		"flipped": func(signature []byte) []byte { signature[len(signature)-1] ^= 1; return signature },
		"short":   func(signature []byte) []byte { return signature[:20] },
		"failed":  nil,
	} {
		for _, private := range []crypto.Signer{must(sm2.GenerateKey(rand.Reader)), ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))} {
			signer := faultySigner{private, new(atomic.Int64), spoil}
			if _, err := dnssec.NewKey("example.", signer, dnssec.KeyOptions{}); err == nil {
				t.Errorf("%s: the trial passes", name)
			}
			signer.good.Store(4)
			key := must(dnssec.NewKey("example.", signer, dnssec.KeyOptions{}))
			_, zoneErr := failToSign(t, exampleZone, dnssec.SignOptions{}, key)
			sig, rrsetErr := key.SignRRset(t.Context(), []dns.RR{key.DNSKEY()}, dnssec.Validity{})
			if sig != nil || rrsetErr == nil || name == "failed" && (!errors.Is(zoneErr, errDevice) || !errors.Is(rrsetErr, errDevice)) {
				t.Errorf("%s: got %v, %v and %v", name, sig, rrsetErr, zoneErr)
			}
		}
	}
}
