package hints

import (
	"github.com/sm-dnssec/sm-dnssec/internal/pipeline"
	"github.com/sm-dnssec/sm-dnssec/internal/signer"
)

var signingWordings = wordings{
	signer.ErrValidityPeriod:    {Hint: "-e and -X must lie after -s, by less than 68 years"},
	signer.ErrJitterTooLong:     {Hint: "keep -j well below the signatures' life of {life} seconds"},
	signer.ErrChainDiffers:      {Hint: "add -u to change the chain"},
	signer.ErrNotNSEC3:          {Message: "-H and -A are for NSEC3, and the zone is signed under NSEC", Hint: "add -3 - for NSEC3"},
	signer.ErrNSEC3NotPlain:     {Hint: "use -3 - -H 0"},
	signer.ErrNSEC3NotPlainYet:  {Hint: "use -3 - -H 0 -u"},
	signer.ErrRenewedTooLate:    {Hint: "renew them sooner, with -i {refresh} -e +{validity}, or lower the TTLs with -M"},
	signer.ErrSerialFallback:    {Message: "-N {policy} would give the serial {wanted}, which is not ahead of {old}, so the serial becomes {new}"},
	signer.ErrShortLived:        {Hint: "let signatures last longer with -e and -i, or lower the TTLs with -M"},
	signer.ErrZoneDigestUnknown: {Hint: "use scheme 1 with hash 1 or 2, or --zonemd"},

	pipeline.ErrOutputName:         {Hint: "give -f another name"},
	pipeline.ErrSideFileName:       {Hint: "name another folder with -d, or add --no-dsset"},
	pipeline.ErrSideFileUnwritable: {Hint: "name a folder that can be written with -d, or add --no-dsset"},
	pipeline.ErrNotOnlyDNSSEC:      {Message: "signing changes {owner} {type}, which -D does not write", Hint: "write the whole zone, without -D"},
	pipeline.ErrChildFolder:        {Hint: "name the folder of the dsset- files with -d"},
	pipeline.ErrChildInsecure:      {Message: "-g removes the DS records of {child}, as {folder} has none for it: the delegation becomes insecure", Hint: "add --keep-ds to keep the DS records of children that have no file"},
	pipeline.ErrNotValidNow:        {Hint: "check -s and -e; to sign for another time, verify at that time with --now"},
	pipeline.ErrSerialStands:       {Hint: "let the serial rise with -N increment or -N changed"},
	pipeline.ErrUnsafeSuccessor:    {Hint: "in an emergency, such as a stolen key, --allow {codes} lets the zone out"},
}
