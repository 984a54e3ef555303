package ecsig_test

import (
	"bytes"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/hex"
	"math/big"
	"slices"
	"sync"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ec"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/ecsig"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/gost"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/p256"
	"github.com/sm-dnssec/sm-dnssec/internal/crypto/sm2"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// checkExample reproduces a published signature from its nonce, and verifies it.
func checkExample(t *testing.T, s *ecsig.Scheme, d, k *big.Int, message, want []byte) *ecsig.PrivateKey {
	t.Helper()
	key := newKey(t, s, d)
	if got := signWith(key, message, k); !bytes.Equal(got, want) {
		t.Errorf("got %x, want %x", got, want)
	}
	if !verifyOne(t, s, key.Public(), message, want) {
		t.Error("the published signature does not verify")
	}
	return key
}

func TestRFC9558Example(t *testing.T) {
	decode := base64.StdEncoding.DecodeString
	secret := must(gost.ParsePKCS8(must(decode("MD4CAQAwFwYIKoUDBwEBAQEwCwYJKoUDBwECAQEBBCD/Mw9o6R5lQHJ13jz0W+C1tdsS4W7RJn04rk9MGJq3Hg=="))))
	slices.Reverse(secret)
	const (
		rrsig = "\x00\x0f\x17\x01\x00\x00\x02\x58\x63\x63\xb4\xde\x63\x3e\xca\xde\xb8\xfb\x07example\x00"
		mx    = "\x07example\x00\x00\x0f\x00\x01\x00\x00\x02\x58\x00\x10\x00\x0a\x04mail\x07example\x00"
	)
	checkExample(t, gost.Scheme, number(secret),
		hexNumber("08BBD0CE7CAF3FC1C2503DF30D13ED5DB75EEC44060FA22FB7E29628407C1E34"), []byte(rrsig+mx),
		must(decode("EuLO0Qpn6zT1pzj9T2H5AWjcgzfmjNiK/vj811bExa0VHMOVD9ma8rpf0B+D+V4Q0CWu1Ayzu+H/SyndnOWGxw==")))
}

// RFC 7091 §7 starts from a digest, on a curve made for testing. Only those two
// are swapped: the equations and the arithmetic are the ones in use.
func TestRFC7091Example(t *testing.T) {
	s := unhashed(gost.Scheme)
	s.Curve = sync.OnceValue(func() *ec.Curve {
		return ec.NewCurve(ec.Params{
			P: "8000000000000000000000000000000000000000000000000000000000000431",
			A: "7", B: "5FBFF498AA938CE739B8E022FBAFEF40563F6E6A3472FC2A514C0CE9DAE23B7E",
			N:  "8000000000000000000000000000000150FE8A1892976154C59CFC193ACCF5B3",
			Gx: "2", Gy: "08E2A8A0E65147D4BD6316030E16D19C85C97F0A9CA267122B96ABBCEA7E8FC8",
			Cofactor: 1,
		})
	})
	s.LittleEndianKeys = false // To compare the public key as it is printed.
	key := checkExample(t, s,
		hexNumber("7A929ADE789BB9BE10ED359DD39A72C11B60961F49397EEE1D19CE9891EC3B28"),
		hexNumber("77105C9B20BCD3122823C8CF6FCC7B956DE33814E95B7FE64FED924594DCEAB3"),
		must(hex.DecodeString("2DFBC1B372D89A1188C09C52E0EEC61FCE52032AB1022E8E67ECE6672B043EE5")),
		must(hex.DecodeString("01456C64BA4642A1653C235A98A60249BCD6D3F746B631DF928014F6C5BF9C40"+
			"41AA28D2F1AB148280CD9ED56FEDA41974053554A42767B83AD043FD39DC0493")))
	want := must(hex.DecodeString("7F2B49E270DB6D90D8595BEC458B50C58585BA1D4E9B788F6689DBD8E56FD80B" +
		"26F1B489D6701DD185C8413A977B3CBBAF64D1C593D26627DFFB101A87FF77DA"))
	if !bytes.Equal(key.Public(), want) {
		t.Errorf("the public key is %x, want %x", key.Public(), want)
	}
}

// The example of GB/T 32918.5 annex A, which has the default identity.
func TestSM2Example(t *testing.T) {
	checkExample(t, sm2.Scheme,
		hexNumber("3945208F7B2144B13F36E38AC6D39F95889393692860B51A42FB81EF4DF7C5B8"),
		hexNumber("59276E27D506861A16680F3AD9C02DCCEF3CC1FA3CDBE4CE6D54B80DEAC1BC21"), []byte("message digest"),
		must(hex.DecodeString("F5A03B0648D2C4630EEAC513E1BB81A15944DA3827D5B74143AC7EACEEE720B3"+
			"B1B6AA29DF212FD8763182BC0D421CA1BB9038FD1F7F42D4840B69C485BBC1AA")))
}

// RFC 6979 appendix A.2.5, with SHA-256.
func TestECDSAExample(t *testing.T) {
	checkExample(t, p256.Scheme,
		hexNumber("C9AFA9D845BA75166B5C215767B1D6934E50C3DB36E89B127B8A622B120F6721"),
		hexNumber("A6E3C57DD01ABE90086538398355DD4C3B17AA873382B0F24D6129493D8AAD60"), []byte("sample"),
		must(hex.DecodeString("EFD48B2AACB6A8FD1140DD9CD45E81D69D2C877B56AAF991C34D0EA84EAF3716"+
			"F7CB1C942D657C41D436C7A1B6E29F65F3E900DBB9AFF4064DC4AB2F843ACDA8")))
}

// Deterministic signatures must be the same on every processor and in every
// release. The nonce is worked out here from its definition.
func TestDeterministicNonce(t *testing.T) {
	for s, name := range map[*ecsig.Scheme]string{sm2.Scheme: "SM2", gost.Scheme: "GOST R 34.10-2012", p256.Scheme: "ECDSA P-256"} {
		d, digest := big.NewInt(5), randomBytes(seeded(1), 32)
		nonceKey := sha256.Sum256(slices.Concat([]byte("sm-dnssec nonce key for "+name), octets(d)))
		wide := sha512.Sum512(slices.Concat(nonceKey[:], make([]byte, 32), digest, []byte{0}))
		got := nonceOf(s, d, digest, sign(newKey(t, unhashed(s), d), nil, [][]byte{digest})[0])
		if want := new(big.Int).Mod(number(wide[:]), order(s)); got.Cmp(want) != 0 {
			t.Errorf("%s: the nonce is %x, want %x", name, got, want)
		}
	}
}
