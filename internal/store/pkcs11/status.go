package pkcs11

import (
	"fmt"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
)

// A status is a CK_RV other than CKR_OK.
type status ulong

// The statuses that the code tells apart.
const (
	ckrCantLock              status = 0xa
	ckrAttributeSensitive    status = 0x11
	ckrAttributeTypeInvalid  status = 0x12
	ckrMechanismParamInvalid status = 0x71
	ckrOperationActive       status = 0x90
	ckrOperationNotBegun     status = 0x91
	ckrPINLocked             status = 0xa4
	ckrSessionClosed         status = 0xb0
	ckrSessionHandleInvalid  status = 0xb3
	ckrUserAlreadyLoggedIn   status = 0x100
	ckrBufferTooSmall        status = 0x150
	ckrAlreadyInitialized    status = 0x191
)

const (
	checkToken  = "check that the token is plugged in or reachable, and try again"
	checkLog    = "look in the token's log, and check its library's configuration"
	checkPIN    = "check the PIN before you try again: a token locks after a few wrong ones"
	resetPIN    = "have the token's security officer set the user's PIN"
	checkChoice = "choose an algorithm and a size that the token supports; pkcs11-tool lists its mechanisms"
	checkPolicy = "check what the token's policy and the key's attributes allow"
)

type meaning struct {
	name string
	kind diag.Reason
	hint string
}

var meanings = map[status]meaning{
	0x2:                      {"HOST_MEMORY", plugin.ErrFailed, checkLog},
	0x3:                      {"SLOT_ID_INVALID", plugin.ErrUnavailable, checkToken},
	0x5:                      {"GENERAL_ERROR", plugin.ErrUnavailable, checkLog},
	0x6:                      {"FUNCTION_FAILED", plugin.ErrSessionLost, checkLog},
	0x7:                      {"ARGUMENTS_BAD", plugin.ErrFailed, checkLog},
	0x10:                     {"ATTRIBUTE_READ_ONLY", plugin.ErrDenied, checkPolicy},
	ckrAttributeSensitive:    {"ATTRIBUTE_SENSITIVE", plugin.ErrDenied, checkPolicy},
	ckrAttributeTypeInvalid:  {"ATTRIBUTE_TYPE_INVALID", plugin.ErrUnsupported, checkChoice},
	0x13:                     {"ATTRIBUTE_VALUE_INVALID", plugin.ErrUnsupported, checkChoice},
	0x1b:                     {"ACTION_PROHIBITED", plugin.ErrDenied, checkPolicy},
	0x20:                     {"DATA_INVALID", plugin.ErrFailed, checkLog},
	0x21:                     {"DATA_LEN_RANGE", plugin.ErrUnsupported, "the token limits what it signs; with EdDSA, that is a whole RRset"},
	0x30:                     {"DEVICE_ERROR", plugin.ErrUnavailable, checkToken},
	0x31:                     {"DEVICE_MEMORY", plugin.ErrFailed, "remove keys that are no longer needed from the token"},
	0x32:                     {"DEVICE_REMOVED", plugin.ErrUnavailable, checkToken},
	0x54:                     {"FUNCTION_NOT_SUPPORTED", plugin.ErrUnsupported, "use the vendor's tools for this"},
	0x60:                     {"KEY_HANDLE_INVALID", plugin.ErrSessionLost, checkToken},
	0x62:                     {"KEY_SIZE_RANGE", plugin.ErrUnsupported, checkChoice},
	0x63:                     {"KEY_TYPE_INCONSISTENT", plugin.ErrUnsupported, checkChoice},
	0x68:                     {"KEY_FUNCTION_NOT_PERMITTED", plugin.ErrDenied, "use a key whose CKA_SIGN is true"},
	0x70:                     {"MECHANISM_INVALID", plugin.ErrUnsupported, checkChoice},
	ckrMechanismParamInvalid: {"MECHANISM_PARAM_INVALID", plugin.ErrUnsupported, checkChoice},
	0x82:                     {"OBJECT_HANDLE_INVALID", plugin.ErrSessionLost, checkToken},
	ckrOperationActive:       {"OPERATION_ACTIVE", plugin.ErrSessionLost, checkLog},
	ckrOperationNotBegun:     {"OPERATION_NOT_INITIALIZED", plugin.ErrSessionLost, checkLog},
	0xa0:                     {"PIN_INCORRECT", plugin.ErrWrongPIN, checkPIN},
	0xa1:                     {"PIN_INVALID", plugin.ErrWrongPIN, checkPIN},
	0xa2:                     {"PIN_LEN_RANGE", plugin.ErrWrongPIN, checkPIN},
	0xa3:                     {"PIN_EXPIRED", plugin.ErrWrongPIN, "change the PIN with the token's own tools"},
	ckrPINLocked:             {"PIN_LOCKED", plugin.ErrWrongPIN, resetPIN},
	ckrSessionClosed:         {"SESSION_CLOSED", plugin.ErrSessionLost, checkToken},
	0xb1:                     {"SESSION_COUNT", plugin.ErrUnavailable, "end other programs that use the token, and try again"},
	ckrSessionHandleInvalid:  {"SESSION_HANDLE_INVALID", plugin.ErrSessionLost, checkToken},
	0xb5:                     {"SESSION_READ_ONLY", plugin.ErrDenied, checkPolicy},
	0xd0:                     {"TEMPLATE_INCOMPLETE", plugin.ErrUnsupported, "make the key with the vendor's tools, and adopt it"},
	0xd1:                     {"TEMPLATE_INCONSISTENT", plugin.ErrUnsupported, "make the key with the vendor's tools, and adopt it"},
	0xe0:                     {"TOKEN_NOT_PRESENT", plugin.ErrUnavailable, checkToken},
	0xe1:                     {"TOKEN_NOT_RECOGNIZED", plugin.ErrUnavailable, checkToken},
	0xe2:                     {"TOKEN_WRITE_PROTECTED", plugin.ErrDenied, checkPolicy},
	0x101:                    {"USER_NOT_LOGGED_IN", plugin.ErrSessionLost, "check that a PIN is given, and that the token accepts it for this key"},
	0x102:                    {"USER_PIN_NOT_INITIALIZED", plugin.ErrDenied, resetPIN},
	0x130:                    {"DOMAIN_PARAMS_INVALID", plugin.ErrUnsupported, checkChoice},
	0x140:                    {"CURVE_NOT_SUPPORTED", plugin.ErrUnsupported, checkChoice},
	ckrBufferTooSmall:        {"BUFFER_TOO_SMALL", plugin.ErrFailed, checkLog},
	0x190:                    {"CRYPTOKI_NOT_INITIALIZED", plugin.ErrUnavailable, checkToken},
	0x200:                    {"FUNCTION_REJECTED", plugin.ErrDenied, checkPolicy},
}

func (s status) Error() string {
	if m, known := meanings[s]; known {
		return "CKR_" + m.name
	}
	return fmt.Sprintf("error 0x%x", ulong(s))
}

// problem returns the error of a call, for which errors.Is finds both the status and its kind.
func (s status) problem(f function) error {
	m, known := meanings[s]
	if !known {
		m = meaning{kind: plugin.ErrFailed, hint: "look the number up in the vendor's manual"}
	}
	what := "the token failed"
	switch m.kind {
	case plugin.ErrWrongPIN:
		what = "the token refused the PIN"
	case plugin.ErrUnavailable:
		what = "the token cannot be used"
	case plugin.ErrUnsupported:
		what = "the token does not support this"
	case plugin.ErrDenied:
		what = "the token does not allow this"
	}
	return plugin.Errorf(m.kind, "%s: %s returned %w", what, f.name, s).Hintf("%s", m.hint)
}
