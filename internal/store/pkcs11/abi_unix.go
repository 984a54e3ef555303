//go:build !windows

package pkcs11

// ulong is CK_ULONG, C's unsigned long.
type ulong = uint

// packed says whether structures have no padding.
const packed = false
