package pipeline

import (
	"cmp"
	"context"
	"errors"
	"os"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// importChildDS replaces every delegation's DS records by those of its dsset- or keyset- file.
// One that has neither loses its DS records, unless KeepDS is set.
func (j *Job) importChildDS(ctx context.Context, z *zone.Zone) (*zone.Zone, error) {
	dir := cmp.Or(j.SetDir, ".")
	files, err := ds.ListSetFiles(dir)
	if err != nil {
		return nil, diag.From(err).Because(ErrChildFolder, nil)
	}
	im := importer{digests: j.Plan.Digests, class: z.Class, idn: j.Read.IDN}
	changed := map[int]zone.Node{}
	for i := range z.Names.Len() {
		node := z.Names.At(i)
		if node.Kind() != zone.Delegation {
			continue
		}
		path, t := files.Find(ds.SetFile(node.Name())), rr.DS
		if path == "" {
			path, t = files.Find(ds.KeySetFile(node.Name())), rr.DNSKEY
		}
		if path == "" && j.KeepDS {
			continue
		}
		set, err := im.childDS(ctx, node, path, t)
		if err != nil {
			return nil, err
		}
		if set.Empty() && node.Has(rr.DS) {
			im.warnings.Add(diag.Newf("%s loses its DS records, as %s has none for it: the delegation becomes insecure", node.Name(), dir).
				Because(ErrChildInsecure, diag.Facts{"child": node.Name(), "folder": dir}))
		}
		if !set.Empty() || node.Has(rr.DS) {
			changed[i] = node.With(set)
		}
	}
	im.warnings.WarnEach(j.Sign.Warn)
	return zone.New(z.Origin, z.Class, z.Names.With(changed), z.Hashed), nil
}

type importer struct {
	digests  ds.Numbering
	class    rr.Class
	idn      bool
	warnings diag.List
}

// childDS returns a delegation's DS records from a file that has records of type t, or none if path is "".
func (im *importer) childDS(ctx context.Context, delegation zone.Node, path string, t rr.Type) (zone.RRset, error) {
	child := delegation.Name()
	given, err := im.read(ctx, path, child, t)
	if err != nil {
		return given, err
	}
	var records []rr.DSData
	for data := range given.Records() {
		record, err := im.toDS(child, t, data)
		if errors.Is(err, algorithm.ErrSelfTest) {
			return given, err
		}
		if err != nil {
			im.warnings.Add(diag.Newf("a %s record of %s is left out: %v", t, child, err).At(path, 0))
			continue
		}
		records = append(records, record)
	}
	set := zone.NewRRset(child, rr.DS, delegation.RRset(rr.NS).TTL, records...)
	if problem := set.CheckSize(); problem != nil {
		return set, problem.At(path, 0).Hintf("get a file with the child's few current keys, or remove this one")
	}
	return set, nil
}

func (im *importer) read(ctx context.Context, path string, child dnsname.Name, t rr.Type) (set zone.RRset, err error) {
	if path == "" {
		return set, nil
	}
	// Opening a FIFO would wait for a writer that may never come.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return set, diag.Newf("this is no file of a child's records: it is a pipe, a socket or a device").At(path, 0).Hintf("move it out of the folder")
	}
	file, err := zonefile.Read(ctx, path, zonefile.ReadOptions{Origin: child, Class: im.class, IDN: im.idn, Partial: true, Warn: im.warnings.Add})
	if err != nil {
		return set, err
	}
	set = file.Names.Find(child).RRset(t)
	if set.Empty() {
		return set, diag.Newf("there is no %s record of %s", t, child).At(path, 0).
			Hintf("get the file anew from the child, or remove it to make the delegation insecure")
	}
	return set, nil
}

func (im *importer) toDS(child dnsname.Name, t rr.Type, data []byte) (rr.DSData, error) {
	if t == rr.DNSKEY {
		if err := ds.CheckKey(data); errors.Is(err, ds.ErrRevoked) {
			return nil, diag.Newf("the key is revoked")
		} else if err != nil {
			return nil, err
		}
		return im.digests.Make(child, data, ds.DefaultDigest(data))
	}
	if ds.IsRetired(data) {
		return nil, diag.Newf("algorithm 12 and digest 3 are retired (RFC 9906); the child needs ECC-GOST12 and GOST-2012")
	}
	_, err := im.digests.Identifier(data)
	return data, err
}
