package ecsig_test

import (
	"bytes"
	"encoding/pem"
	"fmt"
	"math/big"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ecsig"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/gost"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/streebog"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// gostEngine returns a folder, and a way to run OpenSSL there with its GOST engine.
func gostEngine(t *testing.T) (testenv.Dir, func(command, arguments string) string) {
	dir := testenv.NewDir(t)
	if dir.Try("openssl", "engine", "gost").Status != 0 {
		testenv.Missing(t, "OpenSSL's GOST engine (libengine-gost-openssl)")
	}
	return dir, func(command, arguments string) string {
		return dir.Run("openssl", append([]string{command, "-engine", "gost"}, strings.Fields(arguments)...)...)
	}
}

func TestOpenSSLAgreesOnGOSTSignatures(t *testing.T) {
	dir, openssl := gostEngine(t)
	s := gost.Scheme
	for _, d := range append(leadingZeroKeys(t, s), randomScalar(s, seeded(2)), new(big.Int).Sub(order(s), big.NewInt(1))) {
		key := newKey(t, s, d)
		dir.Write("key", string(gost.MarshalPKCS8(secretOf(s, d)[:])))
		openssl("pkey", "-inform DER -in key -pubout -outform DER -out public")
		if !strings.HasSuffix(dir.Read("public"), string(key.Public())) {
			t.Fatalf("d = %x: the public keys differ", d)
		}
		messages, signatures := interestingSignatures(t, key, 1)
		for i, message := range messages {
			dir.Write("message", string(message))
			dir.Write("ours", string(signatures[i]))
			openssl("dgst", "-md_gost12_256 -keyform DER -verify public -signature ours message")
			openssl("dgst", "-md_gost12_256 -keyform DER -sign key -out theirs message")
			for _, name := range []string{"ours", "theirs"} {
				if !verifyOne(t, s, key.Public(), message, []byte(dir.Read(name))) {
					t.Errorf("d = %x: we refuse %s, %x", d, name, dir.Read(name))
				}
			}
		}
	}
}

func TestOpenSSLKeysAreRead(t *testing.T) {
	dir, openssl := gostEngine(t)
	generate := func(curve string) ([]byte, error) {
		openssl("genpkey", "-algorithm gost2012_256 -pkeyopt paramset:"+curve+" -out key.pem")
		block, _ := pem.Decode([]byte(dir.Read("key.pem")))
		return gost.ParsePKCS8(block.Bytes)
	}
	key := must(gost.Scheme.NewPrivateKey((*[ecsig.SecretSize]byte)(must(generate("TCA")))))
	openssl("pkey", "-in key.pem -pubout -outform DER -out public")
	if !strings.HasSuffix(dir.Read("public"), string(key.Public())) {
		t.Error("the public keys differ")
	}
	if _, err := generate("A"); err == nil || !strings.Contains(err.Error(), "paramSetA") {
		t.Errorf("a key on CryptoPro's curve A: got %v", err)
	}
}

func TestOpenSSLAgreesOnStreebog(t *testing.T) {
	dir, openssl := gostEngine(t)
	var names, want []string
	for size := range 200 {
		// Runs of ones carry all through the 512-bit checksum.
		for kind, message := range [][]byte{randomBytes(seeded(1), size*size/10), bytes.Repeat([]byte{0xff}, size)} {
			name := fmt.Sprintf("%d.%d", size, kind)
			dir.Write(name, string(message))
			names, want = append(names, name), append(want, fmt.Sprintf("%x *%s", streebog.SumVarTime(message), name))
		}
	}
	if got := openssl("dgst", "-md_gost12_256 -r "+strings.Join(names, " ")); got != strings.Join(want, "\n") {
		t.Errorf("OpenSSL gives\n%s\nand we give\n%s", got, strings.Join(want, "\n"))
	}
}
