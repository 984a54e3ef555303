// Command sm-dsfromkey prints the DS records of DNSSEC keys.
package main

import (
	"cmp"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

const description = `
Prints the DS records that a parent zone needs for a key file, for the key-signing keys in a zone
file or in the output of dig, or for the keys in a keyset file. It stands in for BIND's
dnssec-dsfromkey. Revoked keys get no record. If there is nothing to print, it says why and fails.`

func main() {
	var o options
	cli.Main(cli.Command{
		Name:        "sm-dsfromkey",
		Summary:     "print the DS records of DNSSEC keys",
		Usage:       []string{"[options] KEYFILE", "[options] -f ZONEFILE [NAME]", "[options] -s NAME"},
		Description: description,
		Examples: []cli.Example{
			{Purpose: "Print a key's DS record, with the digest that goes with its algorithm.", Line: "sm-dsfromkey Kexample.com.+017+12345.key"},
			{Purpose: "Print two digests for each key-signing key of a zone.", Line: "sm-dsfromkey -a SM3 -a SHA-256 -f example.com.signed example.com"},
			{Purpose: "Fill in a registrar's form from the keys that are published.", Line: "dig dnskey example.com | sm-dsfromkey --format table -f - example.com"},
		},
		Flags: o.declare,
		Run:   o.run,
	})
}

func (o *options) run(ctx *cli.Context) error {
	ctx.Result = result{Records: []record{}}
	if err := o.check(ctx); err != nil {
		return err
	}
	digests, err := o.digests()
	if err != nil {
		return cli.AsUsage(err)
	}
	source, err := o.readKeys(ctx)
	if err != nil {
		return err
	}
	keys, err := source.choose(ctx)
	if err != nil {
		return err
	}
	var records []record
	var made []rr.DSData
	for _, key := range keys {
		for _, digest := range digestsFor(key, digests) {
			data, err := o.numbering.Make(source.owner, key, digest)
			if err != nil {
				return diag.From(err).At(source.file, 0)
			}
			records, made = append(records, o.newRecord(source, key, data)), append(made, data)
		}
	}
	o.numbering.Advise(made, ctx.Warn)
	ctx.Result = result{records}
	ctx.Printf("%s", formats[o.format](records))
	return nil
}

// digests returns those asked for, each once and in order of number, as BIND prints them.
func (o *options) digests() ([]*algorithm.Digest, error) {
	var digests []*algorithm.Digest
	numbers := map[*algorithm.Digest]uint8{}
	for _, name := range o.digestNames {
		digest, err := o.numbering.ByName(name)
		if err != nil {
			return nil, err
		}
		numbers[digest], _ = o.numbering.Number(digest) // ByName has found that it has one
		digests = append(digests, digest)
	}
	slices.SortFunc(digests, func(a, b *algorithm.Digest) int { return cmp.Compare(numbers[a], numbers[b]) })
	return slices.Compact(digests), nil
}

func digestsFor(key rr.KeyData, asked []*algorithm.Digest) []*algorithm.Digest {
	if len(asked) == 0 {
		return []*algorithm.Digest{ds.DefaultDigest(key)}
	}
	return asked
}
