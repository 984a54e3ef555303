package main

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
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
		return nil, cli.Usagef("there is no valid zone name: %v", err).Hintf("give the zone's name as the last argument")
	}
	if o.keyset {
		s.file = filepath.Join(o.dir, ds.KeySetFile(s.owner))
	}
	return s, s.readZone(ctx)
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

func (s *source) readZone(ctx *cli.Context) error {
	ctx.Progress.Stage("reading", 0)
	path := s.file
	if path == "-" {
		s.file = "standard input"
	}
	z, err := zonefile.Read(ctx, path, zonefile.ReadOptions{Origin: s.owner, Class: s.class, Partial: true, Warn: ctx.Warn})
	if err != nil {
		return err
	}
	for data := range z.Names.Find(s.owner).RRset(rr.DNSKEY).Records() {
		s.keys = append(s.keys, data)
	}
	if len(s.keys) > 0 {
		return nil
	}
	problem := diag.Newf("there is no DNSKEY record for %s", s.owner).At(s.file, 0)
	if owner := s.otherOwner(ctx, path); owner != nil {
		return problem.Hintf("the file has keys for %s; give that name as the last argument", owner)
	}
	return problem.Hintf("check the zone's name; a zone that is signed with -S has its keys only in the signed file")
}

// otherOwner reads a file again, to find the name that its user may have meant.
func (s *source) otherOwner(ctx *cli.Context, path string) dnsname.Name {
	if info, err := os.Stat(path); path == "-" || err != nil || !info.Mode().IsRegular() {
		return nil
	}
	z, err := zonefile.Read(ctx, path, zonefile.ReadOptions{Class: s.class, Partial: true})
	if err != nil {
		return nil
	}
	for node := range z.Names.All() {
		if node.Has(rr.DNSKEY) {
			return node.Name()
		}
	}
	return nil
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
