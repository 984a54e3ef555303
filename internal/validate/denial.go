package validate

import (
	"errors"
	"fmt"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// MaxDenialRecords is how many NSEC or NSEC3 records one answer may have. No proof needs more than three.
const MaxDenialRecords = 16

// typeNXNAME marks the record of a name that does not exist (RFC 9824 section 2).
const typeNXNAME rr.Type = 128

// A Proof is what the NSEC or NSEC3 records of an answer show.
type Proof struct {
	// Flaw says why they do not show what the answer claims. If it is set, nothing else is.
	Flaw error
	// OptOut says that the name lies in a span with opt-out, where an unsigned
	// delegation may hide. The answer is then insecure (RFC 5155 section 9.2).
	OptOut bool
	// TooCostly says that the records have more iterations than resolvers compute.
	// They are not looked at, and the answer is insecure (RFC 9276 section 3.2).
	TooCostly bool
	// NXName says that the name does not exist, though the answer is NODATA, as under compact denial (RFC 9824).
	NXName bool
}

// Insecure reports whether resolvers accept the answer without vouching for it.
func (p Proof) Insecure() bool { return p.OptOut || p.TooCostly }

// A chain is the NSEC or the NSEC3 records of one answer.
type chain interface {
	// match returns the types of a name that is shown to exist.
	match(name dnsname.Name) (types rr.Bitmap, ok bool)
	// covers reports whether a name is shown not to exist.
	covers(name dnsname.Name) bool
	// closestEncloser returns the longest ancestor that exists, of a name that is shown not to.
	closestEncloser(name dnsname.Name) (encloser dnsname.Name, optOut bool, flaw error)
	// noCloserMatch shows that nothing exists from below an encloser, which is known to exist, down to name.
	noCloserMatch(name, encloser dnsname.Name) (optOut bool, flaw error)
}

// A Denial proves absence with the NSEC or NSEC3 records of one answer (RFC 4035 section 5.4,
// RFC 5155 section 8, RFC 6840 section 4). Names must lie within the zone.
type Denial struct {
	// Type is NSEC or NSEC3, or 0 if the answer has neither.
	Type rr.Type
	// RRsets are those that the proofs rest on. A proof counts only if the zone has validly signed each of them under
	// its own name: one that is made from a wildcard proves nothing.
	RRsets Section

	chain   chain
	settled Proof // the result of every proof, if there is no chain
}

// NewDenial takes the records of a zone from an authority section.
func NewDenial(origin dnsname.Name, authority Section) *Denial {
	d := &Denial{}
	for _, t := range []rr.Type{rr.NSEC, rr.NSEC3} {
		count := 0
		for _, set := range authority.OfType(t) {
			if set.Owner.Within(origin) {
				d.Type, d.RRsets, count = t, append(d.RRsets, set), count+set.Len()
			}
		}
		switch {
		case count == 0:
			continue
		case count > MaxDenialRecords:
			d.RRsets, d.settled = nil, flawed("the answer has %d %s records, and no more than %d are examined", count, t, MaxDenialRecords)
		case t == rr.NSEC:
			d.chain = newNSECChain(origin, d.RRsets)
		default:
			d.chain, d.settled = newNSEC3Chain(origin, d.RRsets)
		}
		return d
	}
	d.settled.Flaw = errors.New("the answer has no NSEC or NSEC3 record")
	return d
}

func flawed(format string, args ...any) Proof { return Proof{Flaw: fmt.Errorf(format, args...)} }

// NameError proves that neither a name nor a wildcard for it exists.
func (d *Denial) NameError(name dnsname.Name) Proof {
	if d.chain == nil {
		return d.settled
	}
	if _, exists := d.chain.match(name); exists {
		return flawed("an %s record shows that %s exists", d.Type, name)
	}
	encloser, optOut, flaw := d.chain.closestEncloser(name)
	if flaw != nil {
		return Proof{Flaw: flaw}
	}
	if wildcard := wildcardAt(encloser); !d.chain.covers(wildcard) {
		return flawed("no %s record shows that the wildcard %s does not exist", d.Type, wildcard)
	}
	return Proof{OptOut: optOut}
}

// NoData proves that a name, or the wildcard for it, has no records of a type.
func (d *Denial) NoData(name dnsname.Name, t rr.Type) Proof {
	if d.chain == nil {
		return d.settled
	}
	if types, exists := d.chain.match(name); exists {
		if flaw := d.lacks(name, types, t); flaw != nil {
			return Proof{Flaw: flaw}
		}
		return Proof{NXName: has(types, typeNXNAME)}
	}
	encloser, optOut, flaw := d.chain.closestEncloser(name)
	if flaw != nil {
		return flawed("no %s record lists the types of %s, and %w", d.Type, name, flaw)
	}
	wildcard := wildcardAt(encloser)
	if types, exists := d.chain.match(wildcard); exists && (t != rr.DS || !optOut) {
		if flaw := d.lacks(wildcard, types, t); flaw != nil {
			return Proof{Flaw: flaw}
		}
		return Proof{OptOut: optOut}
	}
	// Opt-out skips unsigned delegations, and the empty non-terminals above them (RFC 5155 section 8.6, erratum 3441).
	if optOut {
		return Proof{OptOut: true}
	}
	return flawed("the %s records show that %s does not exist, but the answer says that it does", d.Type, name)
}

// lacks returns why the types of a name do not rule out an answer for t, or nil.
func (d *Denial) lacks(name dnsname.Name, types rr.Bitmap, t rr.Type) error {
	switch {
	case has(types, t), d.Type == rr.NSEC && len(types) > 0 && (t == rr.NSEC || t == rr.RRSIG):
		return fmt.Errorf("the %s record of %s shows that it has %s records", d.Type, name, t)
	case has(types, rr.CNAME):
		return fmt.Errorf("the %s record of %s shows that it is an alias (CNAME)", d.Type, name)
	case t == rr.DS && has(types, rr.SOA) && !name.IsRoot():
		return fmt.Errorf("the %s record of %s is the child's, and only the parent can deny a DS", d.Type, name)
	case t != rr.DS && isDelegation(types):
		return fmt.Errorf("the %s record of %s is that of a delegation, and can deny only a DS", d.Type, name)
	}
	return nil
}

// Expansion proves that a wildcard is the closest match for a name (RFC 4035 section 5.3.4, RFC 5155 section 8.8).
func (d *Denial) Expansion(name, wildcard dnsname.Name) Proof {
	if d.chain == nil {
		return d.settled
	}
	optOut, flaw := d.chain.noCloserMatch(name, wildcard.Parent())
	return Proof{Flaw: flaw, OptOut: optOut}
}

// InsecureDelegation proves that a name is a delegation without DS records, or may be one
// (RFC 4035 section 5.2, RFC 5155 section 8.9, RFC 6840 section 4.4).
func (d *Denial) InsecureDelegation(name dnsname.Name) Proof {
	if d.chain == nil {
		return d.settled
	}
	if types, exists := d.chain.match(name); exists {
		if !has(types, rr.NS) {
			return flawed("the %s record of %s shows no delegation", d.Type, name)
		}
		return Proof{Flaw: d.lacks(name, types, rr.DS)}
	}
	if _, optOut, _ := d.chain.closestEncloser(name); !optOut {
		return flawed("no %s record shows that %s has no DS, or that it lies in a span with opt-out", d.Type, name)
	}
	return Proof{OptOut: true}
}

func has(types rr.Bitmap, wanted rr.Type) bool {
	for t := range types.Types() {
		if t >= wanted {
			return t == wanted
		}
	}
	return false
}

func isDelegation(types rr.Bitmap) bool { return has(types, rr.NS) && !has(types, rr.SOA) }

// endsAuthority reports whether a name's record says nothing of the names below it (RFC 6840 section 4.1).
func endsAuthority(types rr.Bitmap) bool { return isDelegation(types) || has(types, rr.DNAME) }
