package ksr

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// A Kind is the word in a file's headers.
type Kind string

// The kinds of file.
const (
	KindRequest  Kind = "KeySigningRequest"
	KindResponse Kind = "SignedKeyResponse"
)

const (
	formatVersion = "1.0"
	dateLayout    = "20060102150405"
)

// Text returns the file of some bundles. Its last line names the program that made it.
func Text(kind Kind, bundles []*Bundle, now time.Time, program string) string {
	var text strings.Builder
	for _, b := range bundles {
		start := b.Start.UTC()
		fmt.Fprintf(&text, ";; %s %s %s (%s)\n", kind, formatVersion, start.Format(dateLayout), start.Format(time.ANSIC))
		for _, set := range b.Sets() {
			writeRRset(&text, set.RRset)
			writeRRset(&text, set.RRSIGs)
		}
	}
	fmt.Fprintf(&text, ";; %s %s generated at %s by %s\n", kind, formatVersion, now.UTC().Format(time.ANSIC), program)
	return text.String()
}

func writeRRset(text *strings.Builder, set zone.RRset) {
	const ttlColumn, tabWidth = 24, 8
	byRank := func(a, b []byte) int { return cmp.Compare(rank(set.Type, a), rank(set.Type, b)) }
	for _, data := range slices.SortedStableFunc(set.Records(), byRank) {
		owner := set.Owner.String()
		gap := cmp.Or(strings.Repeat("\t", max(0, ttlColumn-len(owner)+tabWidth-1)/tabWidth), " ")
		fmt.Fprintf(text, "%s%s%d\tIN\t%s\t%s\n", owner, gap, set.TTL, set.Type, rdata.AppendText(nil, rr.IN, set.Type, data, rdata.Style{}))
	}
}

// rank puts records in BIND's order: key-signing keys first, then by algorithm and tag.
func rank(t rr.Type, data []byte) uint32 {
	var id rr.KeyID
	var group byte
	switch t {
	case rr.RRSIG:
		id = rr.SigData(data).KeyID()
	case rr.CDS:
		id = rr.DSData(data).KeyID()
	default:
		id = rr.KeyData(data).ID()
		if !rr.KeyData(data).IsKSK() {
			group = 1
		}
	}
	return binary.BigEndian.Uint32(binary.BigEndian.AppendUint16([]byte{group, id.Algorithm}, id.Tag))
}
