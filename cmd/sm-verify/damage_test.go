package main

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

func pick[T any](random *rand.Rand, items ...T) T { return items[random.IntN(len(items))] }

// randomName draws from so few labels that names often lie below one another.
func randomName(random *rand.Rand) string {
	name := "example."
	for range 1 + random.IntN(3) {
		name = pick(random, "a", "b", "c", "d", "_e") + "." + name
	}
	return name
}

func randomZone(random *rand.Rand) string {
	text := "$TTL 600\n@ SOA ns hostmaster 1 7200 900 604800 600\n@ NS ns\nns A 192.0.2.1\n"
	for i := range 5 + random.IntN(20) {
		text += strings.NewReplacer("NAME", randomName(random), "%", fmt.Sprint(i)).Replace(pick(random,
			"NAME A 192.0.2.%", "NAME AAAA 2001:db8::%", "NAME MX % ns", "*.NAME TXT any%", "NAME TYPE65280 \\# 1 2a",
			"NAME NS ns%.example.net.", "NAME NS ns.NAME\nns.NAME A 192.0.2.%",
			"NAME NS ns\nNAME DS % 13 2 "+strings.Repeat("ab", 32),
		)) + "\n"
	}
	return text
}

// A signedZone is the records of a zone in which each RRset has one signature at most.
type signedZone []dns.RR

func parseSigned(t *testing.T, text string) (z signedZone) {
	t.Helper()
	parser := dns.NewZoneParser(strings.NewReader(text), "", "")
	for record, ok := parser.Next(); ok; record, ok = parser.Next() {
		z = append(z, record)
	}
	if err := parser.Err(); err != nil {
		t.Fatal(err)
	}
	return z
}

func (z signedZone) String() string {
	var text strings.Builder
	for _, record := range z {
		fmt.Fprintln(&text, record)
	}
	return text.String()
}

// isSigned reports whether a record is a signature, or belongs to an RRset that has one.
func (z signedZone) isSigned(record dns.RR) bool {
	return slices.ContainsFunc(z, func(other dns.RR) bool {
		sig, ok := other.(*dns.RRSIG)
		return ok && (other == record || sig.Hdr.Name == record.Header().Name && sig.TypeCovered == record.Header().Rrtype)
	})
}

func (z signedZone) isDelegated(name string) bool {
	return slices.ContainsFunc(z, func(r dns.RR) bool {
		return r.Header().Rrtype == dns.TypeNS && r.Header().Name != "example." && dns.IsSubDomain(r.Header().Name, name)
	})
}

// altered returns a record with the lowest bit of one octet flipped, which no folding of case undoes.
func altered(t *testing.T, random *rand.Rand, record dns.RR) dns.RR {
	t.Helper()
	generic := new(dns.RFC3597)
	if err := generic.ToRFC3597(record); err != nil {
		t.Fatal(err)
	}
	const digits, flipped = "0123456789abcdef", "1032547698badcfe"
	data, at := []byte(generic.Rdata), random.IntN(len(generic.Rdata))|1
	data[at] = flipped[strings.IndexByte(digits, data[at])]
	generic.Rdata = string(data)
	return generic
}

// damage drops, changes or adds one record, and tells whether that touches what is signed or has to be.
func (z signedZone) damage(t *testing.T, random *rand.Rand) (damaged signedZone, what string, touches bool) {
	t.Helper()
	i := random.IntN(len(z))
	victim, others := z[i], slices.Delete(slices.Clone(z), i, i+1)
	switch random.IntN(5) {
	case 0:
		return others, fmt.Sprint("dropping ", victim), z.isSigned(victim)
	case 1:
		changed := altered(t, random, victim)
		return append(others, changed), fmt.Sprint("changing ", victim, " to ", changed), z.isSigned(victim)
	case 2:
		changed := dns.Copy(victim)
		changed.Header().Ttl++
		return append(others, changed), fmt.Sprint("raising the TTL of ", victim), z.isSigned(victim)
	case 3:
		added := altered(t, random, victim)
		return append(slices.Clone(z), added), fmt.Sprint("adding ", added), z.isSigned(victim)
	}
	added := parseSigned(t, randomName(random)+" 600 IN HINFO new record")[0]
	return append(slices.Clone(z), added), fmt.Sprint("adding ", added), !z.isDelegated(added.Header().Name)
}

func TestRandomDamage(t *testing.T) {
	const p256 = "ECDSAP256SHA256"
	algorithms, chains := []string{p256, "SM2SM3", p256, "ECC-GOST12"}, []string{"", "-3 -", "-3 - -A"}
	rounds := 25
	if testing.Short() {
		rounds = 3
	}
	for seed := range len(algorithms) * len(chains) {
		algorithm, chain := algorithms[seed%len(algorithms)], chains[seed%len(chains)]
		t.Run(fmt.Sprint(seed, " ", algorithm, " ", chain), func(t *testing.T) {
			t.Parallel()
			random, dir := rand.New(rand.NewPCG(uint64(seed), 0)), testenv.NewDir(t)
			dir.Write("zone", randomZone(random))
			dir.Run("sm-keygen", "-a", algorithm, "-f", "KSK", "example.")
			dir.Run("sm-keygen", "-a", algorithm, "example.")
			dir.Run("sm-signzone", append(strings.Fields(chain), "-S", "-x", "-O", "full", "-o", "example.", "zone")...)
			dir.Run("sm-verify", "--strict", "-o", "example.", "zone.signed")
			z := parseSigned(t, dir.Read("zone.signed"))
			for range rounds {
				damaged, what, touches := z.damage(t, random)
				dir.Write("damaged", damaged.String())
				ours := dir.Try("sm-verify", "--strict", "-o", "example.", "damaged")
				if ours.Status > 1 || touches && ours.Status == 0 {
					t.Errorf("exit status %d after %s\n%s", ours.Status, what, ours.Stderr)
				}
				if algorithm == p256 {
					compareWithBIND(t, dir, what, touches, ours)
				}
			}
		})
	}
}

// compareWithBIND requires that we find all that BIND finds and, outside signed data, no more errors.
func compareWithBIND(t *testing.T, dir testenv.Dir, what string, touches bool, ours testenv.Result) {
	t.Helper()
	theirs := dir.Try("dnssec-verify", "-o", "example.", "damaged")
	switch {
	case theirs.Status != 0 && ours.Status == 0:
		t.Errorf("only BIND objects to %s\n%s", what, theirs.Stderr)
	case theirs.Status == 0 && !touches && dir.Try("sm-verify", "-o", "example.", "damaged").Status != 0:
		t.Errorf("only we object to %s\n%s", what, ours.Stderr)
	}
}
