package plugin

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

// The kinds of error, for errors.Is. The protocol spells them without "store-".
const (
	ErrInvalid     diag.Reason = "store-invalid"      // a bad address, setting or request
	ErrUnsupported diag.Reason = "store-unsupported"  // the store lacks the algorithm or the operation
	ErrNotFound    diag.Reason = "store-not-found"    // no key has the address
	ErrAmbiguous   diag.Reason = "store-ambiguous"    // several keys have it
	ErrWrongKey    diag.Reason = "store-wrong-key"    // the key there is not the one asked for
	ErrNoPIN       diag.Reason = "store-no-pin"       // the store wants a PIN, and none was given
	ErrWrongPIN    diag.Reason = "store-wrong-pin"    // never tried again
	ErrDenied      diag.Reason = "store-denied"       // the credentials or the key do not allow it
	ErrThrottled   diag.Reason = "store-throttled"    // the store asks for fewer calls
	ErrSessionLost diag.Reason = "store-session-lost" // a new session may succeed
	ErrUnavailable diag.Reason = "store-unavailable"  // the store is down, or the token is out
	ErrFailed      diag.Reason = "store-failed"       // anything else
)

// The kinds of error that are the plugin's and not its store's.
const (
	ErrNoPlugin diag.Reason = "store-no-plugin"
	ErrBroken   diag.Reason = "store-plugin-broken" // it ended, hung or broke the protocol
)

const kindPrefix = "store-"

var kinds = []diag.Reason{
	ErrInvalid, ErrUnsupported, ErrNotFound, ErrAmbiguous, ErrWrongKey, ErrNoPIN,
	ErrWrongPIN, ErrDenied, ErrThrottled, ErrSessionLost, ErrUnavailable, ErrFailed,
}

// Errorf returns an error of a kind. Give it a hint with Hintf.
func Errorf(kind diag.Reason, format string, args ...any) *diag.Problem {
	return diag.Newf(format, args...).Because(kind, nil)
}

// A Failure is an error in a reply.
type Failure struct {
	Kind    string `json:"kind"`
	Message string `json:"message"`
	Hint    string `json:"hint,omitempty"`
}

// FailureOf prepares an error for a reply.
func FailureOf(err error) *Failure {
	p := diag.From(err)
	return &Failure{strings.TrimPrefix(string(knownKind(p.Reason())), kindPrefix), p.Error(), p.Hint}
}

func (f *Failure) problem() *diag.Problem {
	const longest = 2000
	message := cmp.Or(f.Message, "the store failed, and gave no cause")
	return Errorf(knownKind(diag.Reason(kindPrefix+f.Kind)), "%.*s", longest, message).Hintf("%.*s", longest, f.Hint)
}

func knownKind(kind diag.Reason) diag.Reason {
	if slices.Contains(kinds, kind) {
		return kind
	}
	return ErrFailed
}
