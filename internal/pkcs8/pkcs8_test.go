package pkcs8

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha1"
	"encoding/pem"
	"errors"
	"slices"
	"strings"
	"testing"

	gmsm "github.com/emmansun/gmsm/pkcs8"
	"github.com/emmansun/gmsm/sm2"
	"golang.org/x/crypto/cryptobyte/asn1"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func parse(content, passphrase string) (Key, error) {
	return Parse([]byte(content), Options{Passphrase: func() ([]byte, error) { return []byte(passphrase), nil }})
}

func openssl(dir testenv.Dir, line string) string {
	return dir.Run("openssl", strings.Fields(line)...) + "\n"
}

func publicPEM(t *testing.T, key Key) string {
	t.Helper()
	text, err := MarshalPublic(key.Algorithm, key.Public())
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func generate(t testing.TB, name string) Key {
	t.Helper()
	a, _ := algorithm.ByName(name)
	private, err := a.Generate(rand.Reader, 1024)
	if err != nil {
		t.Fatal(err)
	}
	return Key{a, private}
}

var opensslKeys = map[string]string{
	"SM2SM3":          "-algorithm SM2",
	"ECC-GOST12":      "-algorithm gost2012_256 -pkeyopt paramset:TCA",
	"ECDSAP256SHA256": "-algorithm EC -pkeyopt ec_paramgen_curve:P-256",
	"ECDSAP384SHA384": "-algorithm EC -pkeyopt ec_paramgen_curve:P-384",
	"ED25519":         "-algorithm ED25519",
	"ED448":           "-algorithm ED448",
	"RSASHA256":       "-algorithm RSA -pkeyopt rsa_keygen_bits:1024",
}

func TestBothWaysWithOpenSSL(t *testing.T) {
	for name, kind := range opensslKeys {
		t.Run(name, func(t *testing.T) {
			dir, engine := testenv.NewDir(t), ""
			if name == "ECC-GOST12" {
				engine = " -engine gost"
			}
			openssl(dir, "genpkey"+engine+" -out theirs "+kind)
			public := openssl(dir, "pkey"+engine+" -in theirs -pubout")
			conversions := []string{"pkey", "pkey -outform DER", "pkcs8 -topk8 -nocrypt -outform DER", "pkcs8 -topk8 -passout pass:secret"}
			switch {
			case strings.HasPrefix(name, "RSA"):
				conversions = append(conversions, "rsa -traditional", "rsa -traditional -des3 -passout pass:secret")
			case strings.HasPrefix(name, "ECDSA"), name == "SM2SM3":
				conversions = append(conversions, "ec", "ec -no_public", "ec -conv_form compressed", "ec -conv_form hybrid", "pkey -text",
					"ec -aes256 -passout pass:secret", "ec -sm4 -passout pass:secret")
			}
			for _, conversion := range conversions {
				openssl(dir, conversion+engine+" -in theirs -out converted")
				key, err := parse(dir.Read("converted"), "secret")
				if err != nil || key.Algorithm.Mnemonic != name || publicPEM(t, key) != public {
					t.Fatalf("%s: %v, %v", conversion, key.Algorithm, err)
				}
				if ours, _ := Marshal(key, nil); string(ours) != dir.Read("theirs") {
					t.Errorf("%s: the key is not written as OpenSSL writes it", conversion)
				}
			}
		})
	}
}

func TestOpenSSLDecryptsOurKey(t *testing.T) {
	dir, key := testenv.NewDir(t), generate(t, "SM2")
	text, err := Marshal(key, []byte("口令"))
	dir.Write("ours", string(text))
	if err != nil || !bytes.Contains(text, []byte("ENCRYPTED")) || openssl(dir, "pkey -in ours -passin pass:口令 -pubout") != publicPEM(t, key) {
		t.Errorf("%v\n%s", err, text)
	}
}

func TestEveryAlgorithmComesBack(t *testing.T) {
	for _, a := range algorithm.All() {
		if a.Status != algorithm.Signs {
			continue
		}
		key := generate(t, a.Mnemonic)
		text, err := Marshal(key, nil)
		if again, parseErr := Parse(text, Options{Algorithm: a}); err != nil || parseErr != nil || !bytes.Equal(again.Public(), key.Public()) {
			t.Errorf("%s: %v, %v", a.Mnemonic, err, parseErr)
		}
	}
}

func TestEncryptions(t *testing.T) {
	dir := testenv.NewDir(t)
	openssl(dir, "genpkey -algorithm SM2 -out key")
	public := openssl(dir, "pkey -in key -pubout")
	for _, method := range []string{
		"-v2 aes128 -v2prf hmacWithSHA1", "-v2 aes192 -v2prf hmacWithSHA224", "-v2 aes256 -v2prf hmacWithSHA384", "-v2 sm4 -v2prf hmacWithSHA512",
		"-v2 des3", "-v2 sm4 -outform DER", "-scrypt -scrypt_N 256", "-scrypt -scrypt_N 256 -scrypt_p 2 -v2 sm4",
	} {
		openssl(dir, "pkcs8 -topk8 -in key -passout pass:secret -out encrypted "+method)
		if key, err := parse(dir.Read("encrypted"), "secret"); err != nil || publicPEM(t, key) != public {
			t.Errorf("%s: %v", method, err)
		}
		if _, err := parse(dir.Read("encrypted"), "Secret"); !errors.Is(err, ErrWrongPassphrase) {
			t.Errorf("%s with a wrong passphrase: %v", method, err)
		}
	}
}

func TestEncryptionOfGmsm(t *testing.T) {
	theirs, _ := sm2.GenerateKey(rand.Reader)
	der, err := gmsm.MarshalPrivateKey(theirs, []byte("secret"),
		&gmsm.Opts{Cipher: gmsm.SM4CBC, KDFOpts: gmsm.PBKDF2Opts{SaltSize: 8, IterationCount: 1, HMACHash: gmsm.SM3}})
	if err != nil {
		t.Fatal(err)
	}
	if key, err := parse(string(der), "secret"); err != nil || !bytes.Equal(key.Fields()[0].Value, theirs.D.FillBytes(make([]byte, 32))) {
		t.Error(err)
	}
	// Some of these give good padding.
	for i := range 1000 {
		if _, err := parse(string(der), string(rune('A'+i))); !errors.Is(err, ErrWrongPassphrase) {
			t.Fatalf("with a wrong passphrase: %v", err)
		}
	}
}

// No peer writes GCM as RFC 5084 has it, so the file is put together here.
func TestGCM(t *testing.T) {
	key, salt, nonce := generate(t, "ED25519"), []byte("salt"), make([]byte, 12)
	text, _ := Marshal(key, nil)
	plain, _ := pem.Decode(text)
	derived, _ := pbkdf2.Key(sha1.New, "secret", salt, 1, 16)
	block, _ := aes.NewCipher(derived)
	gcm, _ := cipher.NewGCM(block)
	der := sequence(sequence(oidPBES2.der(), sequence(
		sequence(oidPBKDF2.der(), sequence(element(asn1.OCTET_STRING, salt), integer(1))),
		sequence(oid("2.16.840.1.101.3.4.1.6").der(), sequence(element(asn1.OCTET_STRING, nonce), integer(16))),
	)), element(asn1.OCTET_STRING, gcm.Seal(nil, nonce, plain.Bytes, nil)))
	if got, err := parse(string(der), "secret"); err != nil || !bytes.Equal(got.Public(), key.Public()) {
		t.Error(err)
	}
	if _, err := parse(string(der), "wrong"); !errors.Is(err, ErrWrongPassphrase) {
		t.Error(err)
	}
}

// The files in testdata were written by an OpenSSL that has ML-DSA and HMAC-SM3, which 3.0 lacks.
func TestFilesOfNewerOpenSSL(t *testing.T) {
	read := func(name string) string { return testenv.ReadFile(t, "testdata/"+name+".pem") }
	for name, public := range map[string]string{"mldsa44-both": "mldsa44", "mldsa44-seed": "mldsa44", "sm2-sm4-sm3": "sm2"} {
		key, err := parse(read(name), "secret")
		if err != nil || publicPEM(t, key) != read(public+".public") {
			t.Fatalf("%s: %v", name, err)
		}
		if ours, _ := Marshal(key, nil); public == "mldsa44" && string(ours) != read("mldsa44-seed") {
			t.Errorf("%s is not written as OpenSSL writes it", name)
		}
	}
	both, _ := pem.Decode([]byte(read("mldsa44-both")))
	both.Bytes[len(both.Bytes)-1] ^= 1
	for text, want := range map[string]string{read("mldsa44-expanded"): "lacks its seed", string(both.Bytes): "does not match"} {
		if _, err := parse(text, ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestOtherWrappings(t *testing.T) {
	dir := testenv.NewDir(t)
	withParameters := openssl(dir, "ecparam -name prime256v1 -genkey")
	dir.Write("key", withParameters)
	public, plain := openssl(dir, "pkey -in key -pubout"), openssl(dir, "pkey -in key")
	lines := strings.Split(strings.TrimSpace(plain), "\n")
	key, _ := parse(plain, "")
	block, _ := pem.Decode([]byte(plain))
	nameless := encodePEM("EC PRIVATE KEY", sequence(integer(1), element(asn1.OCTET_STRING, key.Fields()[0].Value)))
	for name, text := range map[string]string{
		"after its parameters":      withParameters,
		"with the curve only there": openssl(dir, "ecparam -name prime256v1") + string(nameless),
		"after a certificate":       openssl(dir, "req -x509 -key key -subj /CN=a") + plain,
		"from Windows":              "\ufeff" + strings.ReplaceAll(plain, "\n", "\r\n"),
		"on one line":               strings.Join(lines, " "),
		"as DER with a line break":  string(block.Bytes) + "\r\n",
		"as base64 alone":           strings.Join(lines[1:len(lines)-1], "\n"),
	} {
		if key, err := parse(text, ""); err != nil || publicPEM(t, key) != public {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestGOSTSecretsOfOlderEngines(t *testing.T) {
	key := generate(t, "ECC-GOST12")
	reversed := slices.Clone(marshalGOST(key))
	slices.Reverse(reversed)
	for _, secret := range [][]byte{element(asn1.OCTET_STRING, marshalGOST(key)), element(asn1.INTEGER, reversed)} {
		got, err := parse(string(sequence(integer(0), gostForm.identifier, element(asn1.OCTET_STRING, secret))), "")
		if err != nil || !bytes.Equal(got.Public(), key.Public()) {
			t.Errorf("tag %d: %v", secret[0], err)
		}
	}
}

func TestRefusals(t *testing.T) {
	dir := testenv.NewDir(t)
	good := openssl(dir, "genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256")
	dir.Write("key", good)
	changed, _ := pem.Decode([]byte(good))
	changed.Bytes[50] ^= 1
	costly := sequence(sequence(oidPBES2.der(), sequence(
		sequence(oidScrypt.der(), sequence(element(asn1.OCTET_STRING), integer(1<<30), integer(8), integer(1))), sequence(oidAES256CBC.der()),
	)), element(asn1.OCTET_STRING))
	for _, c := range []struct{ text, want string }{
		{openssl(dir, "genpkey -engine gost -algorithm gost2012_256 -pkeyopt paramset:A"), "CryptoPro-A (OpenSSL's paramset:A), and DNSSEC uses only"},
		{openssl(dir, "genpkey -engine gost -algorithm gost2012_512 -pkeyopt paramset:A"), "512 bits"},
		{openssl(dir, "genpkey -algorithm X25519"), "X25519"},
		{openssl(dir, "ecparam -name secp256k1 -genkey"), "secp256k1"},
		{openssl(dir, "genpkey -algorithm RSA -pkeyopt rsa_keygen_bits:1024 -pkeyopt rsa_keygen_primes:3"), "more than two primes"},
		{openssl(dir, "ec -in key -param_enc explicit"), "spells its curve out"},
		{openssl(dir, "pkey -in key -pubout"), "none is a private key"},
		{openssl(dir, "pkcs8 -topk8 -in key -v1 PBE-SHA1-3DES -passout pass:secret"), "not supported (1.2.840.113549.1.12.1.3)"},
		{openssl(dir, "ecparam -name SM2") + openssl(dir, "ec -in key"), "two different curves"},
		{good + good, "more than one"},
		{good[:100], "cut short"},
		{strings.Replace(good, "MIG", "M?G", 1), "not base64"},
		{string(changed.Bytes), "does not match the public key"},
		{string(costly), "too long"},
		{"", "no private key"},
	} {
		if _, err := parse(c.text, "secret"); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
	if _, err := Parse([]byte(good), Options{Algorithm: algorithm.Default()}); !errors.Is(err, ErrOtherAlgorithm) {
		t.Errorf("a P-256 key for SM2: %v", err)
	}
}

// Each of these needs another command to convert it.
func TestReasonsOfFilesToConvert(t *testing.T) {
	dir := testenv.NewDir(t)
	openssl(dir, "genpkey -algorithm ED25519 -out key")
	for line, want := range map[string]error{
		"pkcs12 -export -nocerts -inkey key":           ErrPKCS12,
		"pkcs8 -engine gost -topk8 -v2 gost89 -in key": ErrGOSTEncryption,
		"pkcs8 -topk8 -v2 camellia128 -in key":         ErrEncryption,
	} {
		openssl(dir, line+" -passout pass:secret -out converted")
		if _, err := parse(dir.Read("converted"), "secret"); !errors.Is(err, want) {
			t.Errorf("%s: %v", line, err)
		}
	}
}

// FuzzParse checks that nothing crashes the parser, and that a key that it accepts can be written and read again.
func FuzzParse(f *testing.F) {
	for name := range opensslKeys {
		text, _ := Marshal(generate(f, name), nil)
		block, _ := pem.Decode(text)
		f.Add(text)
		f.Add(block.Bytes)
	}
	for _, path := range testenv.Glob(f, "testdata/*.pem") {
		block, _ := pem.Decode([]byte(testenv.ReadFile(f, path)))
		f.Add(block.Bytes)
	}
	f.Add([]byte("-----BEGIN EC PRIVATE KEY-----\nDEK-Info: SM4-CBC,00000000000000000000000000000000\n\nAAAAAAAAAAAAAAAAAAAAAA==\n-----END EC PRIVATE KEY-----"))
	f.Fuzz(func(t *testing.T, content []byte) {
		if found, err := findKey(content); err == nil {
			if _, locked, err := found.encryption(); err == nil && locked != nil {
				// The derivation is left out, as the file chooses what it costs.
				locked.derive = deriveWithMD5(nil)
				_, _ = locked.open(func() ([]byte, error) { return nil, nil })
			}
		}
		key, err := Parse(content, Options{})
		if err != nil {
			return
		}
		text, err := Marshal(key, nil)
		if again, parseErr := Parse(text, Options{}); err != nil || parseErr != nil || !bytes.Equal(again.Public(), key.Public()) {
			t.Errorf("%v, %v", err, parseErr)
		}
	})
}
