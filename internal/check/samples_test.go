package check

import (
	"crypto/rand"
	"encoding/base64"
	"flag"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/check/finding"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/live"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/servers"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var example = must(dnsname.Parse("example."))

type testKey struct {
	algorithm.PrivateKey
	data rr.KeyData
}

// A rebuild is one of the verifier's sample zones with other keys, and the same fault.
type rebuild struct {
	text string
	zone *zone.Zone
	ds   []rr.DSData
}

// rebuilt signs each of a sample's signatures anew, with its fields as they are. SM2 gives way to
// the first algorithm and GOST to the second, and addresses move to loopback.
func rebuilt(t *testing.T, path string, serial int, algorithms [2]string) (r rebuild) {
	keys := map[string]testKey{}
	keyFor := func(oldAlgorithm, oldTag string, flags uint16) testKey {
		if _, ok := keys[oldAlgorithm+" "+oldTag]; !ok {
			a := must(algorithm.ByName(map[string]string{"17": algorithms[0], "23": algorithms[1]}[oldAlgorithm]))
			private := must(a.Generate(rand.Reader, 0))
			keys[oldAlgorithm+" "+oldTag] = testKey{private, rr.NewKeyData(flags, 3, a.Number, private.Public())}
		}
		return keys[oldAlgorithm+" "+oldTag]
	}
	var data, signatures []string
	for line := range strings.Lines(strings.ReplaceAll(testenv.ReadFile(t, path), "192.0.2.", "127.0.0.")) {
		switch f := strings.Fields(line); {
		case f[0] == ";":
		case f[3] == "RRSIG":
			signatures = append(signatures, line)
		case f[3] == "DNSKEY":
			old := must(dns.NewRR(line)).(*dns.DNSKEY)
			k := keyFor(f[6], fmt.Sprint(old.KeyTag()), old.Flags)
			data = append(data, fmt.Sprintln(f[0], f[1], "DNSKEY", f[4], 3, k.data.Algorithm(), base64.StdEncoding.EncodeToString(k.Public())))
			if k.data.IsKSK() {
				r.ds = appendDS(r.ds, example, k.data)
			}
		default:
			data = append(data, strings.NewReplacer("hostmaster.example. 1 ", fmt.Sprintf("hostmaster.example. %d ", serial),
				"IN ZONEMD 1 ", fmt.Sprintf("IN ZONEMD %d ", serial)).Replace(line))
		}
	}
	parse := func(lines []string) *zone.Zone {
		return must(zonefile.Parse(t.Context(), strings.NewReader(strings.Join(lines, "")), path, zonefile.ReadOptions{Origin: example}))
	}
	unsigned := parse(data)
	for _, line := range signatures {
		f := strings.Fields(line)
		k, sig := keyFor(f[5], f[10], 256), must(dns.NewRR(line)).(*dns.RRSIG)
		sig.Algorithm, sig.KeyTag = k.data.Algorithm(), k.data.Tag()
		signature := signAsIs(unsigned, sig, k)
		if f[0]+f[4] == "www.example.A" && slices.Contains([]string{"bad-signature.zone", "changed-data.zone"}, filepath.Base(path)) {
			signature[9] ^= 1
		}
		sig.Signature = base64.StdEncoding.EncodeToString(signature)
		data = append(data, sig.String()+"\n")
	}
	r.text, r.zone = strings.Join(data, ""), parse(data)
	return r
}

func signAsIs(z *zone.Zone, sig *dns.RRSIG, k testKey) []byte {
	owner, list := must(dnsname.Parse(sig.Hdr.Name)), z.Names
	if sig.TypeCovered == dns.TypeNSEC3 {
		list = z.Hashed
	}
	buffer := make([]byte, 1000)
	end := must(dns.PackRR(sig, buffer, 0, nil, false))
	header := rr.SigData(buffer[end-int(sig.Hdr.Rdlength) : end]).Header()
	signer := k.NewSigner(nil)
	signature := make([]byte, signer.SignatureSize())
	must(0, signer.SignBatch(signature, [][]byte{list.Find(owner).RRset(rr.Type(sig.TypeCovered)).AppendCanonical(header, rr.IN, sig.OrigTtl)}))
	return signature
}

var sampleQuestions = strings.Fields("@/SOA www/A www/TXT www/MX lab/A a.wild/A a.wild/TXT nothing/A zzz/A a.www/A open/DS safe/DS")

// mustFail matches samples whose fault the questions meet at any server, so that agreeing with Unbound means something.
var mustFail = regexp.MustCompile(`bad-sig|changed|expired|ksk-|labels|not-yet|nsec-missing|signer-|unpublished|unsigned-`)

var everyServer = flag.Bool("every-server", false, "give each sample to all three servers, and not to one")

func TestVerdictsOnTheVerifiersSamplesAreUnbounds(t *testing.T) {
	paths := testenv.Glob(t, testenv.Testdata("zones", "verify", "*", "*.zone"))
	for turn, p := range []servers.Program{servers.Named, servers.NSD, servers.Knot} {
		t.Run(string(p), func(t *testing.T) {
			t.Parallel()
			const empty = "@ 60 SOA ns.test. admin.test. 1 1 1 1 1\n@ 60 NS ns.test.\nns.test. 60 A 127.0.0.1\n"
			addr := servers.Loopback(1, servers.FreePort(t))
			server := servers.Serve(t, p, servers.Zones{".": empty, "example.": strings.Join(strings.SplitAfter(empty, "\n")[:2], "")}, addr)
			for i, path := range paths {
				refused := p == servers.Named && strings.Contains(path, "cds-unknown-key")
				if !refused && (*everyServer || (i+1)%3 == turn) {
					t.Run(filepath.Base(path), func(t *testing.T) { checkSample(t, server, path, 10*(i+1)) })
				}
			}
		})
	}
}

func checkSample(t *testing.T, server *servers.Server, path string, serial int) {
	var common []Status
	for i, c := range []struct {
		audience   Audience
		algorithms [2]string
	}{{Common, [2]string{"ECDSAP256SHA256", "ECC-GOST12"}}, {"SM2", [2]string{"SM2SM3", "ECC-GOST12"}}, {"GOST", [2]string{"ECC-GOST12", "SM2SM3"}}} {
		r := rebuilt(t, path, serial+i, c.algorithms)
		server.Load("example.", r.text)
		targets := []Target{{Origin: example, DS: r.ds}}
		for _, text := range sampleQuestions {
			must(0, AddQuestion(targets, strings.Replace(strings.Replace(text, "/", ".example./", 1), "@.", "", 1)))
		}
		opts := Options{Servers: []live.Server{{Addr: server.Addr}}, Verify: verify.Options{Now: time.Now()}}
		z := must(Run(t.Context(), live.New(live.Config{}), targets, opts)).Zones[0]
		var statuses []Status
		for _, answer := range z.Servers[0].Names {
			statuses = append(statuses, answer.Resolvers[c.audience])
		}
		if slices.Contains(statuses, Bogus) && z.State != Error || strings.Contains(path, "good") && z.State != OK {
			t.Errorf("%s: %s, with %v", c.audience, z.State, z.Findings)
		}
		if mustFail.MatchString(filepath.Base(path)) && !slices.Contains(statuses, Bogus) {
			t.Errorf("%s resolvers miss the fault", c.audience)
		}
		for part, code := range map[string]verify.Code{"type-missing": finding.DeniesData, "original-ttl": finding.TTLAboveSigned} {
			if strings.Contains(path, part) && !z.Findings.Has(code) {
				t.Errorf("%s: %s is not among %v", c.audience, code, z.Findings)
			}
		}
		if c.audience == Common {
			common = statuses
			requireUnbound(t, server, r, z.Servers[0].Names)
		} else if !slices.Equal(statuses, common) {
			t.Errorf("%s resolvers say %s, and common ones %s", c.audience, statuses, common)
		}
		requireTransferFindings(t, r, targets, opts)
	}
}

func requireUnbound(t *testing.T, server *servers.Server, r rebuild, answers []*Answer) {
	var anchors strings.Builder
	for _, ds := range r.ds {
		fmt.Fprintf(&anchors, "example. DS %d %d %d %x\n", ds.KeyTag(), ds.Algorithm(), ds.DigestType(), ds.Digest())
	}
	unbound := servers.Resolver(t, servers.Stubs{".": {server.Addr}, "example.": {server.Addr}}, anchors.String())
	for _, a := range answers {
		if theirs := servers.StatusOf(unbound.Ask(t, a.Name, dns.StringToType[a.Type])); string(theirs) != string(a.Resolvers[Common]) {
			t.Errorf("%s %s: we say %s (%s), and Unbound %s", a.Name, a.Type, a.Resolvers[Common], a.Outcome, theirs)
		}
	}
}

// requireTransferFindings requires every finding that the zone has as a file.
func requireTransferFindings(t *testing.T, r rebuild, targets []Target, opts Options) {
	dir := testenv.NewDir(t)
	dir.Write("key", "key "+servers.KeyName+" { algorithm hmac-sha256; secret "+strconv.Quote(servers.KeySecret)+"; };")
	opts.Transfer = &live.TransferOptions{Key: must(live.ReadTSIGKey(dir.Join("key")))}
	z := must(Run(t.Context(), live.New(live.Config{}), targets, opts)).Zones[0]
	for code := range must(verify.Zone(t.Context(), r.zone, verify.Options{ParentDS: r.ds})).Counts {
		if !z.Findings.Has(code) {
			t.Errorf("the transfer does not show %s: %v", code, z.Findings)
		}
	}
}
