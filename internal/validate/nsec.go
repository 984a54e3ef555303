package validate

import (
	"fmt"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

type nsecRecord struct {
	owner, next dnsname.Name
	types       rr.Bitmap
}

type nsecChain []nsecRecord

func newNSECChain(origin dnsname.Name, sets Section) (c nsecChain) {
	for _, set := range sets {
		for data := range set.Records() {
			r := nsecRecord{set.Owner, rr.NSECData(data).Next(), rr.NSECData(data).Bitmap()}
			// Only the last record points back, and then to the apex.
			if r.next.Equal(origin) || r.next.Within(origin) && dnsname.Compare(r.owner, r.next) < 0 {
				c = append(c, r)
			}
		}
	}
	return c
}

// spans reports whether a name of the record's own zone lies between its two names.
func (r nsecRecord) spans(name dnsname.Name) bool {
	isLast := dnsname.Compare(r.next, r.owner) <= 0
	return dnsname.Compare(r.owner, name) < 0 && (isLast || dnsname.Compare(name, r.next) < 0) &&
		(!name.Within(r.owner) || !endsAuthority(r.types))
}

// covers leaves out an empty non-terminal, which a record spans on its way to a name below it.
func (r nsecRecord) covers(name dnsname.Name) bool { return r.spans(name) && !r.next.Within(name) }

func (c nsecChain) match(name dnsname.Name) (rr.Bitmap, bool) {
	for _, r := range c {
		if r.owner.Equal(name) {
			return r.types, true
		}
	}
	return nil, slices.ContainsFunc(c, func(r nsecRecord) bool { return r.spans(name) && r.next.Within(name) })
}

func (c nsecChain) covers(name dnsname.Name) bool {
	return slices.ContainsFunc(c, func(r nsecRecord) bool { return r.covers(name) })
}

func (c nsecChain) closestEncloser(name dnsname.Name) (dnsname.Name, bool, error) {
	for _, r := range c {
		if r.covers(name) {
			encloser := name.Parent()
			for !r.owner.Within(encloser) && !r.next.Within(encloser) {
				encloser = encloser.Parent()
			}
			return encloser, false, nil
		}
	}
	return nil, false, fmt.Errorf("no NSEC record covers %s", name)
}

func (c nsecChain) noCloserMatch(name, encloser dnsname.Name) (bool, error) {
	closest, _, flaw := c.closestEncloser(name)
	if flaw == nil && !closest.Equal(encloser) {
		flaw = fmt.Errorf("the NSEC record shows that the closest encloser of %s is %s, not %s", name, closest, encloser)
	}
	return false, flaw
}
