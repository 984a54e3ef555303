package cds

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/cds/cdstest"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

const name = "child.test."

type (
	keys    = []*cdstest.Key
	records = []rr.DSData
	signers = map[rr.Type]keys
)

var (
	now       = time.Date(2030, 1, 10, 0, 0, 0, 0, time.UTC)
	yesterday = now.AddDate(0, 0, -1)
	lastWeek  = now.AddDate(0, 0, -7)

	old, next, spare = cdstest.NewKey("ED25519", 1), cdstest.NewKey("ED25519", 2), cdstest.NewKey("ED25519", 3)
	p256, sm2        = cdstest.NewKey("ECDSAP256SHA256", 4), cdstest.NewKey("SM2", 5)
)

// A trial starts as a child that rolls from old to next, and was last heard three days ago.
type trial struct {
	cdstest.Zone
	Policy
	current records
}

func newTrial() *trial {
	return &trial{
		Zone:   cdstest.Zone{Name: name, Keys: keys{old, next}, CDS: records{next.DS(name)}, Signed: yesterday},
		Policy: Policy{Now: now}, current: records{old.DS(name)},
	}
}

func (tr *trial) accept(digests ...string) {
	for _, text := range digests {
		digest, _ := algorithm.DigestByName(text)
		tr.Digests = append(tr.Digests, digest)
	}
}

func (tr *trial) child() Child {
	owner := cdstest.Name(name)
	return Child{Name: owner, Class: rr.IN, DS: zone.NewRRset(owner, rr.DS, 0, tr.current...), NotBefore: now.AddDate(0, 0, -3)}
}

func (tr *trial) node(t *testing.T) zone.Node {
	t.Helper()
	z, err := zonefile.Parse(t.Context(), strings.NewReader(tr.Text()), "child", zonefile.ReadOptions{Origin: cdstest.Name(name), Partial: true})
	if err != nil {
		t.Fatal(err)
	}
	return z.Apex()
}

func (tr *trial) decide(t *testing.T) (*Decision, error) {
	return tr.Decide(tr.child(), ApexOf(tr.node(t)))
}

// altered returns a record with another algorithm and digest type.
func altered(record rr.DSData, algorithm, digestType uint8) rr.DSData {
	return slices.Concat(record[:2], rr.DSData{algorithm, digestType}, record[4:])
}

func TestWhatIsAccepted(t *testing.T) {
	for title, prepare := range map[string]func(*trial) (want records){
		"a rollover": func(tr *trial) records { return tr.CDS },
		"no request": func(tr *trial) records { tr.CDS = nil; return tr.current },
		"a spare key": func(tr *trial) records {
			tr.CDS = append(tr.CDS, spare.DS(name))
			return tr.CDS
		},
		"CDNSKEY alone": func(tr *trial) records {
			tr.CDS, tr.CDNSKEY = nil, []rr.KeyData{next.Data}
			return records{next.DS(name)}
		},
		"removal by CDS": func(tr *trial) records { tr.CDS = records{cdstest.DeleteCDS}; return records{} },
		"removal by CDNSKEY": func(tr *trial) records {
			tr.CDS, tr.CDNSKEY = nil, []rr.KeyData{cdstest.DeleteCDNSKEY}
			return records{}
		},
		"removal by both": func(tr *trial) records {
			tr.CDS, tr.CDNSKEY = records{cdstest.DeleteCDS}, []rr.KeyData{cdstest.DeleteCDNSKEY}
			return records{}
		},
		"digests 1, 3 and 4 are left out": func(tr *trial) records {
			tr.CDS = append(tr.CDS, next.DS(name, "SHA-1"), altered(next.DS(name), 15, 3), next.DS(name, "SHA-384"))
			return tr.CDS[:1]
		},
		"two algorithms, each with its digest": func(tr *trial) records {
			tr.Keys, tr.CDS = keys{old, sm2}, records{old.DS(name), sm2.DS(name)}
			return tr.CDS
		},
		"SM2 with both digests": func(tr *trial) records {
			tr.Keys, tr.CDS = keys{old, sm2}, records{old.DS(name), sm2.DS(name), sm2.DS(name, "SHA-256")}
			return tr.CDS
		},
		"CDNSKEY makes up for a digest that is not taken": func(tr *trial) records {
			tr.accept("SHA-256")
			tr.Keys, tr.CDS, tr.CDNSKEY = keys{old, sm2}, records{old.DS(name), sm2.DS(name)}, []rr.KeyData{old.Data, sm2.Data}
			return records{old.DS(name), sm2.DS(name, "SHA-256")}
		},
		"a mismatch that is allowed": func(tr *trial) records {
			tr.CDNSKEY, tr.AllowMismatch, tr.PreferCDNSKEY = []rr.KeyData{old.Data}, true, true
			return tr.current
		},
		"a retired DS beside one that works": func(tr *trial) records {
			tr.current = append(tr.current, altered(old.DS(name), 15, 3))
			return tr.CDS
		},
	} {
		tr := newTrial()
		want := zone.NewRRset(cdstest.Name(name), rr.DS, 0, prepare(tr)...)
		if d, err := tr.decide(t); err != nil || !d.RRset(want.Owner).SameRecords(want) || !d.Signed.Equal(yesterday) {
			t.Errorf("%s: got %+v, %v", title, d, err)
		}
	}
}

func TestWhatIsRefused(t *testing.T) {
	for reason, cases := range map[diag.Reason]map[string]func(*trial){
		ErrNotAuthentic: {
			"keys signed by the new key alone": func(tr *trial) { tr.Signers = signers{rr.DNSKEY: {next}} },
			"CDS signed by the new key alone":  func(tr *trial) { tr.Signers = signers{rr.CDS: {next}} },
			"an unsigned CDNSKEY beside CDS":   func(tr *trial) { tr.CDNSKEY, tr.Signers = []rr.KeyData{next.Data}, signers{rr.CDNSKEY: nil} },
			"an unsigned removal":              func(tr *trial) { tr.CDS, tr.Signers = records{cdstest.DeleteCDS}, signers{rr.CDS: nil} },
			"expired signatures":               func(tr *trial) { tr.Now = now.AddDate(0, 2, 0) },
			"signatures of tomorrow":           func(tr *trial) { tr.SignedAt = map[rr.Type]time.Time{rr.CDS: now.AddDate(0, 0, 1)} },
			"a DS of another name":             func(tr *trial) { tr.current = records{old.DS("other.test.")} },
			"a DS with digest 3":               func(tr *trial) { tr.current = records{altered(old.DS(name), 15, 3)} },
			"a DS of a revoked key":            func(tr *trial) { tr.Keys[0], tr.current = old.Revoked(), records{old.Revoked().DS(name)} },
		},
		ErrReplay: {
			"all is old":          func(tr *trial) { tr.Signed = lastWeek },
			"only the CDS is old": func(tr *trial) { tr.SignedAt = map[rr.Type]time.Time{rr.CDS: lastWeek} },
			"only the CDNSKEY is old": func(tr *trial) {
				tr.CDNSKEY, tr.SignedAt = []rr.KeyData{next.Data}, map[rr.Type]time.Time{rr.CDNSKEY: lastWeek}
			},
		},
		ErrMismatch: {
			"CDNSKEY has a key more": func(tr *trial) { tr.CDNSKEY = []rr.KeyData{next.Data, old.Data} },
			"CDS has a key more":     func(tr *trial) { tr.CDS, tr.CDNSKEY = append(tr.CDS, old.DS(name)), []rr.KeyData{next.Data} },
			"CDNSKEY is preferred":   func(tr *trial) { tr.CDNSKEY, tr.PreferCDNSKEY = []rr.KeyData{old.Data}, true },
		},
		ErrMalformed: {
			"removal beside a key":        func(tr *trial) { tr.CDS = append(tr.CDS, cdstest.DeleteCDS) },
			"removal in one of the kinds": func(tr *trial) { tr.CDNSKEY, tr.AllowMismatch = []rr.KeyData{cdstest.DeleteCDNSKEY}, true },
			"algorithm 0 with a digest":   func(tr *trial) { tr.CDS = records{altered(next.DS(name), 0, 2)} },
			"a revoked CDNSKEY":           func(tr *trial) { tr.CDS, tr.CDNSKEY = nil, []rr.KeyData{next.Data, spare.Revoked().Data} },
		},
		ErrRetired: {
			"ECC-GOST in CDS": func(tr *trial) { tr.CDS = append(tr.CDS, altered(spare.DS(name), 12, 2)) },
			"ECC-GOST in CDNSKEY": func(tr *trial) {
				tr.CDS, tr.CDNSKEY = nil, []rr.KeyData{next.Data, rr.NewKeyData(257, 3, 12, make([]byte, 64))}
			},
			"digest 3 alone": func(tr *trial) { tr.CDS = records{altered(next.DS(name), 15, 3)} },
		},
		ErrNoDigest: {
			"SHA-1 alone": func(tr *trial) { tr.CDS = records{next.DS(name, "SHA-1")} },
			"a key would be left out": func(tr *trial) {
				tr.accept("SHA-256")
				tr.Keys, tr.CDS = keys{old, sm2}, records{old.DS(name), sm2.DS(name)}
			},
		},
		ErrUneven: {"one key lacks a digest": func(tr *trial) {
			tr.accept("SHA-256", "SHA-384")
			tr.CDS = append(tr.CDS, old.DS(name), old.DS(name, "SHA-384"))
		}},
		ErrWouldBreak: {
			"an absent key":                    func(tr *trial) { tr.CDS = records{spare.DS(name)} },
			"a key that does not sign":         func(tr *trial) { tr.Signers = signers{rr.DNSKEY: {old}} },
			"a revoked key":                    func(tr *trial) { tr.Keys[1], tr.CDS = next.Revoked(), records{next.Revoked().DS(name)} },
			"an absent algorithm":              func(tr *trial) { tr.CDS = append(tr.CDS, p256.DS(name)) },
			"an unknown algorithm":             func(tr *trial) { tr.CDS = append(tr.CDS, altered(spare.DS(name), 200, 2)) },
			"an algorithm that signs no data":  func(tr *trial) { tr.Keys[1], tr.CDS, tr.Signers = p256, records{p256.DS(name)}, signers{rr.SOA: {old}} },
			"the better digest is a wrong one": func(tr *trial) { tr.Keys[1], tr.CDS = sm2, records{sm2.DS(name, "SHA-256"), sm2.DS("other.test.")} },
		},
		ErrTooLarge: {
			"many records": func(tr *trial) {
				for i := range maxRecords {
					tr.CDS = append(tr.CDS, altered(spare.DS(name), 15, uint8(100+i)))
				}
			},
			"many signatures": func(tr *trial) {
				for i := range maxSignatures {
					tr.Keys = append(tr.Keys, cdstest.NewKey("ED25519", 100+i))
				}
			},
		},
	} {
		for title, prepare := range cases {
			tr := newTrial()
			prepare(tr)
			if d, err := tr.decide(t); !errors.Is(err, reason) || diag.From(err).Code != string(reason) || (d != nil) != (reason == ErrReplay) {
				t.Errorf("%s: got %+v and %v, want %s", title, d, err, reason)
			}
		}
	}
}

func TestOldSignaturesOverTheKeysDoNotDateARequest(t *testing.T) {
	tr := newTrial()
	tr.SignedAt = map[rr.Type]time.Time{rr.DNSKEY: lastWeek}
	if d, err := tr.decide(t); err != nil || !d.Signed.Equal(yesterday) {
		t.Errorf("got %+v, %v", d, err)
	}
}

func TestARequestWithAnotherOnesSignatures(t *testing.T) {
	tr := newTrial()
	apex := ApexOf(tr.node(t))
	tr.CDS = records{cdstest.DeleteCDS}
	apex.CDS.RRset = tr.node(t).RRset(rr.CDS)
	if _, err := tr.Decide(tr.child(), apex); !errors.Is(err, ErrNotAuthentic) || !strings.Contains(err.Error(), "does not verify") {
		t.Error(err)
	}
}

func TestDenialsAreValidated(t *testing.T) {
	tr := newTrial()
	node := tr.node(t)
	proof := validate.Signed{RRset: node.RRset(rr.NSEC), RRSIGs: node.Signatures(rr.NSEC)}
	for _, c := range []struct {
		denied    rr.Type
		authority validate.Section
		want      error
	}{
		{rr.CDNSKEY, validate.Section{proof}, nil},
		{rr.CDNSKEY, nil, ErrNotAuthentic},
		{rr.CDNSKEY, validate.Section{{RRset: proof.RRset}}, ErrNotAuthentic},
		{rr.CDS, validate.Section{proof}, ErrNotAuthentic},
	} {
		apex := ApexOf(node)
		apex.Denials = map[rr.Type]validate.Section{c.denied: c.authority}
		if _, err := tr.Decide(tr.child(), apex); !errors.Is(err, c.want) {
			t.Errorf("%s by %d RRsets: got %v, want %v", c.denied, len(c.authority), err, c.want)
		}
	}
}

func TestEveryAlgorithmRolls(t *testing.T) {
	for _, a := range algorithm.All() {
		if a.Status != algorithm.Signs {
			continue
		}
		k := cdstest.NewKey(a.Mnemonic, 6)
		to, from := newTrial(), newTrial()
		to.Keys, to.CDS, to.CDNSKEY = keys{old, k}, nil, []rr.KeyData{k.Data}
		from.Keys, from.current = keys{k, next}, records{k.DS(name)}
		for tr, want := range map[*trial]rr.DSData{to: k.DS(name), from: next.DS(name)} {
			if d, err := tr.decide(t); err != nil || len(d.DS) != 1 || !slices.Equal(d.DS[0], want) {
				t.Errorf("%s: got %+v, %v", a.Mnemonic, d, err)
			}
		}
	}
}
