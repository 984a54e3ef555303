package main

import (
	"errors"

	"github.com/sm-dnssec/sm-dnssec/internal/cds"
	"github.com/sm-dnssec/sm-dnssec/internal/cds/scan"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/ds/dsset"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

const (
	digestHint = "the child should publish CDNSKEY records too; or name the digest of its CDS records with -a, beside all others that you accept"
	silentHint = "a later scan asks again; if the child has servers that do answer, --grace lets them decide after a while"
)

var childHints = map[diag.Reason]string{
	cds.ErrNotAuthentic: "the file needs this child's DNSKEY and RRSIG records too, as from dig +dnssec; a child that has lost its keys must send its DS records by other means",
	cds.ErrReplay:       "wait until the child signs again; if the DS file was only made or copied later than that, give an earlier time with -s",
	cds.ErrMismatch:     "the child must name the same keys in both; --allow-mismatch goes by the CDS records, or with -D by the CDNSKEY records",
	cds.ErrNoDigest:     digestHint,
	cds.ErrSharedFile:   "give -d a file with this child's DS records alone, or leave out -i",
	dsset.ErrNoRecords:  "check the child's name and -d; its first DS records must come by other means, such as its registrar",

	zonefile.ErrWrongOrigin: "give the zone's name as the last argument",
}

var scanHints = map[diag.Reason]string{
	cds.ErrReplay:       "wait until the child signs again; if its dsset- file was only made or copied later than that, give an earlier time with -s",
	cds.ErrNoDigest:     digestHint,
	scan.ErrUnreachable: silentHint,
	scan.ErrLame:        silentHint,
	scan.ErrNoAddress:   "give --resolver a validating resolver that answers, and leave out -4 or -6; --grace passes over only the servers that such a resolver cannot find",
	scan.ErrPartial:     "a later scan asks again; the server must answer for CDS, CDNSKEY and SOA, or be taken out of the delegation",
	scan.ErrPrivate:     "if children may have their servers in that network, name it with --allow-network",
	scan.ErrNoRoute:     "scan from a host that has both IPv4 and IPv6, or leave one out with -4 or -6",
}

// withHint words the remedy in this command's options. Those of a zone file are otherwise in the signer's.
func withHint(err error) error {
	for reason, hint := range childHints {
		if !errors.Is(err, reason) {
			continue
		}
		p, _ := errors.AsType[*diag.Problem](err)
		return &diag.Problem{File: p.File, Line: p.Line, Code: p.Code, Message: p.Message, Hint: hint}
	}
	return err
}
