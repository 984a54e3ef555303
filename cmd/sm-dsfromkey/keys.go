package main

import (
	"cmp"
	"errors"
	"path/filepath"

	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/recordfile"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// A source is the DNSKEY records of one owner in one file.
type source struct {
	file    string
	owner   dnsname.Name
	class   rr.Class
	keys    []rr.KeyData
	kskOnly bool
}

func (o *options) readKeys(ctx *cli.Context) (*source, error) {
	if !o.keyset && !ctx.Given("zone-file") {
		return o.readKeyFile(ctx)
	}
	s := &source{file: o.zoneFile, class: o.class, kskOnly: !o.keyset && !o.allKeys}
	var err error
	if len(ctx.Args) == 0 {
		s.owner, err = zonefile.GuessOrigin(o.zoneFile)
	} else {
		s.owner, err = dnsname.ParseIDN(ctx.Args[0])
	}
	if err != nil {
		return nil, cli.Usagef("there is no valid zone name: %w", err).Hintf("give the zone's name as the last argument")
	}
	if o.keyset {
		name := ds.KeySetFile(s.owner)
		files, _ := ds.ListSetFiles(cmp.Or(o.dir, ".")) // reading the file tells what is wrong
		s.file = cmp.Or(files.Find(name), filepath.Join(o.dir, name))
	}
	ctx.Progress.Stage("reading", 0)
	s.keys, err = recordfile.ReadKeys(ctx, s.file, recordfile.Options{
		Zone: s.owner, ZoneGuessed: len(ctx.Args) == 0, Class: s.class, IDN: o.idn, Warn: ctx.Warn,
	})
	s.file = zonefile.DisplayName(s.file)
	return s, err
}

func (o *options) readKeyFile(ctx *cli.Context) (*source, error) {
	key, err := keyfile.LoadPublic(ctx.Args[0], o.dir, ctx.Warn)
	if err != nil {
		return nil, err
	}
	class := key.Class
	if ctx.Given("class") {
		class = o.class
	}
	s := &source{file: key.Path + keyfile.PublicSuffix, owner: key.Owner, class: class, keys: []rr.KeyData{key.Data}}
	return s, key.CheckZone(key.Owner, class)
}

// choose returns the keys that get a DS record. If there are none, the error gives the reason for each.
func (s *source) choose(ctx *cli.Context) ([]rr.KeyData, error) {
	var chosen []rr.KeyData
	var routine, unusual diag.List // the reasons for leaving keys out
	for _, key := range s.keys {
		switch unfit := ds.CheckKey(key); {
		case errors.Is(unfit, ds.ErrRevoked):
			routine.Add(s.reason(key, unfit))
		case !key.IsKSK() && s.kskOnly:
			routine.Add(s.reason(key, diag.Newf("it is a zone-signing key").Hintf("-A includes those")))
		case unfit != nil:
			unusual.Add(s.reason(key, unfit))
		default:
			if err := keyfile.CheckPublic(key); err != nil {
				return nil, s.reason(key, err)
			}
			chosen = append(chosen, key)
		}
	}
	if len(chosen) == 0 {
		unusual.Merge(&routine)
		return nil, unusual.Err()
	}
	unusual.WarnEach(ctx.Warn)
	for _, p := range routine.Problems {
		ctx.Logf(1, "%v", p)
	}
	return chosen, nil
}

func (s *source) reason(key rr.KeyData, cause error) *diag.Problem {
	return diag.Newf("key %d gets no DS record: %w", key.Tag(), cause).At(s.file, 0).Hintf("%s", diag.From(cause).Hint)
}
