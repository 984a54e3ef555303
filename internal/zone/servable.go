package zone

import (
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// CheckSize returns a problem, or nil, for an RRset that was made and not read: the limit on what is read holds for it too.
func (s RRset) CheckSize() *diag.Problem {
	return CheckSize(s.Owner, s.Type, s.Len, s.Size())
}

// CheckSize is RRset.CheckSize for records whose data and length fields take size octets. It counts them only to complain.
func CheckSize(owner dnsname.Name, t rr.Type, count func() int, size int) *diag.Problem {
	if size <= maxServedSize || count() == 1 {
		return nil
	}
	return diag.Newf("%s %s would have %d records that take %d octets, and name servers load no RRset of more than %d",
		owner, t, count(), size, maxServedSize)
}
