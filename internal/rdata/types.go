package rdata

import "github.com/sm-dnssec/sm-dnssec/internal/rr"

// The lists of fields that several types share.
var (
	targetFields   = []field{{"name", &domain, inline}}
	textFields     = []field{{"text", &textList, inline}}
	exchangeFields = []field{{"preference", &uint16Field, inline}, {"host", &domain, inline}}
	serviceFields  = []field{{"priority", &uint16Field, inline}, {"target", &quotableDomain, inline}, {"parameter", &serviceParams, inline}}
	hexFields      = []field{{"data", &hexData, hangs}}
	base64Fields   = []field{{"data", &base64Data, hangs}}
	keyFields      = []field{
		{"flags", &keyFlags, inline}, {"protocol", &keyProtocol, inline}, {"algorithm", &keyAlgorithm, inline},
		{"public key", &base64Data, opens},
	}
	dsFields = []field{
		{"key tag", &uint16Field, inline}, {"algorithm", &keyAlgorithm, inline}, {"digest type", &digestType, inline},
		{"digest", &dsDigest, opens},
	}
	tlsaFields = []field{
		{"usage", &certificateUsage, inline}, {"selector", &certificateSelector, inline}, {"matching type", &matchingType, inline},
		{"certificate data", &hexData, opens},
	}
)

// The formats that have no place in the table.
var (
	trustAnchor   = format{fields: dsFields}
	hesiodAddress = format{fields: []field{{"address", &ipv4, inline}}}
	chaosAddress  = format{fields: []field{{"network", &domain, inline}, {"address", &octal16, inline}}}
)

// formats has every type with a text form of its own. NULL, UINFO, UID, GID and UNSPEC have none.
var formats = [...]format{
	rr.A:     {onlyIN: true, fields: []field{{"address", &ipv4, inline}}},
	rr.NS:    {fields: targetFields},
	rr.MD:    {fields: targetFields},
	rr.MF:    {fields: targetFields},
	rr.CNAME: {fields: targetFields},
	rr.SOA: {end: endSOA, fields: []field{
		{"name server", &domain, inline}, {"mailbox", &domain, inline}, {"serial", &soaSerial, opens},
		{"refresh", &soaTimer, breaks}, {"retry", &soaTimer, breaks}, {"expire", &soaTimer, breaks}, {"minimum", &soaTimer, breaks},
	}},
	rr.MB: {fields: targetFields},
	rr.MG: {fields: targetFields},
	rr.MR: {fields: targetFields},
	rr.WKS: {onlyIN: true, fields: []field{
		{"address", &ipv4, inline}, {"protocol", &ipProtocol, inline}, {"service", &portBitmap, inline},
	}},
	rr.PTR:     {fields: targetFields},
	rr.HINFO:   {fields: []field{{"CPU", &text, inline}, {"operating system", &text, inline}}},
	rr.MINFO:   {fields: []field{{"responsible mailbox", &domain, inline}, {"error mailbox", &domain, inline}}},
	rr.MX:      {fields: exchangeFields},
	rr.TXT:     {fields: textFields},
	rr.RP:      {fields: []field{{"mailbox", &domain, inline}, {"name of the text", &domain, inline}}},
	rr.AFSDB:   {fields: []field{{"subtype", &uint16Field, inline}, {"host", &domain, inline}}},
	rr.X25:     {fields: []field{{"address", &x25Address, inline}}},
	rr.ISDN:    {fields: []field{{"address", &text, inline}, {"subaddress", &optionalText, inline}}},
	rr.RT:      {fields: exchangeFields},
	rr.NSAP:    {onlyIN: true, fields: []field{{"address", &nsapAddress, inline}}},
	rr.NSAPPTR: {onlyIN: true, fields: targetFields},
	rr.SIG: {fields: []field{
		{"type covered", &recordType, inline}, {"algorithm", &keyAlgorithm, inline}, {"labels", &uint8Field, inline},
		{"original TTL", &uint32Field, inline}, {"expiration", &date, inline}, {"inception", &date, opens},
		{"key tag", &uint16Field, inline}, {"signer", &domain, inline}, {"signature", &base64Data, breaks},
	}},
	rr.KEY: {end: endKey, fields: []field{
		{"flags", &keyFlags, inline}, {"protocol", &keyProtocol, inline}, {"algorithm", &keyAlgorithm, inline},
		{"public key", &keyUnlessAbsent, opens},
	}},
	rr.PX: {onlyIN: true, fields: []field{
		{"preference", &uint16Field, inline}, {"RFC 822 name", &domain, inline}, {"X.400 name", &domain, inline},
	}},
	rr.GPOS:   {fields: []field{{"longitude", &text, inline}, {"latitude", &text, inline}, {"altitude", &text, inline}}},
	rr.AAAA:   {onlyIN: true, fields: []field{{"address", &ipv6, inline}}},
	rr.LOC:    {fields: []field{{"location", &location, inline}}},
	rr.NXT:    {fields: []field{{"next name", &domain, inline}, {"type", &nxtBitmap, inline}}},
	rr.EID:    {onlyIN: true, fields: hexFields},
	rr.NIMLOC: {onlyIN: true, fields: hexFields},
	rr.SRV: {onlyIN: true, fields: []field{
		{"priority", &uint16Field, inline}, {"weight", &uint16Field, inline}, {"port", &uint16Field, inline}, {"target", &domain, inline},
	}},
	rr.ATMA: {onlyIN: true, fields: []field{{"address", &atmAddress, inline}}},
	rr.NAPTR: {fields: []field{
		{"order", &uint16Field, inline}, {"preference", &uint16Field, inline}, {"flags", &text, inline},
		{"service", &text, inline}, {"regular expression", &substitution, inline}, {"replacement", &domain, inline},
	}},
	rr.KX: {onlyIN: true, fields: exchangeFields},
	rr.CERT: {fields: []field{
		{"certificate type", &certificateType, inline}, {"key tag", &uint16Field, inline},
		{"algorithm", &certificateAlgorithm, inline}, {"certificate", &base64Data, opens},
	}},
	rr.A6:    {onlyIN: true, fields: []field{{"address", &a6Suffix, inline}, {"prefix name", &a6Prefix, inline}}},
	rr.DNAME: {fields: targetFields},
	rr.SINK: {fields: []field{
		{"meaning", &uint8Field, inline}, {"coding", &uint8Field, inline}, {"subcoding", &uint8Field, inline},
		{"data", &optionalBase64, opens},
	}},
	rr.APL: {onlyIN: true, fields: []field{{"prefix", &prefixList, inline}}},
	rr.DS:  {fields: dsFields},
	rr.SSHFP: {fields: []field{
		{"algorithm", &uint8Field, inline}, {"fingerprint type", &uint8Field, inline}, {"fingerprint", &sshFingerprint, opens},
	}},
	rr.IPSECKEY: {fields: []field{
		{"precedence", &uint8Field, hangs}, {"gateway type", &uint8Field, inline}, {"algorithm", &uint8Field, inline},
		{"gateway", &ipsecGateway, inline}, {"public key", &ipsecKey, breaks},
	}},
	rr.RRSIG: {fields: []field{
		{"type covered", &recordType, inline}, {"algorithm", &keyAlgorithm, inline}, {"labels", &uint8Field, inline},
		{"original TTL", &originalTTL, inline}, {"expiration", &dateOrSeconds, opens}, {"inception", &dateOrSeconds, inline},
		{"key tag", &uint16Field, inline}, {"signer", &signerName, inline}, {"signature", &base64Data, breaks},
	}},
	rr.NSEC:   {fields: []field{{"next name", &domain, inline}, {"type", &nsecBitmap, inline}}},
	rr.DNSKEY: {end: endZoneKey, fields: keyFields},
	rr.DHCID:  {onlyIN: true, end: endDHCID, fields: base64Fields},
	rr.NSEC3: {fields: []field{
		{"hash algorithm", &hashAlgorithm, inline}, {"flags", &uint8Field, inline}, {"iterations", &uint16Field, inline},
		{"salt", &salt, inline}, {"next hash", &nextHash, opens}, {"type", &nsec3Bitmap, breaks},
	}},
	rr.NSEC3PARAM: {fields: []field{
		{"hash algorithm", &hashAlgorithm, inline}, {"flags", &uint8Field, inline}, {"iterations", &uint16Field, inline},
		{"salt", &salt, inline},
	}},
	rr.TLSA:   {fields: tlsaFields},
	rr.SMIMEA: {fields: tlsaFields},
	rr.HIP:    {fields: []field{{"host identity", &hostIdentity, hangs}, {"rendezvous server", &domainList, breaks}}},
	rr.NINFO:  {fields: textFields},
	rr.RKEY: {end: endKey, fields: []field{
		{"flags", &noKeyFlags, inline}, {"protocol", &keyProtocol, inline}, {"algorithm", &keyAlgorithm, inline},
		{"public key", &base64Data, opens},
	}},
	rr.TALINK:     {fields: []field{{"previous name", &domain, inline}, {"next name", &domain, inline}}},
	rr.CDS:        {fields: dsFields},
	rr.CDNSKEY:    {end: endZoneKey, fields: keyFields},
	rr.OPENPGPKEY: {fields: base64Fields},
	rr.CSYNC:      {fields: []field{{"serial", &uint32Field, inline}, {"flags", &uint16Field, inline}, {"type", &syncBitmap, inline}}},
	rr.ZONEMD: {fields: []field{
		{"serial", &uint32Field, inline}, {"scheme", &zoneDigestScheme, inline}, {"hash algorithm", &zoneDigestHash, inline},
		{"digest", &zoneDigest, opens},
	}},
	rr.SVCB:  {onlyIN: true, fields: serviceFields},
	rr.HTTPS: {onlyIN: true, fields: serviceFields},
	rr.DSYNC: {fields: []field{
		{"type", &recordType, inline}, {"scheme", &syncScheme, inline}, {"port", &uint16Field, inline}, {"target", &domain, inline},
	}},
	rr.HHIT:  {fields: base64Fields},
	rr.BRID:  {fields: base64Fields},
	rr.SPF:   {fields: textFields},
	rr.NID:   {fields: []field{{"preference", &uint16Field, inline}, {"node", &locator64, inline}}},
	rr.L32:   {fields: []field{{"preference", &uint16Field, inline}, {"locator", &ipv4, inline}}},
	rr.L64:   {fields: []field{{"preference", &uint16Field, inline}, {"locator", &locator64, inline}}},
	rr.LP:    {fields: exchangeFields},
	rr.EUI48: {fields: []field{{"address", &eui48, inline}}},
	rr.EUI64: {fields: []field{{"address", &eui64, inline}}},
	rr.URI:   {fields: []field{{"priority", &uint16Field, inline}, {"weight", &uint16Field, inline}, {"target", &uri, inline}}},
	rr.CAA:   {fields: []field{{"flags", &uint8Field, inline}, {"tag", &caaTag, inline}, {"value", &longText, inline}}},
	rr.AVC:   {fields: textFields},
	rr.DOA: {fields: []field{
		{"enterprise", &uint32Field, inline}, {"type", &uint32Field, inline}, {"location", &uint8Field, inline},
		{"media type", &text, inline}, {"data", &base64OrDash, inline},
	}},
	rr.AMTRELAY: {fields: []field{
		{"precedence", &uint8Field, inline}, {"discovery flag and relay type", &relayType, inline}, {"relay", &relay, inline},
	}},
	rr.RESINFO: {fields: textFields},
	rr.WALLET:  {fields: textFields},
}
