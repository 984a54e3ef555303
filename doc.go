// Package dnssec signs and verifies DNS zones and single RRsets, with SM2/SM3 (RFC 9563) and GOST 2012 (RFC 9558)
// beside RSA, ECDSA, EdDSA and ML-DSA. Its records are those of [github.com/miekg/dns].
//
// A [Key] comes from [GenerateKey], from BIND's key files through [ReadKey], from a [crypto.Signer] through [NewKey],
// or from an encrypted file, a token or a key service through a [Keyring].
// [SignZone] and [VerifyZone] work on whole zones, [Key.SignRRset] and [VerifyRRset] on one RRset, and [DS] makes
// the record for the parent.
//
// No signature leaves the package before it has been verified. Everything is safe for concurrent use, and no
// argument is changed. The package never prints or exits, and reads a file only through an [io/fs.FS] that it is given.
//
// Later releases only add to this API, so write its structs with field names. Messages may be reworded.
package dnssec
