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
	digestHint = "the child should publish CDS records with SHA-256, or CDNSKEY records; -a accepts other digests"
	silentHint = "a later scan asks again; with --grace, the other servers decide after a while"
)

var childHints = map[diag.Reason]string{
	cds.ErrNotAuthentic: "the file needs the RRSIG records too, as from dig +dnssec; a child that has lost its keys must send its DS records by other means",
	cds.ErrReplay:       "wait until the child signs again; if the DS file was only made or copied later than that, give an earlier time with -s",
	cds.ErrMismatch:     "the child must name the same keys in both; --allow-mismatch goes by the CDS records, or with -D by the CDNSKEY records",
	cds.ErrNoDigest:     digestHint,
	cds.ErrSharedFile:   "give -d a file with this child's DS records alone, or leave out -i",
	dsset.ErrNoRecords:  "check the child's name; its first DS records must come by other means, such as its registrar",

	zonefile.ErrWrongOrigin: "give the zone's name as the last argument",
}

var scanHints = map[diag.Reason]string{
	cds.ErrReplay:       "wait until the child signs again; if its dsset- file was only made or copied later than that, give an earlier time with -s",
	cds.ErrNoDigest:     digestHint,
	scan.ErrUnreachable: silentHint,
	scan.ErrLame:        silentHint,
	scan.ErrNoAddress:   "a server that has no address in the zone must be found through --resolver",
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
