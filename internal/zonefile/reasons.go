package zonefile

import "github.com/sm-dnssec/sm-dnssec/internal/diag"

// The reasons of problems that the caller's options can mend.
const (
	ErrNoIncludes     diag.Reason = "includes-not-allowed"
	ErrNoOrigin       diag.Reason = "no-origin"
	ErrWrongOrigin    diag.Reason = "wrong-origin"
	ErrOriginDoubtful diag.Reason = "origin-doubtful"
	ErrOriginLikely   diag.Reason = "origin-likely-another"
	ErrWrongClass     diag.Reason = "wrong-class"
	ErrUnicodeName    diag.Reason = "unicode-name"
	ErrNameNotUTF8    diag.Reason = "name-not-utf8"
	ErrRawFormat      diag.Reason = "raw-format"
	ErrNotRawFormat   diag.Reason = "not-raw-format"
	ErrCompressed     diag.Reason = "compressed"
)
