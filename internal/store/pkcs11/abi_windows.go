package pkcs11

// ulong is CK_ULONG, C's unsigned long, which has 32 bits even on 64-bit Windows.
type ulong = uint32

// packed says whether structures have no padding.
const packed = true
