package validate

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// inZone returns a name below example., or the apex for "@".
func inZone(text string) dnsname.Name {
	name, err := dnsname.AppendParsed(nil, []byte(text), dnsname.Name("\x07example\x00"))
	if err != nil {
		panic(err)
	}
	return name
}

func section(records ...string) (s Section) {
	for _, text := range records {
		record, err := dns.NewRR("$ORIGIN example.\n" + text)
		if err != nil {
			panic(err)
		}
		buffer := make([]byte, 1000)
		end, _ := dns.PackRR(record, buffer, 0, nil, false)
		header := record.Header()
		s = append(s, Signed{RRset: zone.NewRRset(inZone(header.Name), rr.Type(header.Rrtype), 0, buffer[end-int(header.Rdlength):end])})
	}
	return s
}

// The names of the tests' zone in canonical order, with their types. Those without any are empty non-terminals.
var members = [][2]string{
	{"@", "NS SOA"}, {"alias", "CNAME"}, {"ent", ""}, {"host.ent", "A"}, {"old", "DNAME"}, {"open", "NS"}, {"safe", "NS DS"},
	{"star", ""}, {"*.star", ""}, {"a.*.star", "A"}, {"wild", ""}, {"*.wild", "TXT"}, {"own.wild", "A"}, {"www", "A"},
}

func nsecRecords() (records []string) {
	owners := slices.DeleteFunc(slices.Clone(members), func(m [2]string) bool { return m[1] == "" })
	for i, m := range owners {
		records = append(records, fmt.Sprintf("%s NSEC %s %s", m[0], owners[(i+1)%len(owners)][0], m[1]))
	}
	return records
}

// nsec3Records hashes with miekg/dns. Opt-out leaves the insecure delegation out.
func nsec3Records(flags, iterations int) (records []string) {
	var links [][2]string
	for _, m := range members {
		if flags != 1 || m[1] != "NS" {
			links = append(links, [2]string{dns.HashName(inZone(m[0]).String(), dns.SHA1, uint16(iterations), "ab"), m[1]})
		}
	}
	slices.SortFunc(links, func(a, b [2]string) int { return strings.Compare(a[0], b[0]) })
	for i, l := range links {
		records = append(records, fmt.Sprintf("%s NSEC3 1 %d %d ab %s %s", l[0], flags, iterations, links[(i+1)%len(links)][0], l[1]))
	}
	return records
}

// verdictOn proves a claim such as "nodata www TXT", and says "yes", "no" or "insecure".
func verdictOn(d *Denial, claim string) string {
	var proof Proof
	switch words := strings.Fields(claim); words[0] {
	case "nxdomain":
		proof = d.NameError(inZone(words[1]))
	case "nodata":
		proof = d.NoData(inZone(words[1]), rr.Type(dns.StringToType[words[2]]))
	case "wildcard":
		proof = d.Expansion(inZone(words[1]), inZone(words[2]))
	default:
		proof = d.InsecureDelegation(inZone(words[1]))
	}
	switch {
	case proof.Flaw != nil:
		return "no"
	case proof.Insecure():
		return "insecure"
	}
	return "yes"
}

// claims has whether the whole chain proves each, without and with opt-out.
var claims = map[string][2]string{
	"nxdomain nothing": {"yes", "insecure"}, "nxdomain ZZZ": {"yes", "insecure"}, "nxdomain a.b.ent": {"yes", "insecure"},
	"nxdomain a.own.wild": {"yes", "insecure"}, "nxdomain a.alias": {"yes", "insecure"},
	"nxdomain WWW": {"no", "no"}, "nxdomain @": {"no", "no"}, "nxdomain ent": {"no", "no"}, "nxdomain a.wild": {"no", "no"},
	"nxdomain a.star": {"no", "no"}, "nxdomain a.safe": {"no", "no"}, "nxdomain a.old": {"no", "no"}, "nxdomain a.open": {"no", "insecure"},

	"nodata www TXT": {"yes", "yes"}, "nodata www DS": {"yes", "yes"}, "nodata ent A": {"yes", "yes"}, "nodata old A": {"yes", "yes"},
	"nodata a.b.wild A": {"yes", "insecure"}, "nodata b.star A": {"yes", "insecure"}, "nodata open DS": {"yes", "insecure"},
	"nodata www A": {"no", "no"}, "nodata alias A": {"no", "no"}, "nodata a.wild TXT": {"no", "no"}, "nodata nothing A": {"no", "insecure"},
	"nodata safe DS": {"no", "no"}, "nodata safe A": {"no", "no"}, "nodata a.safe DS": {"no", "no"}, "nodata @ DS": {"no", "no"},

	"wildcard a.wild *.wild": {"yes", "insecure"}, "wildcard a.b.wild *.wild": {"yes", "insecure"},
	"wildcard own.wild *.wild": {"no", "no"}, "wildcard a.own.wild *.wild": {"no", "no"}, "wildcard a.ent *": {"no", "no"},

	"delegation open": {"yes", "insecure"}, "delegation nothing": {"no", "insecure"},
	"delegation safe": {"no", "no"}, "delegation www": {"no", "no"}, "delegation ent": {"no", "no"}, "delegation a.safe": {"no", "no"},
}

func TestProofs(t *testing.T) {
	for kind, records := range map[string][]string{"NSEC": nsecRecords(), "NSEC3": nsec3Records(0, 2), "opt-out": nsec3Records(1, 0)} {
		whole := section(records...)
		for claim, wants := range claims {
			want := wants[0]
			if kind == "opt-out" {
				want = wants[1]
			}
			if got := verdictOn(NewDenial(inZone("@"), whole), claim); got != want {
				t.Errorf("%s: %s: %s, want %s", kind, claim, got, want)
			}
			// A true claim rests on some record, and withholding records never proves a false one.
			needed := 0
			for i := range whole {
				switch got := verdictOn(NewDenial(inZone("@"), slices.Delete(slices.Clone(whole), i, i+1)), claim); {
				case got == "no":
					needed++
				case want == "no" && got == "yes":
					t.Errorf("%s: %s holds without %s", kind, claim, records[i])
				}
			}
			if want != "no" && (needed == 0 || needed > 3) {
				t.Errorf("%s: %s rests on %d records", kind, claim, needed)
			}
		}
	}
}

func TestRecordsThatProveLittle(t *testing.T) {
	for _, c := range []struct {
		what, claim, want string
		records           []string
	}{
		{"none", "nodata www TXT", "no", nil},
		{"an unknown flag", "nodata www TXT", "no", nsec3Records(2, 0)},
		{"many iterations", "nxdomain www", "insecure", nsec3Records(0, 151)},
		{"mixed parameters", "nodata www TXT", "no", append(nsec3Records(0, 0), nsec3Records(0, 1)[0])},
		{"too many", "nodata www TXT", "no", slices.Concat(nsecRecords(), nsecRecords())},
		{"another zone's", "nxdomain nothing", "no", []string{"a. NSEC z. A"}},
		{"one that points back", "nxdomain zzz", "no", []string{"@ NSEC a NS SOA", "www NSEC a A"}},
		{"no word of the wildcard", "nxdomain zzz", "no", []string{"www NSEC @ A"}},
		{"a zone of one name", "nxdomain zzz", "yes", []string{"@ NSEC @ NS SOA"}},
		{"an NSEC that denies itself", "nodata www NSEC", "no", []string{"www NSEC @ A"}},
		{"compact denial as NXDOMAIN", "nxdomain x", "no", []string{`x NSEC \000.x RRSIG NSEC TYPE128`}},
		{"a compact referral", "delegation x", "yes", []string{`x NSEC x\000 NS RRSIG NSEC`}},
	} {
		if got := verdictOn(NewDenial(inZone("@"), section(c.records...)), c.claim); got != c.want {
			t.Errorf("%s: %s", c.what, got)
		}
	}
}

func TestNXNAME(t *testing.T) {
	hash := dns.HashName("x.example.", dns.SHA1, 0, "")
	for record, want := range map[string]bool{
		`x NSEC \000.x RRSIG NSEC TYPE128`: true, `x NSEC \000.x RRSIG NSEC`: false, hash + " NSEC3 1 0 0 - " + hash[:31] + "V TYPE128": true,
	} {
		if proof := NewDenial(inZone("@"), section(record)).NoData(inZone("x"), rr.A); proof.Flaw != nil || proof.NXName != want {
			t.Errorf("%s: %+v", record, proof)
		}
	}
}

func TestUnexpanded(t *testing.T) {
	for _, c := range []struct {
		owner  string
		labels int
		want   string
	}{{"a.b.wild", 2, "*.wild"}, {"a", 1, "*"}, {"*.a.wild", 2, "*.wild"}, {"*.wild", 2, "*.wild"}, {"a", 2, "a"}, {"a", 3, "a"}, {"a", 0, "a"}} {
		s := section(c.owner+" A 127.0.0.1", fmt.Sprintf("%s RRSIG A 13 %d 60 20300101000000 20200101000000 1 example. AAAA", c.owner, c.labels))
		source, expanded := Signed{s[0].RRset, s[1].RRset}.WithOriginalTTL().Unexpanded(inZone("@"))
		if !source.Owner.Equal(inZone(c.want)) || expanded != (c.owner != c.want) || source.TTL != 60 {
			t.Errorf("%+v: %s, %v", c, source.Owner, expanded)
		}
	}
}

func FuzzDenial(f *testing.F) {
	for _, set := range section(slices.Concat(nsecRecords(), nsec3Records(1, 0))...) {
		f.Add([]byte(set.Owner), set.First(), set.Type == rr.NSEC3, []byte(inZone("a.wild")))
	}
	f.Fuzz(func(t *testing.T, owner, data []byte, hashed bool, asked []byte) {
		rrtype := map[bool]rr.Type{false: rr.NSEC, true: rr.NSEC3}[hashed]
		ownerName, _, ownerOK := dnsname.Cut(owner)
		name, _, nameOK := dnsname.Cut(asked)
		if !ownerOK || !nameOK || rdata.Check(rr.IN, rrtype, data) != nil {
			return
		}
		for origin := name; ; origin = origin.Parent() {
			d := NewDenial(origin, Section{{RRset: zone.NewRRset(ownerName, rrtype, 0, data)}})
			d.InsecureDelegation(name)
			if len(origin) < len(name) {
				d.Expansion(name, wildcardAt(origin))
			}
			if d.NameError(name) == (Proof{}) && d.NoData(name, rr.A) == (Proof{}) {
				t.Errorf("%s both exists and does not", name)
			}
			if origin.IsRoot() {
				return
			}
		}
	})
}
