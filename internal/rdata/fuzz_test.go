package rdata_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// checkAccepted holds a record that was accepted to all that the package promises of it.
func checkAccepted(t *testing.T, class rr.Class, r record) {
	t.Helper()
	r.data = slices.Clip(r.data)
	if err := rdata.Check(class, r.rrtype, r.data); err != nil {
		t.Fatalf("%s: %v", r, err)
	}
	useViews(r)
	if r.rrtype == rr.MD || r.rrtype == rr.MF {
		return // no zone may have these
	}
	for _, style := range []rdata.Style{oneLine, multiline} {
		text := r.text(class, style)
		if back, err := read(class, text); err != nil || !back.equal(r) {
			t.Fatalf("%s\nis printed as %s\nand read as %s, %v", r, text, back, err)
		}
	}
}

// useViews panics if one of the views, which trust their data, reads out of bounds.
func useViews(r record) {
	rr.AppendCanonical(nil, r.rrtype, r.data)
	switch r.rrtype {
	case rr.DNSKEY, rr.CDNSKEY, rr.KEY:
		rr.KeyData(r.data).Tag()
	case rr.DS, rr.CDS:
		rr.DSData(r.data).Digest()
	case rr.RRSIG:
		rr.SigData(r.data).Signer().Labels()
	case rr.NSEC:
		_ = slices.Collect(rr.NSECData(r.data).Bitmap().Types())
	case rr.NSEC3:
		_ = slices.Collect(rr.NSEC3Data(r.data).Bitmap().Types())
	case rr.NSEC3PARAM:
		rr.NSEC3Data(r.data).Salt()
	case rr.SOA:
		rr.SOAData(r.data).Serial()
	}
}

var fuzzClasses = []rr.Class{rr.IN, rr.CH, rr.HS}

func FuzzText(f *testing.F) {
	for _, text := range newGenerator(6).records(2) {
		f.Add(uint8(0), text)
	}
	f.Add(uint8(1), "A a 17")
	f.Fuzz(func(t *testing.T, classIndex uint8, text string) {
		class := fuzzClasses[int(classIndex)%len(fuzzClasses)]
		if strings.Contains(text, "$") && strings.ContainsAny(text, "\r\n") {
			t.Skip("directives would open files")
		}
		if r, err := read(class, text); err == nil {
			checkAccepted(t, class, r)
		}
	})
}

func FuzzWire(f *testing.F) {
	for _, r := range mustRead(f, newGenerator(7).records(2)...) {
		f.Add(uint8(0), uint16(r.rrtype), r.data)
	}
	f.Fuzz(func(t *testing.T, classIndex uint8, rrtype uint16, data []byte) {
		class, r := fuzzClasses[int(classIndex)%len(fuzzClasses)], record{rr.Type(rrtype), slices.Clip(data)}
		if rdata.Check(class, r.rrtype, r.data) == nil {
			checkAccepted(t, class, r)
		} else if text := r.text(class, multiline); !strings.Contains(text, `\#`) && len(data) <= rdata.MaxLength {
			t.Fatalf("the malformed %s is printed as %s", r, text)
		}
	})
}

func TestDataCutShortIsRefusedOrSafe(t *testing.T) {
	for _, r := range mustRead(t, newGenerator(8).records(10)...) {
		for length := range len(r.data) {
			cut := record{r.rrtype, r.data[:length:length]}
			if text := cut.text(rr.IN, multiline); rdata.Check(rr.IN, cut.rrtype, cut.data) == nil {
				useViews(cut)
			} else if !strings.Contains(text, `\#`) {
				t.Errorf("the malformed %s is printed as %s", cut, text)
			}
		}
	}
}
