//go:build memcheck

#include "textflag.h"

// Valgrind knows a request by four rotations of DI that add up to none, and an
// exchange of BX with itself. AX points to the request's six words, and the
// answer replaces DX.
TEXT ·request(SB), NOSPLIT, $48-32
	MOVQ  number+0(FP), AX
	MOVQ  AX, 0(SP)
	MOVQ  address+8(FP), AX
	MOVQ  AX, 8(SP)
	MOVQ  size+16(FP), AX
	MOVQ  AX, 16(SP)
	XORL  DX, DX
	MOVQ  DX, 24(SP)
	MOVQ  DX, 32(SP)
	MOVQ  DX, 40(SP)
	MOVQ  SP, AX
	ROLQ  $3, DI
	ROLQ  $13, DI
	ROLQ  $61, DI
	ROLQ  $51, DI
	XCHGQ BX, BX
	MOVQ  DX, ret+24(FP)
	RET
