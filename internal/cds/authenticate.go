package cds

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/ds/dsset"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// An examination is one child's apex, with keys that the parent's DS records vouch for.
type examination struct {
	*Policy
	child Child
	apex  Apex

	keys       *validate.KeySet
	trusted    []*validate.Key // those that have a current DS
	keysResult *validate.Result
}

// examine authenticates the child's keys.
func (p *Policy) examine(child Child, apex Apex) (*examination, error) {
	if apex.DNSKEY.Empty() {
		return nil, Refusal(ErrNotAuthentic, "there is no DNSKEY record")
	}
	e := &examination{Policy: p, child: child, apex: apex, keys: validate.NewKeySet(child.Name, child.Class, apex.DNSKEY.RRset, nil)}
	e.keys.AnyTTL = true // the records may come from a cache
	if i := slices.IndexFunc(e.keys.Keys, func(k *validate.Key) bool { return errors.Is(k.Flaw, algorithm.ErrSelfTest) }); i >= 0 {
		return nil, e.keys.Keys[i].Flaw
	}
	for _, record := range dsset.Records(child.DS) {
		if k := e.keyOf(record); k != nil {
			e.trusted = append(e.trusted, k)
		}
	}
	if len(e.trusted) == 0 {
		return nil, Refusal(ErrNotAuthentic, "no current DS record leads to a usable key among the DNSKEY records")
	}
	e.keysResult = e.verifyTrusted(apex.DNSKEY)
	_, err := e.inceptions(e.keysResult)
	return e, err
}

// keyOf returns the key that resolvers would take for a DS record, or nil.
func (e *examination) keyOf(record rr.DSData) *validate.Key {
	for _, k := range e.keys.Candidates(record.KeyID()) {
		if k.Validates() && e.Numbering.Matches(record, e.child.Name, k.Data) {
			return k
		}
	}
	return nil
}

// signaturesBy returns the signatures that name a key which counts. The others are not worth verifying.
func (e *examination) signaturesBy(set validate.Signed, counts func(*validate.Key) bool) (signatures []rr.SigData) {
	for data := range set.RRSIGs.Records() {
		if slices.ContainsFunc(e.keys.Candidates(rr.SigData(data).KeyID()), counts) {
			signatures = append(signatures, data)
		}
	}
	return signatures
}

func (e *examination) verify(set validate.Signed, signatures ...rr.SigData) *validate.Result {
	return e.keys.RRset(set.RRset, zone.NewRRset(set.Owner, rr.RRSIG, set.TTL, signatures...))
}

func (e *examination) verifyTrusted(set validate.Signed) *validate.Result {
	return e.verify(set, e.signaturesBy(set, func(k *validate.Key) bool { return slices.Contains(e.trusted, k) })...)
}

// isSignedBy reports whether some key that counts has a valid signature.
func (e *examination) isSignedBy(set validate.Signed, counts func(*validate.Key) bool) bool {
	return e.validSignature(set, counts) != nil
}

func (e *examination) validSignature(set validate.Signed, counts func(*validate.Key) bool) rr.SigData {
	for _, signature := range e.signaturesBy(set, counts) {
		if e.verify(set, signature).ValidFor(rr.SerialOf(e.Now), counts) >= 0 {
			return signature
		}
	}
	return nil
}

// inceptions returns when the trusted keys made their valid signatures, oldest first. It is an error if they made none.
func (e *examination) inceptions(result *validate.Result) (times []time.Time, err error) {
	why := ""
	for i := range result.Signatures {
		s := &result.Signatures[i]
		switch fault := s.FaultAt(rr.SerialOf(e.Now)); {
		case !slices.Contains(e.trusted, s.Key):
		case fault == "":
			times = append(times, s.Data.Inception().Time(e.Now))
		case fault == validate.Expired:
			why = fmt.Sprintf("; that of %s expired at %s", s.Key, dateText(s.Data.Expiration().Time(e.Now)))
		case fault == validate.NotYetValid:
			why = fmt.Sprintf("; that of %s starts at %s", s.Key, dateText(s.Data.Inception().Time(e.Now)))
		default:
			why = fmt.Sprintf("; that of %s does not verify", s.Key)
		}
	}
	if len(times) == 0 {
		return nil, Refusal(ErrNotAuthentic, "the %s records have no valid signature by a key that has a current DS%s", result.Type, why)
	}
	slices.SortFunc(times, time.Time.Compare)
	return times, nil
}

func dateText(t time.Time) string { return t.UTC().Format(time.RFC3339) }

// authenticateRequest checks the signatures of CDS and CDNSKEY, or the proof of their absence, and returns when they were made
// (RFC 7344 sections 4.1 and 6.2). The keys' signatures date only a child that has neither: a signer may keep those through many requests.
func (e *examination) authenticateRequest() (time.Time, error) {
	var results []*validate.Result
	for _, set := range []validate.Signed{e.apex.CDS, e.apex.CDNSKEY} {
		if !set.Empty() {
			results = append(results, e.verifyTrusted(set))
		}
	}
	var denied []time.Time
	for _, t := range []rr.Type{rr.CDS, rr.CDNSKEY} {
		times, err := e.checkDenial(t)
		if err != nil {
			return time.Time{}, err
		}
		denied = append(denied, times...)
	}
	if len(results) > 0 {
		return e.date(results...)
	}
	signed, err := e.date(e.keysResult)
	// The proof is signed anew when a request is withdrawn, while the keys' signatures may be older than the request.
	if len(denied) > 0 && slices.MinFunc(denied, time.Time.Compare).After(signed) {
		signed = slices.MinFunc(denied, time.Time.Compare)
	}
	return signed, err
}

// date returns when the oldest of the RRsets was signed, and with it ErrReplay if that was too early.
func (e *examination) date(results ...*validate.Result) (time.Time, error) {
	var signed []time.Time
	var replay error
	notBefore := e.child.NotBefore.Truncate(time.Second)
	for _, result := range results {
		times, err := e.inceptions(result)
		if err != nil {
			return time.Time{}, err
		}
		fresh := slices.IndexFunc(times, func(t time.Time) bool { return !t.Before(notBefore) })
		if fresh < 0 {
			replay = Refusal(ErrReplay, "the %s records were signed at %s, and may be a replay: nothing from before %s is taken",
				result.Type, dateText(slices.MaxFunc(times, time.Time.Compare)), dateText(notBefore))
		}
		signed = append(signed, times[max(fresh, 0)])
	}
	return slices.MinFunc(signed, time.Time.Compare), replay
}

// checkDenial validates a server's answer that there are no records of a type (RFC 9975 section 3), and returns when its parts were signed.
func (e *examination) checkDenial(t rr.Type) (signed []time.Time, err error) {
	authority, isDenied := e.apex.Denials[t]
	if !isDenied {
		return nil, nil
	}
	denial := validate.NewDenial(e.child.Name, authority)
	if flaw := denial.NoData(e.child.Name, t).Flaw; flaw != nil {
		return nil, Refusal(ErrNotAuthentic, "there is no proof that the child has no %s records: %w", t, flaw)
	}
	for _, set := range denial.RRsets {
		signature := e.validSignature(set, (*validate.Key).Validates)
		if signature == nil {
			return nil, Refusal(ErrNotAuthentic, "the %s record that denies the %s records has no valid signature", set.Type, t)
		}
		signed = append(signed, signature.Inception().Time(e.Now))
	}
	return signed, nil
}
