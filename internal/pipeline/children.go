package pipeline

import (
	"cmp"
	"context"
	"errors"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/ds/dsset"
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
	im := importer{files: files, digests: j.Plan.Digests, class: z.Class, idn: j.Read.IDN}
	changed := map[int]zone.Node{}
	for i := range z.Names.Len() {
		node := z.Names.At(i)
		if node.Kind() != zone.Delegation {
			continue
		}
		given, path, err := im.read(ctx, node)
		if err != nil {
			return nil, err
		}
		if path == "" && j.KeepDS {
			continue
		}
		set, err := im.childDS(node, given, path)
		if err != nil {
			return nil, err
		}
		isRequested := path != "" && given.Empty()
		if set.Empty() && node.Has(rr.DS) && !isRequested {
			im.warnings.Add(diag.Newf("%s loses its DS records, as %s has none for it: the delegation becomes insecure", node.Name(), dir).
				Because(ErrChildInsecure, diag.Facts{"child": node.Name(), "folder": dir}))
		}
		if !set.Empty() || node.Has(rr.DS) {
			changed[i] = node.With(set)
		}
	}
	im.warnings.WarnEach(j.Sign.Warn)
	im.notes.WarnEach(j.Sign.Warn)
	return zone.New(z.Origin, z.Class, z.Names.With(changed), z.Hashed), nil
}

type importer struct {
	files           ds.SetFiles
	digests         ds.Numbering
	class           rr.Class
	idn             bool
	warnings, notes diag.List
}

// read returns the DS or DNSKEY records that the folder has for a delegation, and their file, or "" if there is none.
func (im *importer) read(ctx context.Context, delegation zone.Node) (given zone.RRset, path string, err error) {
	child := delegation.Name()
	path, read := im.files.Find(ds.SetFile(child)), im.readDS
	if path == "" {
		path, read = im.files.Find(ds.KeySetFile(child)), im.readKeys
	}
	if path == "" {
		return given, "", nil
	}
	if err := dsset.CheckRegular(path); err != nil {
		return given, path, err
	}
	given, err = read(ctx, path, delegation)
	return given, path, err
}

func (im *importer) readOptions(child dnsname.Name) zonefile.ReadOptions {
	return zonefile.ReadOptions{Origin: child, Class: im.class, IDN: im.idn, Partial: true, Warn: im.warnings.Add}
}

func (im *importer) readDS(ctx context.Context, path string, delegation zone.Node) (zone.RRset, error) {
	child, inZone := delegation.Name(), delegation.RRset(rr.DS)
	file, err := dsset.Read(ctx, path, im.readOptions(child))
	switch {
	case err != nil:
		return zone.RRset{}, err
	case file.IsStale(inZone):
		im.notes.Add(diag.Notef("the file is passed over, as the zone's DS records of %s have changed since it was written", child).
			At(path, 0).Hintf("the next scan of the children sets it aside"))
		return inZone, nil
	case file.DS.Empty() && !inZone.Empty():
		im.notes.Add(diag.Notef("%s loses its DS records, as it has asked to (RFC 8078)", child).At(path, 0))
	}
	return file.DS, nil
}

func (im *importer) readKeys(ctx context.Context, path string, delegation zone.Node) (zone.RRset, error) {
	return dsset.ReadKeys(ctx, path, im.readOptions(delegation.Name()))
}

// childDS returns the DS records that a delegation gets for those that were given in a file.
func (im *importer) childDS(delegation zone.Node, given zone.RRset, path string) (zone.RRset, error) {
	child := delegation.Name()
	var records []rr.DSData
	for data := range given.Records() {
		record, err := im.toDS(child, given.Type, data)
		if errors.Is(err, algorithm.ErrSelfTest) {
			return given, err
		}
		if err != nil {
			im.warnings.Add(diag.Newf("a %s record of %s is left out: %v", given.Type, child, err).At(path, 0))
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
