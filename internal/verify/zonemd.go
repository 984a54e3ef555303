package verify

import (
	"bytes"
	"encoding/binary"

	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonemd"
)

// checkZONEMD checks each of the zone's digests (RFC 8976 section 4), as any may be the one that a recipient knows.
func checkZONEMD(z *zone.Zone) (found findings) {
	soa, _ := z.SOA()
	seen := map[zonemd.Hash]bool{}
	for data := range z.Apex().RRset(rr.ZONEMD).Records() {
		serial, scheme, hash, digest := rr.Serial(binary.BigEndian.Uint32(data)), data[4], zonemd.Hash(data[5]), data[6:]
		switch {
		case scheme != zonemd.SchemeSimple || hash.Size() == 0:
			found.add(CodeZONEMDUnsupported, z.Origin, rr.ZONEMD, "the digest with scheme %d and hash algorithm %d cannot be checked", scheme, hash)
			continue
		case seen[hash]:
			found.add(CodeZONEMDDuplicate, z.Origin, rr.ZONEMD, "has more than one digest with hash algorithm %d", hash)
		case serial != soa.Serial():
			found.add(CodeZONEMDSerial, z.Origin, rr.ZONEMD, "is for serial %d, but the SOA has %d", serial, soa.Serial())
		case !bytes.Equal(digest, zonemd.Digest(z, hash)):
			found.add(CodeZONEMDDigest, z.Origin, rr.ZONEMD, "the digest with hash algorithm %d is not that of the zone's records", hash)
		}
		seen[hash] = true
	}
	return found
}
