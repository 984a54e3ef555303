package cds

import (
	"bytes"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/ds/dsset"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// Update returns the lines for nsupdate that turn one DS RRset into another, without the "send". A TTL of 0 is left out.
func Update(class rr.Class, from, to zone.RRset) string {
	return dsset.Lines("update add ", to.Owner, class, to.TTL, without(to, from)) +
		dsset.Lines("update del ", from.Owner, class, 0, without(from, to))
}

func without(set, other zone.RRset) []rr.DSData {
	others := dsset.Records(other)
	return slices.DeleteFunc(dsset.Records(set), func(record rr.DSData) bool {
		return slices.ContainsFunc(others, func(o rr.DSData) bool { return bytes.Equal(o, record) })
	})
}
