package zonefile

import (
	"encoding/binary"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// BIND's raw format is a header and then RRsets, with all numbers big-endian.
//
//	header: format(4) version(4) time(4), and in version 1: flags(4) source serial(4) last transfer(4)
//	RRset:  size(4) class(2) type(2) covers(2) TTL(4) count(4) length(2) owner record...
//	record: length(2) data
const (
	rawMagic           = "\x00\x00\x00\x02"
	rawHeaderSize      = 12 // and as much again in version 1
	rawHasSourceSerial = 0x02
	rawRRsetHeaderSize = 20
)

var wire = binary.BigEndian

func appendRawHeader(dst []byte, version int, now time.Time, sourceSerial *uint32) []byte {
	dst = wire.AppendUint32(append(dst, rawMagic...), uint32(version))
	dst = wire.AppendUint32(dst, uint32(now.Unix()))
	if version == 0 {
		return dst
	}
	var flags, serial uint32
	if sourceSerial != nil {
		flags, serial = rawHasSourceSerial, *sourceSerial
	}
	return wire.AppendUint32(wire.AppendUint32(wire.AppendUint32(dst, flags), serial), 0)
}

func appendRawRRset(dst []byte, class rr.Class, set zone.RRset) []byte {
	dst = wire.AppendUint32(dst, uint32(rawRRsetHeaderSize+len(set.Owner)+set.Size()))
	dst = wire.AppendUint16(wire.AppendUint16(wire.AppendUint16(dst, uint16(class)), uint16(set.Type)), uint16(set.Covers))
	dst = wire.AppendUint32(wire.AppendUint32(dst, set.TTL), uint32(set.Len()))
	dst = append(wire.AppendUint16(dst, uint16(len(set.Owner))), set.Owner...)
	for data := range set.Records() {
		dst = append(wire.AppendUint16(dst, uint16(len(data))), data...)
	}
	return dst
}
