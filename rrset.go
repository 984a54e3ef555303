package dnssec

import (
	"context"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/signer"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// A Validity is the period in which new signatures are valid.
type Validity struct {
	Inception  time.Time // by default an hour ago, for resolvers whose clocks are slow
	Expiration time.Time // by default 30 days after the inception
}

func (v Validity) forSigner() signer.Validity {
	return signer.Validity{Inception: v.Inception, Expiration: v.Expiration}
}

// SignRRset signs records of one name and type in the key's zone, and verifies the signature before it returns it.
// If their TTLs differ, the lowest is signed. The validity need not include the present.
//
// To answer from a wildcard, sign the records under the wildcard's own name, and then give
// them and the signature the name that was asked for.
func (k *Key) SignRRset(ctx context.Context, rrset []dns.RR, validity Validity) (*dns.RRSIG, error) {
	if k.isEmpty() {
		return nil, errEmptyKey
	}
	if err := checkContext(ctx); err != nil {
		return nil, err
	}
	set, class, err := toRRset(rrset...)
	if err != nil {
		return nil, err
	}
	if err := checkPlace(set, class, k.checker); err != nil {
		return nil, err
	}
	opts, err := signer.Options{Validity: validity.forSigner()}.WithDefaults()
	if err != nil {
		return nil, withHints(err)
	}
	head := k.signatureHeader(set, opts.Validity)
	signature := make([]byte, k.signer.SignatureSize())
	if err := k.signer.SignBatch(ctx, signature, [][]byte{set.AppendCanonical(head, class, set.TTL)}); err != nil {
		return nil, withHints(err)
	}
	sig := rr.SigData(append(head, signature...))
	// The checker builds the signed data anew, with code of its own.
	if checked := checkSignature(k.checker, set, sig); checked.Fault != "" {
		return nil, fmt.Errorf("%s has made a signature that is not valid: %w", k, faultFinding(set, sig, checked.Fault, opts.Now))
	}
	return &dns.RRSIG{
		Hdr:         header(set.Owner, rr.RRSIG, class, set.TTL),
		TypeCovered: uint16(sig.Covered()), Algorithm: sig.Algorithm(), Labels: uint8(sig.Labels()), OrigTtl: sig.OriginalTTL(),
		Expiration: uint32(sig.Expiration()), Inception: uint32(sig.Inception()), KeyTag: sig.KeyTag(),
		SignerName: sig.Signer().String(), Signature: base64.StdEncoding.EncodeToString(signature),
	}, nil
}

// signatureHeader returns the fields of an RRSIG that come before the signature (RFC 4034 section 3.1).
func (k *Key) signatureHeader(set zone.RRset, validity signer.Validity) []byte {
	head := binary.BigEndian.AppendUint16(nil, uint16(set.Type))
	head = append(head, k.file.Data.Algorithm(), byte(validate.SignedLabels(set.Owner)))
	for _, field := range []uint32{set.TTL, uint32(rr.SerialOf(validity.Expiration)), uint32(rr.SerialOf(validity.Inception))} {
		head = binary.BigEndian.AppendUint32(head, field)
	}
	return k.file.Owner.AppendLower(binary.BigEndian.AppendUint16(head, k.file.Data.Tag()))
}

// VerifyRRset returns nil if sig is a signature of the RRset by key, and is valid at now; the zero time stands for the present.
// The records' TTLs and order do not count.
//
// If the signature names this key, and resolvers are to treat its algorithm as unknown, the error matches
// [errors.ErrUnsupported]. That does not make the zone unsigned: only its DS records can (RFC 4035 section 5.2).
// If the signature is not valid, it is a [Finding], with a code such as "expired" or "bad-signature".
// Other errors, as for a malformed record, are no reason to trust the RRset either.
//
// Whether to trust the key is left to the caller. So is the proof that no closer name exists, which an answer needs
// if it was made from a wildcard: sig.Labels is then less than the owner's (RFC 4035 section 5.3.4).
// An NSEC or NSEC3 record is valid only under the name that was signed, since under another it would deny names that exist.
func VerifyRRset(rrset []dns.RR, sig *dns.RRSIG, key *dns.DNSKEY, now time.Time) error {
	set, class, err := toRRset(rrset...)
	if err != nil {
		return err
	}
	sigs, sigClass, err := toRRsetOf(rr.RRSIG, sig)
	if err != nil {
		return err
	}
	dnskey, keyClass, err := toRRsetOf(rr.DNSKEY, key)
	if err != nil {
		return err
	}
	keys := validate.NewKeySet(dnskey.Owner, keyClass, dnskey, nil)
	if err := checkPlace(set, class, keys); err != nil {
		return err
	}
	if !sigs.Owner.Equal(set.Owner) || sigs.Covers != set.Type || sigClass != class {
		return errorAt(set, "orphan-signature", "the signature is that of %s %s %s", sigs.Owner, sigClass, sigs.Covers)
	}
	if now.IsZero() {
		now = time.Now()
	}
	signed := validate.Signed{RRset: set, RRSIGs: sigs}.WithOriginalTTL()
	if set.Type != rr.NSEC && set.Type != rr.NSEC3 {
		signed, _ = signed.Unexpanded(keys.Zone)
	}
	checked := checkSignature(keys, signed.RRset, sigs.First())
	if checked.Fault == validate.UnusableKey && !checked.Key.CanVerify() {
		return whyUnusable(set, checked.Key)
	}
	if fault := checked.FaultAt(rr.SerialOf(now)); fault != "" {
		return faultFinding(set, checked.Data, fault, now)
	}
	return nil
}

// whyUnusable tells a key that makes an RRset bogus from one that we cannot judge.
func whyUnusable(set zone.RRset, key *validate.Key) error {
	switch {
	case !key.Algorithm.ProvesAnything():
		return fmt.Errorf("signatures of the algorithm %s are not checked: %w", key.Algorithm, errors.ErrUnsupported)
	case errors.Is(key.Flaw, algorithm.ErrSelfTest):
		return key.Flaw
	}
	return errorAt(set, string(validate.UnusableKey), "%s cannot verify: %v", key, key.Flaw)
}

// checkPlace returns a finding if the keys' zone has no say over an RRset.
func checkPlace(set zone.RRset, class rr.Class, keys *validate.KeySet) error {
	const code = "not-authoritative"
	switch {
	case !set.Owner.Within(keys.Zone) || class != keys.Class:
		return errorAt(set, code, "the key is for the zone %s of class %s, which does not have this RRset", keys.Zone, keys.Class)
	case set.Type == rr.DS && set.Owner.Equal(keys.Zone):
		return errorAt(set, code, "a zone's DS records are signed by its parent")
	case (set.Type == rr.SOA || set.Type == rr.NS || set.Type == rr.DNSKEY) && !set.Owner.Equal(keys.Zone):
		return errorAt(set, code, "only the zone of this name signs them, and the key is for %s", keys.Zone)
	case set.Type == rr.RRSIG:
		return errorAt(set, code, "signatures are not signed")
	}
	return nil
}

func checkSignature(keys *validate.KeySet, set zone.RRset, sig rr.SigData) validate.Signature {
	return keys.RRset(set, zone.NewRRset(set.Owner, rr.RRSIG, set.TTL, sig)).Signatures[0]
}

func faultFinding(set zone.RRset, sig rr.SigData, fault validate.Fault, now time.Time) error {
	date := func(s rr.Serial) string { return s.Time(now).UTC().Format(time.RFC3339) }
	cause := "does not verify"
	switch fault {
	case validate.UnknownKey:
		cause = "is not by the given key"
	case validate.UnusableKey:
		cause = "is by a revoked key, which signs only the DNSKEY RRset"
	case validate.SignerName:
		cause = fmt.Sprintf("names %s as its signer, which is not the key's zone", sig.Signer())
	case validate.Labels:
		cause = fmt.Sprintf("counts %d labels, which does not fit the owner", sig.Labels())
	case validate.DatesReversed:
		cause = "expires before it starts"
	case validate.Expired:
		cause = "expired at " + date(sig.Expiration())
	case validate.NotYetValid:
		cause = "is not valid before " + date(sig.Inception())
	}
	return errorAt(set, string(fault), "the signature with the key tag %d %s", sig.KeyTag(), cause)
}

func errorAt(set zone.RRset, code, format string, args ...any) error {
	return Finding{Severity: SeverityError, Code: code, Owner: set.Owner.String(), Type: set.Type.String(), Message: fmt.Sprintf(format, args...)}
}
