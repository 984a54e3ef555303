package hints

import (
	"github.com/sm-dnssec/sm-dnssec/internal/recordfile"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

var zoneFileWordings = wordings{
	zonefile.ErrNoOrigin:           {Hint: "give the zone's name with -o"},
	zonefile.ErrWrongOrigin:        {Hint: "give the zone's name with -o {origin}"},
	zonefile.ErrOriginDoubtful:     {Hint: "if that is wrong, give the name with -o"},
	zonefile.ErrOriginLikely:       {Hint: "if that is wrong, give the name, which is likely -o {origin}"},
	zonefile.ErrSOAWithoutDot:      {Hint: "write @ as the owner; or write {origin} and give -o {origin}"},
	zonefile.ErrUnicodeOrigin:      {Hint: "give --idn to convert the file's names"},
	zonefile.ErrOtherUnicodeOrigin: {Hint: "give --idn -o {origin}"},
	zonefile.ErrWrongClass:         {Hint: "a zone has one class; if it is {class}, give -c {class}"},
	zonefile.ErrUnicodeName:        {Hint: "give --idn to convert such names, unless they are for DNS-SD"},
	zonefile.ErrNameNotUTF8:        {Message: "--idn needs names in UTF-8; if the file is in GBK or a Windows code page, save it as UTF-8"},
	zonefile.ErrRawFormat:          {Hint: "sm-signzone and sm-verify read it with -I raw; named-compilezone -f raw turns it into text"},
	zonefile.ErrNotRawFormat:       {Hint: "if it is text, leave out -I raw"},
	zonefile.ErrCompressed:         {Hint: "unpack it, or pipe its text in and give - as the file"},

	recordfile.ErrNoDS:          {Hint: "give the records that the parent has, as dig {zone} DS prints them, or those that it is to get, from sm-dsfromkey"},
	recordfile.ErrChildsRecords: {Hint: "the file has the zone's own keys or CDS records; sm-dsfromkey -f FILE {zone} makes DS records of keys"},
	recordfile.ErrNoKeys:        {Hint: "check the zone's name; a zone that is signed with -S has its keys only in the signed file"},
	recordfile.ErrKeysOfAnother: {Hint: "the file has keys for {owner}; give that name as the last argument"},
	recordfile.ErrUnicodeOwner:  {Hint: "the file's names are in Unicode; give --idn, and {owner} as the last argument"},
	recordfile.ErrNoZoneName:    {Hint: "give the zone's name as the last argument"},
}
