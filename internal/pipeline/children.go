package pipeline

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// importChildDS replaces every delegation's DS records by those of its dsset- or keyset- file, if it has one.
func (j *Job) importChildDS(ctx context.Context, z *zone.Zone) (*zone.Zone, error) {
	im := importer{dir: cmp.Or(j.SetDir, "."), digests: j.Plan.Digests, class: z.Class, files: map[string]bool{}}
	entries, err := os.ReadDir(im.dir)
	if err != nil {
		return nil, diag.From(err).Because(ErrChildFolder, nil)
	}
	for _, entry := range entries {
		im.files[entry.Name()] = true
	}
	changed := map[int]zone.Node{}
	for i := range z.Names.Len() {
		node := z.Names.At(i)
		if node.Kind() != zone.Delegation {
			continue
		}
		records, err := im.childDS(ctx, node.Name())
		if err != nil {
			return nil, err
		}
		if len(records) == 0 && node.Has(rr.DS) {
			im.warnings.Add(diag.Newf("%s loses its DS records, as %s has none for it: the delegation becomes insecure", node.Name(), im.dir).
				Because(ErrChildInsecure, diag.Facts{"child": node.Name(), "folder": im.dir}))
		}
		if len(records) > 0 || node.Has(rr.DS) {
			changed[i] = node.With(zone.NewRRset(node.Name(), rr.DS, node.RRset(rr.NS).TTL, records...))
		}
	}
	im.warnings.WarnEach(j.Sign.Warn)
	return zone.New(z.Origin, z.Class, z.Names.With(changed), z.Hashed), nil
}

type importer struct {
	dir      string
	digests  ds.Numbering
	class    rr.Class
	files    map[string]bool
	warnings diag.List
}

func (im *importer) childDS(ctx context.Context, child dnsname.Name) ([]rr.DSData, error) {
	path, set, err := im.read(ctx, ds.SetFile(child), child, rr.DS)
	if path == "" {
		path, set, err = im.read(ctx, ds.KeySetFile(child), child, rr.DNSKEY)
	}
	if err != nil {
		return nil, err
	}
	var records []rr.DSData
	for data := range set.Records() {
		record, err := im.toDS(child, set.Type, data)
		if err != nil {
			im.warnings.Add(diag.Newf("a %s record of %s is left out: %v", set.Type, child, err).At(path, 0))
			continue
		}
		records = append(records, record)
	}
	return records, nil
}

// read returns the child's records of one type from its file; path is empty if there is no such file.
func (im *importer) read(ctx context.Context, name string, child dnsname.Name, t rr.Type) (path string, set zone.RRset, err error) {
	if !im.files[name] {
		return "", set, nil
	}
	path = filepath.Join(im.dir, name)
	file, err := zonefile.Read(ctx, path, zonefile.ReadOptions{Origin: child, Class: im.class, Partial: true, Warn: im.warnings.Add})
	if err != nil {
		return path, set, err
	}
	set = file.Names.Find(child).RRset(t)
	if set.Empty() {
		return path, set, diag.Newf("there is no %s record of %s", t, child).At(path, 0).
			Hintf("get the file anew from the child, or remove it to make the delegation insecure")
	}
	return path, set, nil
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
