package dnssec_test

import (
	"bytes"
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"errors"
	"fmt"
	"log"
	"os"
	"strings"
	"testing/fstest"
	"time"

	"filippo.io/age"
	"github.com/miekg/dns"

	dnssec "github.com/sm-dnssec/sm-dnssec"
)

const exampleZone = `$TTL 1h
@    SOA  ns hostmaster 2026010101 2h 1h 2w 1h
@    NS   ns
ns   A    192.0.2.1
www  A    192.0.2.80
`

func ExampleGenerateKey() {
	key, err := dnssec.GenerateKey("example.", dnssec.KeyOptions{Algorithm: dnssec.ECCGOST12})
	if err != nil {
		log.Fatal(err)
	}
	record := key.DNSKEY()
	fmt.Println(record.Hdr.Name, record.Flags, record.Algorithm)
	// Output: example. 257 23
}

func ExampleReadKey() {
	key, err := dnssec.ReadKey(os.DirFS("testdata/vectors/sm2"), "Kexample.+017+27215")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(key.Name(), key.DNSKEY().KeyTag())
	// Output: Kexample.+017+27215 27215
}

func ExampleKey_Marshal() {
	key, err := dnssec.GenerateKey("example.", dnssec.KeyOptions{})
	if err != nil {
		log.Fatal(err)
	}
	// Save these as key.Name()+".key" and, with mode 0600, as key.Name()+".private".
	_, private, err := key.Marshal()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(strings.Split(string(private), "\n")[:2])
	// Output: [Private-key-format: v1.3 Algorithm: 17 (SM2SM3)]
}

func ExampleKey_MarshalEncrypted() {
	identity, err := age.GenerateX25519Identity() // or from sm-keygen --new-identity
	if err != nil {
		log.Fatal(err)
	}
	key, err := dnssec.GenerateKey("example.", dnssec.KeyOptions{})
	if err != nil {
		log.Fatal(err)
	}
	_, private, err := key.MarshalEncrypted(identity.Recipient().String())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(strings.Contains(string(private), "Encrypted:"), strings.Contains(string(private), "PrivateKey:"))
	// Output: true false
}

func ExampleNewKey() {
	signer, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader) // or any other crypto.Signer
	if err != nil {
		log.Fatal(err)
	}
	key, err := dnssec.NewKey("example.", signer, dnssec.KeyOptions{ZSK: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(key.DNSKEY().Flags, key.DNSKEY().Algorithm)
	// Output: 256 13
}

func ExampleKeyring_ReadKey() {
	identity, err := age.GenerateX25519Identity()
	if err != nil {
		log.Fatal(err)
	}
	made, err := dnssec.GenerateKey("example.", dnssec.KeyOptions{})
	if err != nil {
		log.Fatal(err)
	}
	public, encrypted, err := made.MarshalEncrypted(identity.Recipient().String())
	if err != nil {
		log.Fatal(err)
	}
	folder := fstest.MapFS{made.Name() + ".key": {Data: public}, made.Name() + ".private": {Data: encrypted}}

	keyring := dnssec.NewKeyring(dnssec.Credentials{Identity: []byte(identity.String())})
	defer keyring.Close()
	key, err := keyring.ReadKey(context.Background(), folder, made.Name())
	if err != nil {
		panic(err)
	}
	fmt.Println(key.DNSKEY().PublicKey == made.DNSKEY().PublicKey)
	// Output: true
}

// This needs a token, the plugin sm-store-pkcs11 on PATH, and the plugin's settings in the environment.
func ExampleKeyring_StoredKey() {
	keyring := dnssec.NewKeyring(dnssec.Credentials{PIN: []byte(os.Getenv("TOKEN_PIN"))})
	defer keyring.Close()
	key, err := keyring.StoredKey(context.Background(), "example.", "pkcs11:token=dns;object=ksk", dnssec.KeyOptions{})
	if err != nil {
		panic(err)
	}
	fmt.Println(key.DNSKEY())
}

func ExampleSignZone() {
	key, err := dnssec.GenerateKey("example.", dnssec.KeyOptions{Algorithm: dnssec.SM2SM3})
	if err != nil {
		log.Fatal(err)
	}
	var signed bytes.Buffer
	report, err := dnssec.SignZone(context.Background(), &signed, strings.NewReader(exampleZone), []*dnssec.Key{key}, dnssec.SignOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("serial", report.Serial, "is valid for", time.Until(report.Expires).Round(time.Hour))
	// Output: serial 2026010101 is valid for 719h0m0s
}

func ExampleVerifyZone() {
	file, err := os.Open("testdata/zones/verify/fail/changed-data.zone")
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()
	opts := dnssec.VerifyOptions{Now: time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)}
	report, err := dnssec.VerifyZone(context.Background(), file, "example.", opts)
	fmt.Println("valid:", err == nil)
	for _, finding := range report.Findings {
		fmt.Println(finding.Severity, finding.Code, finding.Owner, finding.Type)
	}
	// Output:
	// valid: false
	// error bad-signature www.example. A
}

func ExampleDS() {
	record, err := dns.NewRR("example. DNSKEY 257 3 17 jZbZMBImG9dtGWSVEwnv2l32OVKcX7MMJv+83/+A41iaZuO0ajXMcuyJbTr8Ud+kae6UlfqrnsG6tgADIPHxXA==")
	if err != nil {
		log.Fatal(err)
	}
	ds, err := dnssec.DS(record.(*dns.DNSKEY), dnssec.SM3)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(ds.KeyTag, ds.Algorithm, ds.DigestType, ds.Digest)
	// Output: 27215 17 6 bbf66976530db9e6ad80c843d3dc03c815cd1934aa9065cbfc62039687eb9a20
}

func ExampleKey_SignRRset() {
	key, err := dnssec.ReadKey(os.DirFS("testdata/vectors/gost"), "Kexample.+023+47355")
	if err != nil {
		log.Fatal(err)
	}
	record, err := dns.NewRR("www.example. 300 A 192.0.2.80")
	if err != nil {
		log.Fatal(err)
	}
	sig, err := key.SignRRset(context.Background(), []dns.RR{record}, dnssec.Validity{Expiration: time.Now().Add(24 * time.Hour)})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(sig.Hdr.Name, dns.Type(sig.TypeCovered), sig.Algorithm, sig.KeyTag)
	// Output: www.example. A 23 47355
}

func ExampleVerifyRRset() {
	key, err := dnssec.GenerateKey("example.", dnssec.KeyOptions{})
	if err != nil {
		log.Fatal(err)
	}
	rrset := []dns.RR{key.DNSKEY()}
	sig, err := key.SignRRset(context.Background(), rrset, dnssec.Validity{})
	if err != nil {
		log.Fatal(err)
	}

	for _, now := range []time.Time{time.Now(), time.Now().AddDate(1, 0, 0)} {
		err := dnssec.VerifyRRset(rrset, sig, key.DNSKEY(), now)
		finding, isBogus := errors.AsType[dnssec.Finding](err)
		switch {
		case err == nil:
			fmt.Println("valid")
		case errors.Is(err, errors.ErrUnsupported):
			fmt.Println("unknown algorithm")
		case isBogus:
			fmt.Println("bogus:", finding.Code)
		default:
			fmt.Println("malformed:", err)
		}
	}
	// Output:
	// valid
	// bogus: expired
}
