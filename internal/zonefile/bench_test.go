package zonefile

import (
	"bytes"
	"context"
	"encoding/base32"
	"encoding/base64"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
)

// registry returns a zone of 100,000 delegations in random order, with made-up NSEC3 records and signatures if signed is set.
func registry(b *testing.B, signed bool) string {
	source := rand.NewChaCha8([32]byte{})
	random := rand.New(source)
	octets := func(n int) []byte {
		data := make([]byte, n)
		_, _ = source.Read(data)
		return data
	}
	var text strings.Builder
	sign := func(covered string) {
		fmt.Fprintf(&text, " RRSIG %s 13 2 300 20270101000000 20261201000000 4711 example. %s\n", covered, base64.StdEncoding.EncodeToString(octets(64)))
	}
	text.WriteString(preamble)
	for i := range 100_000 {
		name := strings.ToLower(base32.StdEncoding.EncodeToString(octets(10))[:3+random.IntN(8)])
		fmt.Fprintf(&text, "%s-%x IN NS ns1.host%d.test.\n%[1]s-%[2]x IN NS ns2.host%[3]d.test.\n", name, i, random.IntN(5000))
		if i%10 < 3 {
			fmt.Fprintf(&text, "%s-%x IN DS %d 13 2 %X\n", name, i, random.IntN(65536), octets(32))
			if signed {
				sign("DS")
			}
		}
		if signed {
			fmt.Fprintf(&text, "%s NSEC3 1 0 0 - %s NS\n", base32.HexEncoding.EncodeToString(octets(20)), base32.HexEncoding.EncodeToString(octets(20)))
			sign("NSEC3")
		}
	}
	if !signed {
		return text.String()
	}
	return written(b, readText(text.String(), example()).must(b), WriteOptions{})
}

func BenchmarkRead(b *testing.B) {
	for _, name := range []string{"small", "unsigned", "signed"} {
		b.Run(name, func(b *testing.B) {
			text := []byte(preamble + "$GENERATE 1-8 a$ A 192.0.2.$\n")
			if name != "small" {
				text = []byte(registry(b, name == "signed"))
			}
			b.SetBytes(int64(len(text)))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := Parse(context.Background(), bytes.NewReader(text), name, example()); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func BenchmarkWrite(b *testing.B) {
	text := registry(b, true)
	z := readText(text, example()).must(b)
	b.SetBytes(int64(len(text)))
	b.ReportAllocs()
	for b.Loop() {
		if err := Write(context.Background(), io.Discard, z, WriteOptions{}); err != nil {
			b.Fatal(err)
		}
	}
}
