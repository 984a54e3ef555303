package verify

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"fmt"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/nsec3"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// A Flow checks a zone a span at a time, on many goroutines, and keeps none of its nodes. Its report is the one
// that Zone would give. It can tell that a chain is sound, but not what is wrong with one: it then fails with
// zone.ErrNeedsWhole, as it does for ZONEMD and for more than one chain.
//
// The caller takes a Turn for each span, in order and the names first, has each checked, and adds them in that order.
type Flow struct {
	*checker
	FlowOptions
	census      []Algorithm
	nsec3       *nsec3.Params // nil under NSEC
	crossChecks []crossCheck
	conditions  [sha256.Size]byte // all that a proof depends on, but for its nodes, its seam and the clock

	next <-chan seams // where the last turn taken will leave off

	// What the turns that were added came to.
	nodes       int
	signed      rrsetResults
	chain       chainTotals
	changes     Changes
	firstChange dnsname.Name
	names       nameIndex
}

// FlowOptions say what is known of a zone beyond its apex.
type FlowOptions struct {
	// Signatures is about how many each key that signs the data has to verify.
	Signatures int
	// NameOf returns a name at or below the one that an NSEC3 hash may be of, or nil. Its answers are checked.
	// Without it, the flow keeps all names, at some 20 octets each.
	NameOf func(nsec3.Hash) dnsname.Name
	// Key keys the sums that stand for an NSEC3 chain. Proofs hold only under the same one. If zero, it is random.
	Key [16]byte
}

// NewFlow checks the apex of a zone, of which head need have no more. The same goes for opts.Previous.
func NewFlow(ctx context.Context, head *zone.Zone, opts Options, more FlowOptions) (*Flow, error) {
	opts = opts.withDefaults()
	head = zone.Of(head.Origin, head.Class, head.Apex())
	if err := selfTest(head, opts); err != nil {
		return nil, err
	}
	cut, err := findCuts(ctx, head)
	if err != nil {
		return nil, err
	}
	opts.signaturesPerKey = more.Signatures
	f := &Flow{FlowOptions: more}
	f.checker, f.census = checkApexByRootCause(cut, opts)
	if f.Key == [16]byte{} {
		rand.Read(f.Key[:])
	}
	announced, ignored := f.announcedParams()
	switch usesNSEC := head.Apex().Has(rr.NSEC); {
	case len(f.keys.inUse) == 0 || len(ignored) > 0 || head.Apex().Has(rr.ZONEMD):
		return nil, zone.ErrNeedsWhole
	case usesNSEC && len(announced) == 0:
	case !usesNSEC && len(announced) == 1 && f.checkParams(announced[0]):
		f.nsec3 = &announced[0]
	default:
		return nil, zone.ErrNeedsWhole
	}
	if opts.Previous != nil {
		f.crossChecks = f.checkRollover()
	}
	f.conditions = f.digestConditions()
	start := make(chan seams, 1)
	start <- seams{}
	f.next = start
	return f, nil
}

func (f *Flow) digestConditions() [sha256.Size]byte {
	text := fmt.Appendf(nil, "%x %x %d %v", f.Key, []byte(f.zone.Origin), f.zone.Class, f.nsec3)
	for number := range 256 {
		if digest := f.Digests.Digest(uint8(number)); digest != nil {
			text = fmt.Appendf(text, " %d=%s", number, digest.Name)
		}
	}
	for _, k := range f.keys.keys {
		text = fmt.Appendf(text, " %x %t", []byte(k.Data), f.keys.uses(k.Algorithm))
	}
	return sha256.Sum256(text)
}

// Add takes in a turn that was checked or skipped.
func (f *Flow) Add(t *Turn) error {
	f.found.merge(t.found)
	f.signed.add(t.signed)
	f.changes.add(&t.changes)
	f.names = append(f.names, t.names)
	f.nodes += t.proof.Nodes
	if f.firstChange == nil {
		f.firstChange = t.firstChange
	}
	if !f.chain.add(&t.proof.Chain) {
		return zone.ErrNeedsWhole
	}
	return nil
}

// Report ends a flow to which all turns were added.
func (f *Flow) Report() (*Report, error) {
	if !f.chain.isClosed(f.nsec3 != nil) {
		return nil, zone.ErrNeedsWhole
	}
	var changes *Changes
	if f.Previous != nil {
		changes = &f.changes
		f.checkRemovals(changes)
		f.checkSerial(func() dnsname.Name { return f.firstChange })
	}
	report := f.report(f.census, changes, f.signed, f.plainName)
	report.Nodes = f.nodes
	return report, nil
}

// plainName returns the name that an NSEC3 record's owner is the hash of, or nil.
func (f *Flow) plainName(owner dnsname.Name) dnsname.Name {
	hash, ok := nsec3.HashOfOwner(owner)
	if !ok || f.nsec3 == nil {
		return nil
	}
	if f.NameOf == nil {
		return f.names.find(hash, *f.nsec3, f.zone.Apex().Name())
	}
	for name := f.NameOf(hash); len(name) >= len(f.zone.Origin); name = name.Parent() {
		if f.nsec3.Hash(name) == hash {
			return name
		}
		if len(name) == len(f.zone.Origin) {
			break
		}
	}
	return nil
}

// keepsSerial reports whether the zone has the previous one's serial, so that no record may differ.
func (f *Flow) keepsSerial() bool {
	if f.Previous == nil {
		return false
	}
	before, _ := f.Previous.SOA()
	after, _ := f.zone.SOA()
	return before.Serial() == after.Serial()
}
