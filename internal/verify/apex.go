package verify

import (
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/validate"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// checkApex makes the checks that depend on which keys sign at the apex, and returns them with their findings.
// Only signatures for which valid is true count.
func checkApex(z *cutZone, opts Options, valid func(*validate.Signature) bool) *checker {
	c := &checker{Options: opts, zone: z, keys: newKeyring(z.Zone, opts.estimateSignatures(z.Zone))}
	c.keys.set.AnyTTL = opts.served
	c.keys.observeApex(z.Zone, valid)
	c.checkKeys()
	c.checkParent()
	c.checkCDS()
	return c
}

// checkApexByRootCause is checkApex for the signatures that are valid now. If one over the keys has expired or is
// damaged, it also seems that the key does not sign, that the DS leads nowhere, and more. All that follows from the one
// fault and has other remedies, so the checks then go by the signatures that are there, and leave the fault to checkRRsets.
func checkApexByRootCause(z *cutZone, opts Options) (c *checker, census []Algorithm) {
	now := rr.SerialOf(opts.Now)
	c = checkApex(z, opts, func(sig *validate.Signature) bool { return sig.ValidAt(now) })
	if c.found.errors() == 0 {
		return c, c.keys.census()
	}
	ifSound := checkApex(z, opts, func(sig *validate.Signature) bool { return sig.Key.CanVerify() })
	if ifSound.found.errors() < c.found.errors() && ifSound.keysFailBySignature() {
		return ifSound, c.keys.census()
	}
	return c, c.keys.census()
}

// keysFailBySignature reports whether checkRRsets will find an error in the signatures of the DNSKEY RRset.
func (c *checker) keysFailBySignature() bool {
	rrsets := &rrsetChecker{checker: c, now: rr.SerialOf(c.Now)}
	rrsets.check(c.keys.set.RRset(c.zone.Apex().RRset(rr.DNSKEY), c.zone.Apex().Signatures(rr.DNSKEY)))
	found := &rrsets.results.found
	return found.errors() > found.count(CodeExpiresSoon)
}

// selfTest fails if the code for one of the zone's algorithms or digests gives wrong answers on this machine.
// Its keys would otherwise pass for malformed, and its DS records for those of other keys.
func selfTest(z *zone.Zone, opts Options) error {
	for data := range z.Apex().RRset(rr.DNSKEY).Records() {
		if a := algorithm.ForKey(rr.KeyData(data).Algorithm(), rr.KeyData(data).Public()); a != nil {
			if err := a.SelfTest(); err != nil {
				return err
			}
		}
	}
	records := slices.Clone(opts.ParentDS)
	for data := range z.Apex().RRset(rr.CDS).Records() {
		records = append(records, data)
	}
	for _, record := range records {
		if digest := opts.Digests.Digest(record.DigestType()); digest != nil && digest.Status != algorithm.Retired {
			if err := digest.CheckUsable(); err != nil {
				return err
			}
		}
	}
	return nil
}
