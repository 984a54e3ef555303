package verify

import (
	"context"
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// This file is a naive signer, which shares nothing with the real one and signs whatever it is given.

const (
	origin = "example."
	day    = 24 * time.Hour
)

var now = time.Date(2030, 6, 1, 0, 0, 0, 0, time.UTC)

const baseZone = `
@ SOA ns1 hostmaster 1 7200 3600 1209600 3600
@ NS ns1
ns1 A 192.0.2.1
www A 192.0.2.10
www TXT "hello"
host.lab MX 10 WWW
*.wild A 192.0.2.11
open NS ns.example.net.
deep.void NS ns.example.net.
safe NS ns.safe
safe DS 1 13 2 abababababababababababababababababababababababababababababababab
ns.safe A 192.0.2.13`

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// check holds a flow to the report of Zone, so that every test of that tests both.
func check(z *zone.Zone, opts Options) *Report {
	report := must(Zone(context.Background(), z, opts))
	// A flow knows nothing of algorithms, so the slow ones are spared it.
	if keys := z.Apex().RRset(rr.DNSKEY); keys.Size() > 100*keys.Len() || !keys.Empty() && slices.Contains([]uint8{dns.ECDSAP384SHA384, dns.ED448}, rr.KeyData(keys.First()).Algorithm()) {
		return report
	}
	for _, nodesPerSpan := range []int{1, 1000} {
		if flowed := flowIn(nodesPerSpan, z, opts); flowed != nil && !reflect.DeepEqual(flowed, report) {
			panic(fmt.Sprintf("a flow reports\n%+v\nand not\n%+v", flowed, report))
		}
	}
	return report
}

type chainKind string

const (
	withNSEC   chainKind = "NSEC"
	withNSEC3  chainKind = "NSEC3"
	withOptOut chainKind = "opt-out"
)

var (
	allChains    = []chainKind{withNSEC, withNSEC3, withOptOut}
	hashedChains = allChains[1:]
)

type testKey struct {
	data   rr.KeyData
	signer algorithm.Signer
	made   *sync.Map // signed data → signature, as most drafts differ in one RRset
}

var keyCache sync.Map

// keyFor returns the same key for the same algorithm and label. Labels that start with "ksk" get the SEP flag.
func keyFor(algorithmName, label string) testKey {
	once, _ := keyCache.LoadOrStore(algorithmName+" "+label, sync.OnceValue(func() testKey {
		a := must(algorithm.ByName(algorithmName))
		private := must(a.Generate(rand.Reader, a.MinBits))
		flags := uint16(rr.FlagZone)
		if strings.HasPrefix(label, "ksk") {
			flags |= rr.FlagSEP
		}
		return testKey{rr.NewKeyData(flags, rr.ProtocolDNSSEC, a.Number, private.Public()), private.NewSigner(nil), &sync.Map{}}
	}))
	return once.(func() testKey)()
}

func (k testKey) withFlags(flags uint16) testKey {
	k.data = k.data.WithFlags(flags)
	return k
}

func (k testKey) revoked() testKey { return k.withFlags(k.data.Flags() | rr.FlagRevoke) }

func (k testKey) text(rrtype string) string {
	return fmt.Sprintf("@ %s %d 3 %d %s", rrtype, k.data.Flags(), k.data.Algorithm(), base64.StdEncoding.EncodeToString(k.data.Public()))
}

func (k testKey) sign(message []byte) []byte {
	if signature, ok := k.made.Load(string(message)); ok {
		return signature.([]byte)
	}
	signature := make([]byte, k.signer.SignatureSize())
	if err := k.signer.SignBatch(signature, [][]byte{message}); err != nil {
		panic(err)
	}
	k.made.Store(string(message), signature)
	return signature
}

// A draft is a zone on its way to being signed.
type draft struct {
	algorithm  string
	chain      chainKind
	salt       string
	iterations uint16
	ksks, zsks []testKey // that sign
	records    []dns.RR
	opts       Options
}

// newDraft returns the base zone with a KSK and a ZSK.
func newDraft(algorithmName string, chain chainKind) *draft {
	d := &draft{algorithm: algorithmName, chain: chain, opts: Options{Now: now}}
	d.add(baseZone)
	d.use([]testKey{d.key("ksk")}, []testKey{d.key("zsk")})
	return d
}

func (d *draft) key(label string) testKey { return keyFor(d.algorithm, label) }

// use publishes the keys that are to sign, and no others.
func (d *draft) use(ksks, zsks []testKey) {
	d.drop("@", dns.TypeDNSKEY)
	d.ksks, d.zsks = ksks, zsks
	d.publish(slices.Concat(ksks, zsks)...)
}

func (d *draft) publish(keys ...testKey) {
	for _, k := range keys {
		d.add(k.text("DNSKEY"))
	}
}

func (d *draft) add(text string) {
	parser := dns.NewZoneParser(strings.NewReader("$TTL 3600\n"+text+"\n"), origin, "")
	for record, ok := parser.Next(); ok; record, ok = parser.Next() {
		d.records = append(d.records, record)
	}
	must(0, parser.Err())
}

// owner makes a name absolute and, for an NSEC3 record, hashes it.
func (d *draft) owner(name string, rrtype uint16) string {
	switch {
	case name == "@":
		name = origin
	case dns.IsFqdn(name):
		return name
	default:
		name += "." + origin
	}
	if rrtype == dns.TypeNSEC3 {
		return d.hash(name) + "." + origin
	}
	return name
}

func (d *draft) hash(name string) string { return dns.HashName(name, dns.SHA1, d.iterations, d.salt) }

// is returns a test for the records of an RRset.
func (d *draft) is(name string, rrtype uint16) func(dns.RR) bool {
	owner := d.owner(name, rrtype)
	return func(r dns.RR) bool { return r.Header().Name == owner && r.Header().Rrtype == rrtype }
}

// covers returns a test for the signatures of an RRset.
func (d *draft) covers(name string, rrtype uint16) func(dns.RR) bool {
	owner := d.owner(name, rrtype)
	return func(r dns.RR) bool {
		sig, ok := r.(*dns.RRSIG)
		return ok && sig.Hdr.Name == owner && sig.TypeCovered == rrtype
	}
}

func (d *draft) find(name string, rrtype uint16) dns.RR {
	return d.records[slices.IndexFunc(d.records, d.is(name, rrtype))]
}

func (d *draft) signature(name string, rrtype uint16) *dns.RRSIG {
	return d.records[slices.IndexFunc(d.records, d.covers(name, rrtype))].(*dns.RRSIG)
}

func (d *draft) drop(name string, rrtype uint16) {
	d.records = slices.DeleteFunc(d.records, d.is(name, rrtype))
}

func (d *draft) unsign(name string, rrtype uint16) {
	d.records = slices.DeleteFunc(d.records, d.covers(name, rrtype))
}

// ownTypes returns the types that the chain must list at each name that is not occluded.
func (d *draft) ownTypes() map[string][]uint16 {
	types := map[string][]uint16{}
	for _, r := range d.records {
		types[r.Header().Name] = append(types[r.Header().Name], r.Header().Rrtype)
	}
	own := maps.Clone(types)
	for name, list := range types {
		for above := name; above != origin && list[0] != dns.TypeNSEC3; {
			above = parentOf(above)
			if slices.Contains(types[above], dns.TypeDNAME) || above != origin && slices.Contains(types[above], dns.TypeNS) {
				delete(own, name)
			}
		}
		if own[name] != nil && name != origin && slices.Contains(list, dns.TypeNS) {
			own[name] = keep(list, func(t uint16) bool { return t == dns.TypeNS || t == dns.TypeDS || t == dns.TypeNSEC })
		}
	}
	return own
}

func parentOf(name string) string {
	_, parent, _ := strings.Cut(name, ".")
	return parent
}

func bitmap(types []uint16, more ...uint16) []uint16 {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(types, more))))
}

func header(owner string, rrtype uint16) dns.RR_Header {
	return dns.RR_Header{Name: owner, Rrtype: rrtype, Class: dns.ClassINET, Ttl: 3600}
}

// link adds the chain.
func (d *draft) link() {
	if d.chain != withNSEC {
		d.records = append(d.records, &dns.NSEC3PARAM{
			Hdr: header(origin, dns.TypeNSEC3PARAM), Hash: 1, Iterations: d.iterations, SaltLength: uint8(len(d.salt) / 2), Salt: d.salt,
		})
		d.linkNSEC3()
		return
	}
	types := d.ownTypes()
	names := slices.SortedFunc(maps.Keys(types), func(a, b string) int {
		return dnsname.Compare(must(dnsname.Parse(a)), must(dnsname.Parse(b)))
	})
	for i, name := range names {
		d.records = append(d.records, &dns.NSEC{
			Hdr: header(name, dns.TypeNSEC), NextDomain: names[(i+1)%len(names)], TypeBitMap: bitmap(types[name], dns.TypeRRSIG, dns.TypeNSEC),
		})
	}
}

func (d *draft) linkNSEC3() {
	byHash, flags := map[string][]uint16{}, uint8(0)
	if d.chain == withOptOut {
		flags = rr.FlagOptOut
	}
	for name, types := range d.ownTypes() {
		types = bitmap(types)
		if slices.Equal(types, []uint16{dns.TypeNSEC3}) {
			continue
		}
		if !slices.Equal(types, []uint16{dns.TypeNS}) {
			types = bitmap(types, dns.TypeRRSIG)
		} else if d.chain == withOptOut {
			continue
		}
		for byHash[d.hash(name)] = types; name != origin; name = parentOf(name) {
			byHash[d.hash(name)] = bitmap(byHash[d.hash(name)])
		}
	}
	hashes := slices.Sorted(maps.Keys(byHash))
	for i, hash := range hashes {
		d.records = append(d.records, &dns.NSEC3{
			Hdr: header(hash+"."+origin, dns.TypeNSEC3), Hash: 1, Flags: flags, Iterations: d.iterations,
			SaltLength: uint8(len(d.salt) / 2), Salt: d.salt, HashLength: 20, NextDomain: hashes[(i+1)%len(hashes)], TypeBitMap: byHash[hash],
		})
	}
}

// unlink takes a name's record out of the NSEC3 chain, closes the gap, and returns the record that spans it.
func (d *draft) unlink(name string) (spanning *dns.NSEC3) {
	gone := d.find(name, dns.TypeNSEC3).(*dns.NSEC3)
	for _, r := range d.records {
		if record, ok := r.(*dns.NSEC3); ok && record.NextDomain+"."+origin == gone.Hdr.Name {
			record.NextDomain, spanning = gone.NextDomain, record
		}
	}
	d.drop(name, dns.TypeNSEC3)
	return spanning
}

// sign has the KSKs sign the keys and the ZSKs the rest.
func (d *draft) sign() {
	for name, types := range d.ownTypes() {
		for _, rrtype := range bitmap(types) {
			keys := d.zsks
			if rrtype == dns.TypeDNSKEY || rrtype == dns.TypeCDS || rrtype == dns.TypeCDNSKEY {
				keys = d.ksks
			}
			for _, k := range keys {
				if rrtype != dns.TypeNS || name == origin {
					d.signWith(k, name, rrtype, nil)
				}
			}
		}
	}
}

// signWith adds a signature, after edit has had its way with the fields.
func (d *draft) signWith(k testKey, name string, rrtype uint16, edit func(*dns.RRSIG)) {
	owner := must(dnsname.Parse(d.owner(name, rrtype)))
	sig := &dns.RRSIG{
		Hdr: header(d.owner(name, rrtype), dns.TypeRRSIG), TypeCovered: rrtype, Algorithm: k.data.Algorithm(), OrigTtl: 3600,
		Labels: uint8(dns.CountLabel(strings.TrimPrefix(owner.String(), "*."))), KeyTag: k.data.Tag(), SignerName: origin,
	}
	d.dated(-day, 30*day)(sig)
	if edit != nil {
		edit(sig)
	}
	var records [][]byte
	for _, r := range keep(d.records, d.is(name, rrtype)) {
		records = append(records, wireData(r))
	}
	set := zone.NewRRset(owner, rr.Type(rrtype), 0, records...)
	sig.Signature = base64.StdEncoding.EncodeToString(k.sign(set.AppendCanonical(rr.AppendCanonical(nil, rr.RRSIG, rr.SigData(wireData(sig)).Header()), rr.IN, sig.OrigTtl)))
	d.records = append(d.records, sig)
}

// dated returns an edit that sets a signature's dates, counted from now.
func (d *draft) dated(start, end time.Duration) func(*dns.RRSIG) {
	return func(sig *dns.RRSIG) {
		sig.Inception, sig.Expiration = uint32(d.opts.Now.Add(start).Unix()), uint32(d.opts.Now.Add(end).Unix())
	}
}

func wireData(r dns.RR) []byte {
	wire := make([]byte, dns.Len(r)+1)
	end := must(dns.PackRR(r, wire, 0, nil, false))
	return wire[end-int(r.Header().Rdlength) : end]
}

func (d *draft) zone() *zone.Zone {
	var lines strings.Builder
	for _, r := range d.records {
		h, data := r.Header(), wireData(r)
		fmt.Fprintf(&lines, "%s %d TYPE%d \\# %d %x\n", h.Name, h.Ttl, h.Rrtype, len(data), data)
	}
	return must(parse(lines.String()))
}

func parse(text string) (*zone.Zone, error) {
	return zonefile.Parse(context.Background(), strings.NewReader(text), "zone", zonefile.ReadOptions{Origin: must(dnsname.Parse(origin))})
}

func (d *draft) signed() *zone.Zone {
	d.link()
	d.sign()
	return d.zone()
}

// expectCodes requires that a report has these codes and no others.
func expectCodes(t *testing.T, report *Report, want ...Code) {
	t.Helper()
	if got := slices.Sorted(maps.Keys(report.Counts)); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		t.Errorf("got the codes %v, want %v\n%s", got, want, text(report))
	}
}

func text(report *Report) string {
	var all strings.Builder
	for _, p := range slices.Concat(report.problems(func(f Finding) bool { return f.Severity == Error && !f.Allowed }), report.Warnings()) {
		fmt.Fprintln(&all, p)
	}
	return all.String()
}
