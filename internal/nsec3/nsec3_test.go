package nsec3_test

import (
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/nsec3"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

func name(text string) dnsname.Name {
	parsed, _ := dnsname.Parse(text)
	return parsed
}

func TestHashesOfRFC5155(t *testing.T) {
	params := nsec3.Params{Iterations: 12, Salt: []byte{0xaa, 0xbb, 0xcc, 0xdd}}
	for plain, hashed := range map[string]string{
		"example":     "0p9mhaveqvm6t7vbl5lop2u3t2rp3tom.example",
		"A.example":   "35mthgpgcu1qg68fab165klnsnk3dpvl.example",
		"*.w.example": "r53bq7cc2uvmubfu5ocmm6pers9tk9en.example",
	} {
		hash := params.Hash(name(plain))
		if read, ok := nsec3.HashOfOwner(name(hashed)); !ok || read != hash || !name(hashed).Equal(hash.AppendOwner(nil, name("example"))) {
			t.Errorf("%s hashes to %X", plain, hash)
		}
	}
}

func TestChainUnderOptOut(t *testing.T) {
	const text = `$TTL 60
@ SOA ns.test. root.test. 1 1 1 1 1
@ NS ns.test.
a.mixed NS ns.test.
b.c.mixed TXT data
a.lone NS ns.test.
glue.a.lone A 192.0.2.1
`
	z, err := zonefile.Parse(context.Background(), strings.NewReader(text), "zone", zonefile.ReadOptions{Origin: name("example")})
	if err != nil {
		t.Fatal(err)
	}
	secure := []string{"", "mixed.", "c.mixed.", "b.c.mixed."}
	for optOut, names := range map[bool][]string{true: secure, false: append(secure, "a.mixed.", "lone.", "a.lone.")} {
		links, err := nsec3.Chain(t.Context(), z, nsec3.Params{}, optOut)
		if err != nil || len(links) != len(names) {
			t.Fatalf("opt-out %t: %d links, %v", optOut, len(links), err)
		}
		for _, prefix := range names {
			hash := nsec3.Params{}.Hash(name(prefix + "example"))
			if !slices.ContainsFunc(links, func(l nsec3.Link) bool { return l.Hash == hash }) {
				t.Errorf("opt-out %t: %sexample is missing", optOut, prefix)
			}
		}
	}
}
