package verify

import "github.com/sm-dnssec/sm-dnssec/internal/diag"

// A Severity says whether a finding fails the zone.
type Severity string

// The severities.
const (
	Error   Severity = "error"   // some resolver might fail
	Warning Severity = "warning" // the zone is only untidy
	Note    Severity = "note"    // advice, which never fails a run
)

// A Code names a kind of finding. Scripts rely on the codes, so they never change.
type Code string

// Findings about the keys.
const (
	CodeNotSigned            Code = "not-signed"
	CodeKSKNotSigning        Code = "ksk-not-signing"
	CodeIdleKSKAlgorithm     Code = "idle-ksk-algorithm"
	CodeTooManyKeys          Code = "too-many-keys"
	CodeIdleAlgorithm        Code = "idle-algorithm"
	CodeRetiredAlgorithm     Code = "retired-algorithm"
	CodeUnsupportedAlgorithm Code = "unsupported-algorithm"
	CodeDeprecatedAlgorithm  Code = "deprecated-algorithm"
	CodeMalformedKey         Code = "malformed-key"
	CodeTagCollision         Code = "tag-collision"
	CodeWeakKey              Code = "weak-key"
	CodeRevocationUnsigned   Code = "revocation-unsigned"
)

// Findings about RRsets and their signatures.
const (
	CodeUnsigned          Code = "unsigned"
	CodeMissingAlgorithm  Code = "missing-algorithm"
	CodeBadSignature      Code = "bad-signature"
	CodeExpired           Code = "expired"
	CodeNotYetValid       Code = "not-yet-valid"
	CodeDatesReversed     Code = "dates-reversed"
	CodeExpiresSoon       Code = "expires-soon"
	CodeUnknownKey        Code = "unknown-key"
	CodeUnusableKey       Code = "unusable-key"
	CodeSignerName        Code = "signer-name"
	CodeLabels            Code = "labels"
	CodeOriginalTTL       Code = "original-ttl"
	CodeTooManySignatures Code = "too-many-signatures"
	CodeSpareSignature    Code = "spare-signature"
	CodeOrphanSignature   Code = "orphan-signature"
	CodeNotAuthoritative  Code = "not-authoritative"
	CodeSignatureTTL      Code = "signature-ttl"
	CodeOversized         Code = "oversized"
	CodeRetiredDS         Code = "retired-ds"
)

// Findings about the NSEC and NSEC3 chains.
const (
	CodeNoChain         Code = "no-chain"
	CodeEmptyName       Code = "empty-name"
	CodeNSECMissing     Code = "nsec-missing"
	CodeNSECExtra       Code = "nsec-extra"
	CodeNSECNext        Code = "nsec-next"
	CodeNSECTypes       Code = "nsec-types"
	CodeNSEC3Param      Code = "nsec3param"
	CodeNSEC3Iterations Code = "nsec3-iterations"
	CodeNSEC3Algorithm  Code = "nsec3-algorithm"
	CodeNSEC3Malformed  Code = "nsec3-malformed"
	CodeNSEC3Missing    Code = "nsec3-missing"
	CodeNSEC3Extra      Code = "nsec3-extra"
	CodeNSEC3Next       Code = "nsec3-next"
	CodeNSEC3Types      Code = "nsec3-types"
	CodeNSEC3Costly     Code = "nsec3-costly"
	CodeNSEC3Insecure   Code = "nsec3-insecure"
	CodeNSEC3Unused     Code = "nsec3-unused"
)

// Findings about ZONEMD, the parent's DS records, and CDS and CDNSKEY.
const (
	CodeZONEMDDigest      Code = "zonemd-digest"
	CodeZONEMDSerial      Code = "zonemd-serial"
	CodeZONEMDDuplicate   Code = "zonemd-duplicate"
	CodeZONEMDUnsupported Code = "zonemd-unsupported"
	CodeDSNoKey           Code = "ds-no-key"
	CodeDSInsecure        Code = "ds-insecure"
	CodeDSSpare           Code = "ds-spare"
	CodeDSIgnored         Code = "ds-ignored"
	CodeDSNoIdentifier    Code = "ds-no-identifier"
	CodeDSLacksAlgorithm  Code = "ds-lacks-algorithm"
	CodeDSUncommonDigest  Code = "ds-uncommon-digest"
	CodeCDSLacksAlgorithm Code = "cds-lacks-algorithm"
	CodeCDSUncommonDigest Code = "cds-uncommon-digest"
	CodeCDSNoKey          Code = "cds-no-key"
	CodeCDSDelete         Code = "cds-delete"
	CodeCDSMismatch       Code = "cds-mismatch"
	CodeCDSEarly          Code = "cds-early"
	CodeCDSSpare          Code = "cds-spare"
	CodeCDSIgnored        Code = "cds-ignored"
	CodeCDSSigner         Code = "cds-signer"
)

// Findings about the step from the previous zone to this one.
const (
	CodeRolloverNewKey   Code = "rollover-new-key"
	CodeRolloverOldKey   Code = "rollover-old-key"
	CodeRolloverKSK      Code = "rollover-ksk"
	CodeRolloverHandover Code = "rollover-handover"
	CodeRolloverEarlyDS  Code = "rollover-early-ds"
	CodeSerial           Code = "serial"
	CodeMassRemoval      Code = "mass-removal"
	CodeManyRemoved      Code = "many-removed"
)

const (
	signAgain   = "sign the zone again"
	plainNSEC3  = "sign without salt and iterations"
	signWithKSK = "sign with the key-signing key"
)

type kind struct {
	code     Code
	severity Severity
	hint     string
}

// kinds is in the order of a report: causes before their effects, and errors before warnings before notes.
var kinds = []kind{
	{CodeNotSigned, Error, "sign the zone"},
	{CodeTooManyKeys, Error, "remove the keys that are not needed"},
	{CodeExpired, Error, signAgain},
	{CodeNotYetValid, Error, "check the clocks, and the start time given to the signer"},
	{CodeDatesReversed, Error, "sign with an end that lies after the start, by less than 68 years"},
	{CodeUnknownKey, Error, "publish that key, or sign with one that is published"},
	{CodeUnusableKey, Error, "sign with another key"},
	{CodeKSKNotSigning, Error, signWithKSK},
	{CodeIdleKSKAlgorithm, Error, "sign with that algorithm too, or remove its keys"},
	{CodeDSNoKey, Error, "publish that key and sign with it, or have the parent remove the DS first"},
	{CodeDSInsecure, Error, "give the parent a DS record of a current algorithm and digest"},
	{CodeRolloverNewKey, Error, "publish a new key first, and sign with it alone only after the DNSKEY TTL has passed"},
	{CodeRolloverOldKey, Error, "keep a key published until its signatures are replaced and the zone's longest TTL has passed"},
	{CodeRolloverKSK, Error, "sign with both keys until the parent has changed its DS and the old one's TTL has passed"},
	{CodeMassRemoval, Error, "check that the zone's source is whole; if the loss is meant, raise the limit for one run"},
	{CodeSerial, Error, "raise the serial"},
	{CodeUnsigned, Error, signAgain},
	{CodeMissingAlgorithm, Error, "sign the zone with a key of each of its algorithms"},
	{CodeBadSignature, Error, "edit the unsigned zone, never the signed one, and sign it again"},
	{CodeExpiresSoon, Error, "sign the zone again with a later end"},
	{CodeSignerName, Error, signAgain},
	{CodeLabels, Error, signAgain},
	{CodeOriginalTTL, Error, "sign the zone again after changing a TTL"},
	{CodeTooManySignatures, Error, "remove the signatures that are not needed"},
	{CodeNoChain, Error, signAgain},
	{CodeEmptyName, Error, signAgain},
	{CodeNSECMissing, Error, signAgain},
	{CodeNSECExtra, Error, signAgain},
	{CodeNSECNext, Error, signAgain},
	{CodeNSECTypes, Error, signAgain},
	{CodeNSEC3Param, Error, signAgain},
	{CodeNSEC3Iterations, Error, plainNSEC3},
	{CodeNSEC3Algorithm, Error, "sign with NSEC, or with plain NSEC3 and an algorithm that allows NSEC3"},
	{CodeNSEC3Malformed, Error, signAgain},
	{CodeNSEC3Missing, Error, signAgain},
	{CodeNSEC3Extra, Error, signAgain},
	{CodeNSEC3Next, Error, signAgain},
	{CodeNSEC3Types, Error, signAgain},
	{CodeZONEMDDigest, Error, signAgain},
	{CodeZONEMDSerial, Error, signAgain},
	{CodeZONEMDDuplicate, Error, "keep one ZONEMD record for each hash algorithm"},
	{CodeCDSNoKey, Error, "remove the record, or publish its key and sign with it"},
	{CodeCDSDelete, Error, `to go insecure, publish only "CDS 0 0 0 00" and "CDNSKEY 0 3 0 AA=="`},
	{CodeCDSMismatch, Error, "publish both types for the same keys, or only one of them"},

	{CodeRetiredAlgorithm, Warning, "use ECC-GOST12 instead"},
	{CodeUnsupportedAlgorithm, Warning, ""},
	{CodeDeprecatedAlgorithm, Warning, "roll over to a current algorithm"},
	{CodeIdleAlgorithm, Warning, "sign with that algorithm too, or remove its keys"},
	{CodeMalformedKey, Warning, "remove it, or copy it from its key file again"},
	{CodeTagCollision, Warning, "replace one of them at the next rollover"},
	{CodeRevocationUnsigned, Warning, "sign with the revoked key too, or remove it"},
	{CodeRolloverHandover, Warning, "check the zone against the parent's DS records"},
	{CodeRolloverEarlyDS, Warning, "give the parent a DS only after its key has signed for the DNSKEY TTL"},
	{CodeDSSpare, Warning, "have the parent remove it, unless a rollover needs it"},
	{CodeDSIgnored, Warning, ""},
	{CodeSpareSignature, Warning, "it does no harm"},
	{CodeOrphanSignature, Warning, signAgain},
	{CodeNotAuthoritative, Warning, signAgain},
	{CodeSignatureTTL, Warning, ""},
	{CodeOversized, Warning, "spread the records over several names"},
	{CodeRetiredDS, Warning, "ask the child for a DS with a current algorithm and digest, such as ECC-GOST12 and GOST-2012"},
	{CodeNSEC3Costly, Warning, plainNSEC3},
	{CodeNSEC3Unused, Warning, "remove it, unless the zone is moving from one chain to another"},
	{CodeZONEMDUnsupported, Warning, ""},
	{CodeCDSEarly, Warning, "publish records for the active key too: a parent that replaced its DS now would break the zone"},
	{CodeCDSSpare, Warning, "remove it, unless a rollover needs it"},
	{CodeCDSIgnored, Warning, ""},
	{CodeCDSSigner, Warning, signWithKSK},

	{CodeManyRemoved, Note, "check that the zone's source is whole"},
	{CodeCDSLacksAlgorithm, Note, "publish CDS and CDNSKEY for that key too, unless its algorithm is meant to go"},
	{CodeCDSUncommonDigest, Note, "publish a CDS with SHA-256 too"},
	{CodeDSLacksAlgorithm, Note, "give the parent a DS for that key too, unless its algorithm is coming or going"},
	{CodeDSUncommonDigest, Note, "give the parent a DS with SHA-256 too"},
	{CodeDSNoIdentifier, Note, "make the record anew from the key"},
	{CodeWeakKey, Note, "roll over to a key of 2048 bits, or to another algorithm"},
	{CodeNSEC3Insecure, Note, plainNSEC3},
}

// Codes returns the code of every kind of finding.
func Codes() []Code {
	codes := make([]Code, len(kinds))
	for i, kind := range kinds {
		codes[i] = kind.code
	}
	return codes
}

// Reason returns the reason that a problem made of such a finding has.
func (c Code) Reason() diag.Reason { return diag.Reason("finding-" + c) }

// IsRollover reports whether the code comes from comparing the zone with Options.Previous.
func (c Code) IsRollover() bool {
	switch c {
	case CodeRolloverNewKey, CodeRolloverOldKey, CodeRolloverKSK, CodeRolloverHandover, CodeRolloverEarlyDS, CodeSerial, CodeMassRemoval, CodeManyRemoved:
		return true
	}
	return false
}
