package verify

import (
	"cmp"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// checkSerial checks that secondary servers will fetch the zone if it has changed.
func (c *checker) checkSerial(firstChange func() dnsname.Name) {
	before, _ := c.Previous.SOA()
	after, _ := c.zone.SOA()
	switch step := after.Serial().Since(before.Serial()); {
	case step < 0:
		c.addAtApex(CodeSerial, rr.SOA, "the serial %d is behind the previous %d (RFC 1982), so secondary servers keep the old zone",
			after.Serial(), before.Serial())
	case step == 0:
		if changed := firstChange(); changed != nil {
			c.addAtApex(CodeSerial, rr.SOA, "the serial is still %d though the records of %s changed, so secondary servers keep the old zone",
				after.Serial(), changed)
		}
	}
}

// firstChange returns a name at which two zones differ, or nil.
func firstChange(a, b *zone.Zone) dnsname.Name {
	for _, lists := range [][2]zone.List{{a.Names, b.Names}, {a.Hashed, b.Hashed}} {
		slices.SortFunc(lists[:], func(x, y zone.List) int { return cmp.Compare(x.Len(), y.Len()) })
		shorter, longer := lists[0], lists[1]
		for i := range shorter.Len() {
			if x, y := shorter.At(i), longer.At(i); !sameNode(x, y) {
				return slices.MinFunc([]dnsname.Name{x.Name(), y.Name()}, dnsname.Compare)
			}
		}
		if longer.Len() > shorter.Len() {
			return longer.At(shorter.Len()).Name()
		}
	}
	return nil
}

func sameNode(a, b zone.Node) bool {
	if a.IsCopyOf(b) {
		return true
	}
	return a.Name().Equal(b.Name()) && slices.EqualFunc(slices.Collect(a.RRsets()), slices.Collect(b.RRsets()), sameRRset)
}

func sameRRset(a, b zone.RRset) bool { return a.Type == b.Type && a.TTL == b.TTL && a.SameRecords(b) }
