package zonefile

import "github.com/sm-dnssec/sm-dnssec/internal/diag"

// The reasons of problems that a caller may act on.
const (
	ErrNoIncludes         diag.Reason = "includes-not-allowed"
	ErrNoOrigin           diag.Reason = "no-origin"
	ErrWrongOrigin        diag.Reason = "wrong-origin"
	ErrOriginDoubtful     diag.Reason = "origin-doubtful"
	ErrOriginLikely       diag.Reason = "origin-likely-another"
	ErrSOAWithoutDot      diag.Reason = "soa-without-final-dot"
	ErrUnicodeOrigin      diag.Reason = "unicode-origin"
	ErrOtherUnicodeOrigin diag.Reason = "other-unicode-origin"
	ErrWrongClass         diag.Reason = "wrong-class"
	ErrUnicodeName        diag.Reason = "unicode-name"
	ErrNameNotUTF8        diag.Reason = "name-not-utf8"
	ErrRawFormat          diag.Reason = "raw-format"
	ErrNotRawFormat       diag.Reason = "not-raw-format"
	ErrCompressed         diag.Reason = "compressed"
	ErrTransferFailed     diag.Reason = "transfer-failed"
	ErrProviderRecord     diag.Reason = "provider-record"
)
