package pkcs11

import (
	"encoding/binary"
	"runtime"
	"strings"
	"unsafe"

	"github.com/sm-dnssec/sm-dnssec/internal/native"
)

// An abi is how a platform lays out Cryptoki's structures. Go cannot declare packed
// structures, so they are built and read as octets.
type abi struct {
	ulongSize, pointerSize int
	packed                 bool
}

var host = abi{int(unsafe.Sizeof(ulong(0))), int(unsafe.Sizeof(uintptr(0))), packed}

// aligned returns the first offset, from this one on, at which a field of a size may lie.
func (a abi) aligned(offset, size int) int {
	if a.packed {
		return offset
	}
	return (offset + size - 1) / size * size
}

func (a abi) appendNumber(record []byte, size int, value uint64) []byte {
	record = append(record, make([]byte, a.aligned(len(record), size)-len(record))...)
	if size == 4 {
		return binary.NativeEndian.AppendUint32(record, uint32(value))
	}
	return binary.NativeEndian.AppendUint64(record, value)
}

// appendTriple appends a CK_ATTRIBUTE or a CK_MECHANISM: a type, a pointer and a length.
func (a abi) appendTriple(record []byte, kind ulong, pointer uintptr, length int) []byte {
	record = a.appendNumber(record, a.ulongSize, uint64(kind))
	record = a.appendNumber(record, a.pointerSize, uint64(pointer))
	return a.appendNumber(record, a.ulongSize, uint64(length))
}

// tripleLength reads the length in the triple with an index.
func (a abi) tripleLength(record []byte, index int) ulong {
	return a.ulongAt(record, (index+1)*(2*a.ulongSize+a.pointerSize)-a.ulongSize)
}

func (a abi) ulongAt(record []byte, offset int) ulong {
	if a.ulongSize == 4 {
		return ulong(binary.NativeEndian.Uint32(record[offset:]))
	}
	return ulong(binary.NativeEndian.Uint64(record[offset:]))
}

// functionOffset returns where CK_FUNCTION_LIST, which starts with two octets of version, has a function.
func (a abi) functionOffset(index int) int { return a.aligned(2, a.pointerSize) + index*a.pointerSize }

// initializeArgs returns a CK_C_INITIALIZE_ARGS that lets the library use the system's locks.
func (a abi) initializeArgs() []byte {
	record := a.appendNumber(make([]byte, 4*a.pointerSize), a.ulongSize, ckfOSLockingOK)
	return a.appendNumber(record, a.pointerSize, 0)
}

// pureEdDSAParams returns a CK_EDDSA_PARAMS that asks for no prehash and no context.
func (a abi) pureEdDSAParams() []byte {
	return a.appendNumber(a.appendNumber([]byte{0}, a.ulongSize, 0), a.pointerSize, 0)
}

// An attribute is a CK_ATTRIBUTE, and has the shape of a CK_MECHANISM too.
type attribute struct {
	kind  ulong
	value []byte
}

func flag(kind ulong, value bool) attribute {
	if value {
		return attribute{kind, []byte{1}}
	}
	return attribute{kind, []byte{0}}
}

func number(kind, value ulong) attribute {
	return attribute{kind, host.appendNumber(nil, host.ulongSize, uint64(value))}
}

// encode lays out attributes for C, which may use their values until the pins are released.
func encode(pins *runtime.Pinner, attributes ...attribute) []byte {
	record := make([]byte, 0, len(attributes)*3*host.pointerSize)
	for _, a := range attributes {
		record = host.appendTriple(record, a.kind, native.Pin(pins, unsafe.SliceData(a.value)), len(a.value))
	}
	return record
}

// text reads a field that is padded with blanks, or wrongly with zeros.
func text(field []byte) string {
	content, _, _ := strings.Cut(string(field), "\x00")
	return strings.TrimRight(content, " ")
}
